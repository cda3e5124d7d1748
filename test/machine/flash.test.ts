import { afterAll, expect, test } from "bun:test";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { SpiFlash } from "../../bindings/drivers/index.ts";
import { createMachine } from "../../hosts/node/index.ts";

const SIZE = 4 << 20;
const folder = mkdtempSync(join(tmpdir(), "tegrasim-flash-"));
afterAll(() => rmSync(folder, { recursive: true }));

async function open(options) {
  const machine = await createMachine(options);
  return { machine, flash: await SpiFlash.open(machine.bus) };
}

test.each(["missing", "empty"])("a file that is %s becomes a raw image, which the next machine finds", async (name) => {
  const path = join(folder, name);
  if (name === "empty") writeFileSync(path, "");
  const first = await open({ flash: path });
  await first.flash.program(SIZE - 2, Uint8Array.of(1, 2));
  expect(readFileSync(path).equals(Buffer.alloc(SIZE, 0xff).fill("\x01\x02", SIZE - 2))).toBe(true);
  first.machine.dispose();
  const second = await open({ flash: path });
  expect([...(await second.flash.read(SIZE - 3, 3))]).toEqual([255, 1, 2]);
  second.machine.dispose();
});

test("an array is changed in place, and outranks a snapshot", async () => {
  const first = await open({});
  await first.flash.program(0, Uint8Array.of(1));
  const image = new Uint8Array(SIZE).fill(7);
  const { flash } = await open({ snapshot: await first.machine.snapshot(), flash: image });
  expect([...(await flash.read(0, 1))]).toEqual([7]);
  await flash.erase(4096, 4096);
  expect([image[4095], image[4096], image[8191], image[8192]]).toEqual([7, 255, 255, 7]);
});

test("a file of another size is refused, and left alone", async () => {
  const path = join(folder, "notes.txt");
  writeFileSync(path, "notes");
  await expect(createMachine({ flash: path })).rejects.toThrow("notes.txt: it has 5 bytes, but the flash chip holds 4");
  expect(readFileSync(path, "utf8")).toBe("notes");
});

test.each([
  [folder, "io", "not a regular file"],
  [join(folder, "no", "flash.bin"), "io", "no such file or folder"],
  [42, "bad-option", "give a path or a Uint8Array"],
])("%s is refused", async (flash, code, message) => {
  await expect(createMachine({ flash })).rejects.toMatchObject({ code, message: expect.stringContaining(message) });
});

test("a killed process leaves every page that was programmed, and none in part", async () => {
  const path = join(folder, "killed");
  const source = (file) => JSON.stringify(new URL(`../../${file}/index.ts`, import.meta.url).href);
  const program = `
    const machine = await (await import(${source("hosts/node")})).createMachine({ flash: ${JSON.stringify(path)} });
    const flash = await (await import(${source("bindings/drivers")})).SpiFlash.open(machine.bus);
    for (let page = 0; ; page++) {
      await flash.program(256 * page, new Uint8Array(256));
      if (page === 20) console.log("ready");
    }`;
  const child = Bun.spawn([process.execPath, "--eval", program], { stdout: "pipe" });
  await child.stdout.getReader().read();
  child.kill("SIGKILL");
  await child.exited;
  const image = readFileSync(path);
  const programmed = image.indexOf(0xff);
  expect([programmed > 20 * 256, programmed % 256]).toEqual([true, 0]);
  expect(image.equals(Buffer.alloc(SIZE, 0xff).fill(0, 0, programmed))).toBe(true);
}, 30_000);
