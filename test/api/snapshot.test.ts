import { expect, test } from "bun:test";
import { crc32 } from "node:zlib";
import { captureImage, machineFromImage } from "../../bindings/snapshot/image.ts";
import { nodeHost } from "../../hosts/node/host.ts";
import { createMachine } from "../../hosts/node/index.ts";
import { bootOnce } from "../../hosts/node/testing.ts";
import { ask, expectError, FIRMWARE, GATED, monitor } from "./support.ts";

const ending = async (machine) => [await machine.run(), machine.console.text, machine.instructions, machine.findings];

test("a snapshot or a clone ends as the unbroken run does, with input still queued", async () => {
  const machine = await monitor();
  machine.console.write(`peek ${GATED.toString(16)}\nprimes 5000\nsay ${"more ".repeat(20)}\noff\n`);
  await machine.runFor(234_567);
  const copies = [await createMachine({ snapshot: await machine.snapshot() }), await machine.clone()];
  const expected = await ending(machine);
  expect(expected[1]).toContain("669\r\n> say more");
  for (const copy of copies) expect(await ending(copy)).toEqual(expected);
});

test("a restored machine can be saved again, and can reboot", async () => {
  let machine = await monitor();
  for (let i = 0; i < 2; i++) machine = await createMachine({ snapshot: await machine.snapshot() });
  machine.bus.write32(0x4000_0000, 0);
  machine.console.write("reboot\n");
  expect(await machine.console.waitFor("> ", { within: "1s" })).toContain("monitor on chip");
});

test("untouched RAM takes no room, and touched RAM comes back", async () => {
  const machine = await createMachine({ memory: "2G" });
  machine.bus.write8(0xffff_0000, 1);
  machine.bus.write8(0x8000_0fff, 2);
  const snapshot = await machine.snapshot();
  expect(snapshot.length).toBeLessThan(200_000);
  const { bus } = await createMachine({ snapshot });
  expect([bus.read8(0xffff_0000), bus.read8(0x8000_0fff)]).toEqual([1, 2]);
});

test("a cut, damaged, newer or foreign file is refused with its cause", async () => {
  const whole = Buffer.from(await (await createMachine({ memory: "16M" })).snapshot());
  const changed = (at: number, resealed = false) => {
    const copy = Buffer.from(whole);
    copy[at] ^= 0x10;
    if (resealed) copy.writeUInt32LE(crc32(copy.subarray(0, -4)), copy.length - 4);
    return copy;
  };
  const cases = [
    [whole.subarray(0, 0), /it is empty/],
    [whole.subarray(0, 9), /cut short/],
    [whole.subarray(0, -1), /cut short/],
    [Buffer.concat([whole, whole]), /longer than its header says/],
    [changed(whole.length >> 1), /checksum is wrong/],
    [changed(60, true), /damaged/],
    [changed(16), /format 17.*use a newer tegrasim/],
    [FIRMWARE, /firmware.elf: it is an ELF file, not a snapshot/],
  ];
  for (const [snapshot, message] of cases) await expectError(createMachine({ snapshot }), "bad-snapshot", message);
});

test("fields and devices may come, go and change their size between builds", async () => {
  const image = captureImage((await createMachine({ memory: "16M" })).engine);
  image.core.devices["gone@0"] = { fields: [["registers.OLD", 4, 1]], bytes: new Uint8Array(4) };
  delete image.core.devices["serial@70006040"];
  image.core.devices["serial@70006000"] = {
    fields: [
      ["dropped", 2, 1],
      ["registers.SPR", 1, 1],
      ["registers.MCR", 4, 2],
    ],
    bytes: Uint8Array.of(9, 9, 0x5a, 3, 0, 0, 0, 9, 9, 9, 9),
  };
  image.host = { unknown: 1 };
  const { bus, findings } = await machineFromImage(nodeHost, image, { segments: [], writes: [] }, {}, async () => {});
  expect(["SPR", "MCR", "LSR.TMTY"].map((name) => bus.device("serial0").read(name))).toEqual([0x5a, 3, 1]);
  expect(findings).toEqual([]);
});

// Saved part of the way through "primes 20000", with "reboot" queued. It is never made again: later builds must open it.
test("a snapshot of format 1 opens", async () => {
  const machine = await createMachine({ snapshot: new URL("fixtures/format-1.snapshot", import.meta.url) });
  expect(machine.console.text).toBe("monitor on chip 21\r\n> primes 20000\r\n");
  expect(await machine.console.waitFor("chip 21\r\n> ", { within: "1s" })).toStartWith("2262\r\n> reboot\r\n");
  expect(await ask(machine, "primes 100")).toBe("25");
});

test("bootOnce gives each test a fresh copy, and attaches a report to a failure", async () => {
  using booted = await bootOnce({ firmware: FIRMWARE, memory: "16M", ready: "> " });
  const failing = booted.test(async (machine) => {
    await ask(machine, `peek ${GATED.toString(16)}`);
    throw new RangeError("wrong answer");
  });
  const error = await failing().catch((thrown) => thrown);
  expect(error).toBeInstanceOf(RangeError);
  expect(error.message).toMatch(/^wrong answer\n\nThe console last printed:\n[\s\S]*> peek[\s\S]*error\[clock-gated\]/);
  await booted.test((machine) =>
    expect([machine.findings, machine.console.text]).toEqual([[], "monitor on chip 21\r\n> "]),
  )();
  await expectError(bootOnce({ firmware: FIRMWARE, ready: "login:", bootTimeout: 20 }), "timeout");
});

test("a snapshot may fall inside a character", async () => {
  const original = await createMachine();
  const [first, ...rest] = new TextEncoder().encode("€");
  original.bus.device("serial0").write("THR_DLAB", first);
  const machine = await createMachine({ snapshot: await original.snapshot() });
  for (const byte of rest) machine.bus.device("serial0").write("THR_DLAB", byte);
  expect(await machine.console.waitFor("€", { within: "1s" })).toBe("€");
});
