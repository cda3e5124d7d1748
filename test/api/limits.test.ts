import { expect, test } from "bun:test";
import { Packed } from "../../bindings/snapshot/container.ts";
import { createMachine } from "../../hosts/node/index.ts";
import { zlib } from "../../hosts/node/zlib.ts";
import { pipe, sampleImage } from "../images/support.ts";
import { forge } from "./fuzz/forge.ts";
import { expectError, monitor } from "./support.ts";

/** A zstd stream that states no size: 4 GiB of zeros, in blocks of four bytes. */
const BOMB = Buffer.concat([Buffer.from("28b52ffd0058", "hex"), Buffer.alloc(4 << 15, "02001000", "hex")]);
const snapshot = await (await monitor()).snapshot();
const zeros = await Packed.from(zlib, new Uint8Array(1 << 20));
const mebibytes = (count) => new Packed(Array(count).fill(zeros.pieces[0]));

test("a kernel or an initramfs unpacks no further than the RAM, or a lower limit", async () => {
  for (const bomb of [BOMB, pipe("head -c 20M /dev/zero | gzip -1", "")]) {
    for (const files of [{ kernel: bomb }, { kernel: sampleImage(512), initrd: bomb }]) {
      await expectError(createMachine({ ...files, memory: "16M" }), "too-large", /16 MiB, which is the machine's RAM/);
      await expectError(createMachine({ ...files, limits: { unpacked: "1M" } }), "too-large", /1 MiB.*"unpacked"/);
    }
  }
});

test("a limit on memory holds for options and snapshots, and lowers the default", async () => {
  const limits = { memory: "8M" };
  await expectError(createMachine({ memory: "9M", limits }), "too-large", /"memory" of 8 MiB/);
  await expectError(createMachine({ snapshot, limits }), "too-large", /16 MiB of RAM/);
  expect((await createMachine({ limits })).engine.board.memoryBytes).toBe(8 << 20);
  await expectError(createMachine({ limits: { ram: 1 } }), "bad-option", /ram/);
});

test("a limit on the total holds for the parts that a tree asks for", async () => {
  await expectError(createMachine({ memory: "1M", limits: { total: "8M" } }), "too-large", /parts/);
  await expectError(createMachine({ memory: "64M", limits: { total: "70M" } }), "too-large", /less RAM/);
  const { engine } = await createMachine({ memory: "64M", limits: { total: "96M" } });
  expect(engine.hardware.instance.abi.memory.buffer.byteLength).toBeLessThanOrEqual(96 << 20);
});

test.each([
  ["state", ({ image }) => Object.assign(image.host, { more: mebibytes(40) }), "too-large", /apart from its RAM/],
  ["manifest", (manifest) => Object.assign(manifest, { more: " ".repeat(5 << 20) }), "too-large", /manifest/],
  [
    "RAM",
    ({ ram }) => ram.push(...Array(40).fill({ runs: [[2 ** 31, 1 << 20]], bytes: zeros })),
    "bad-snapshot",
    /amount/,
  ],
  [
    "nesting",
    ({ image }) => Object.assign(image.host, { more: JSON.parse("[".repeat(999) + "]".repeat(999)) }),
    "bad-snapshot",
    /nest/,
  ],
  [
    "claim on its pieces",
    (manifest) => Object.assign(manifest, { more: { $packed: [[0, 9, 9]] } }),
    "bad-snapshot",
    /out of place/,
  ],
])("a snapshot with too much %s is refused before it is unpacked", async (_what, change, code, message) => {
  await expectError(
    createMachine({ snapshot: await forge(snapshot, change), limits: { unpacked: "32M" } }),
    code,
    message,
  );
});
