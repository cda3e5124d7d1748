import { expect, test } from "bun:test";
import { CfiFlash } from "../../../bindings/drivers/cfi-flash.ts";
import { enableGmi, LAB_GMI } from "../../../bindings/drivers/gmi.ts";
import { createMachine } from "../../../hosts/node/index.ts";
import { freshLab } from "../../support/lab.ts";

const NOR = 0x4800_0000;
const SRAM = 0x4880_0000;
const lab = freshLab();

function openFlash() {
  enableGmi(lab.bus);
  return new CfiFlash(lab.bus);
}

const command = (...words) => words.map((word) => lab.bus.write16(NOR, word));

test("nothing answers until the GMI is enabled", () => {
  expect([lab.bus.read16(SRAM), lab.broken()]).toEqual([0xffff, ["gmi-disabled"]]);
  enableGmi(lab.bus);
  lab.bus.write32(SRAM, 0x1234_5678);
  expect(lab.bus.read8(SRAM + 1)).toBe(0x56);
});

test.each([
  [{ chipSelect: 3 }, "CS_SELECT is 3"],
  [{ width: 32 }, "BUS_WIDTH_32BIT is 1"],
  [{ multiplexed: false }, "MUX_MODE is 0"],
  [{ activeHigh: [] }, "ADV_ACTIVE_HIGH is 0"],
  [{ activeHigh: ["address-valid", "chip-select"] }, "CS_ACTIVE_HIGH is 1"],
])("nor with %j, which is not how the board is wired", (change, message) => {
  enableGmi(lab.bus, { ...LAB_GMI, ...change });
  expect([lab.bus.read16(SRAM), lab.broken()]).toEqual([0xffff, ["bad-configuration"]]);
  expect(lab.machine.findings.at(-1).message).toContain(message);
});

test("each 16 bits take the cycles that the timings say, and a strobe can be too short for one part", () => {
  enableGmi(lab.bus, { ...LAB_GMI, cycles: { read: 1, wait: 2 } });
  lab.bus.read64(SRAM);
  expect([lab.gauge("gmi-time"), lab.broken()]).toEqual([4 * 140, []]);
  lab.bus.read16(NOR);
  expect(lab.broken()).toEqual(["gmi-too-fast"]);
  lab.bus.device("gmi").write("TIMING1", 0);
  expect(lab.broken()).toEqual(["busy-reprogrammed"]);
});

test("a cycle can be lost, and a bit of SRAM can flip", () => {
  enableGmi(lab.bus);
  lab.machine.faults.arm("gmi-cycle-lost");
  lab.bus.write16(SRAM, 0x4444);
  lab.machine.faults.arm("sram-bit-flip");
  expect([lab.bus.read16(SRAM), lab.bus.read16(SRAM)]).toEqual([1, 1]);
});

test("NOR keeps what is programmed through a reset and in a snapshot, until it is erased", async () => {
  const flash = openFlash();
  const data = Uint8Array.from({ length: 1500 }, (_, index) => index);
  expect([flash.size, flash.blockSize]).toEqual([2 << 20, 64 << 10]);
  await flash.program(65_001, data);
  lab.bus.write16(SRAM, 0xbeef);
  lab.machine.reset();
  const copy = await createMachine({ snapshot: await lab.machine.snapshot() });
  enableGmi(copy.bus);
  expect([new CfiFlash(copy.bus).read(65_001, 1500), copy.bus.read16(SRAM)]).toEqual([data, 0xbeef]);
  copy.dispose();
  await openFlash().erase(0, 1);
  expect([...flash.read(65_535, 2)]).toEqual([0xff, data[535]]);
});

test("programming only clears bits", async () => {
  const flash = openFlash();
  await flash.program(0, [0x0f]);
  await flash.program(0, [0x03, 0x55]);
  expect(lab.broken()).toEqual([]);
  await flash.program(0, [0xf1]);
  expect([...flash.read(0, 2), ...lab.broken()]).toEqual([0x01, 0x55, "flash-not-erased"]);
});

test("a locked block refuses, and a busy chip takes only the status command", async () => {
  openFlash();
  command(0x40, 0x1234);
  expect([lab.bus.read16(NOR), lab.broken()]).toEqual([0x92, ["flash-not-enabled"]]);
  command(0x50, 0x60, 0xd0, 0x40, 0x1234, 0x70);
  expect([lab.bus.read16(NOR), lab.broken()]).toEqual([0, []]);
  command(0xff);
  expect(lab.broken()).toEqual(["busy-reprogrammed"]);
  await lab.bus.delay("64us");
  command(0xff);
  expect(lab.bus.read16(NOR)).toBe(0x1234);
});

test("a tree with a width that does not exist is refused", async () => {
  const overlay = new TextEncoder().encode("/dts-v1/; /plugin/; &nor { bank-width = <3>; };");
  await expect(createMachine({ overlays: [overlay] })).rejects.toThrow("bank-width is 3; give 1, 2 or 4");
});

test("NOR says which of its blocks are locked", () => {
  const [LOCK_SETUP, UNLOCK, LOCK, IDENTIFY] = [0x60, 0xd0, 0x01, 0x90];
  enableGmi(lab.bus);
  const locks = [UNLOCK, LOCK].map((action) => {
    command(LOCK_SETUP, action, IDENTIFY);
    return lab.bus.read16(NOR + 4);
  });
  expect(locks).toEqual([0, 1]);
});

test("SRAM reaches to its last byte", () => {
  const last = SRAM + (128 << 10) - 2;
  enableGmi(lab.bus);
  lab.bus.write16(last, 0xbeef);
  expect(lab.bus.read16(last)).toBe(0xbeef);
});
