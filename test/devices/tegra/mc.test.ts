import { expect, test } from "bun:test";
import { Clocks } from "../../../bindings/drivers/index.ts";
import { done, graphics } from "../../support/graphics.ts";

const ADDRESS = 0x40_0000;
const READ_WRITE = 0xe000_0000;
const NEXT = 0x1000_0000;
const ASID = 5;
const NVJPG_WRITER = 0x7f;

/** gr2d in an address space whose tables the test writes. `poke` makes it store a byte, and `peek` load one. */
async function space() {
  const lab = await graphics();
  const { bus, machine } = lab;
  const mc = bus.device("memory-controller");
  const engine = bus.device("gr2d");
  const [directory, table, first, second] = [0, 1, 2, 3].map(() => bus.allocate(4096));
  bus.write32(directory + 4, READ_WRITE + NEXT + table / 4096);
  bus.write32(table, READ_WRITE + first / 4096);
  mc.write("SMMU_PTB_ASID", ASID);
  mc.write("SMMU_PTB_DATA", READ_WRITE + directory / 4096);
  mc.write("SMMU_NVJPG_ASID", { ASID, SMMU_ENABLE: true });
  async function poke(address, value) {
    engine.write("G2TRIGGER", 0x38);
    engine.write("G2CONTROLMAIN", { SRCSLD: true });
    engine.write("G2ROPFADE", 0xcc);
    engine.write("G2SRCFGC", value);
    engine.write("G2DSTBA", address);
    engine.write("G2DSTSIZE", 0x1_0001);
    await machine.runFor("1ms");
  }
  const flushPtc = (address) => mc.write("SMMU_PTC_FLUSH", address + 1);
  return { ...lab, mc, directory, table, first, second, poke, flushPtc };
}

test("a walk has two levels, and a directory entry can map 4 MiB itself", async () => {
  const { bus, mc, directory, first, poke } = await space();
  const large = bus.allocate(4 << 20, 4 << 20);
  bus.write32(directory + 8, READ_WRITE + large / 4096);
  await poke(ADDRESS + 5, 1);
  await poke(2 * ADDRESS + 0x12_3456, 2);
  expect([bus.read8(first + 5), bus.read8(large + 0x12_3456)]).toEqual([1, 2]);
  expect(mc.read("SMMU_PTB_DATA")).toBe(READ_WRITE + directory / 4096);
});

test.each([
  ["SMMU_CONFIG", 0],
  ["SMMU_NVJPG_ASID", ASID],
  ["SMMU_TRANSLATION_ENABLE_3", 0x7fff_ffff],
])("addresses are physical once %s turns translation off", async (register, value) => {
  const { bus, mc, second, poke } = await space();
  mc.write(register, value);
  await poke(second, 7);
  expect(bus.read8(second)).toBe(7);
});

const GROUP = { ASID_MATCH: true, ASID, VA_MATCH: 3, VA_GROUP: ADDRESS >> 14 };
test.each([
  ["nothing", false, undefined, false],
  ["only the TLB", false, GROUP, false],
  ["only the page-table cache", true, undefined, false],
  ["another address space", true, { ...GROUP, ASID: 6 }, false],
  ["another group of pages", true, { ...GROUP, VA_GROUP: (ADDRESS >> 14) + 1 }, false],
  ["the group of pages", true, GROUP, true],
  ["the section", true, { ...GROUP, VA_MATCH: 2, VA_GROUP: (ADDRESS >> 14) + 9 }, true],
  ["everything", true, {}, true],
])("a changed entry, after a flush of %s", async (_, ptc, tlb, fresh) => {
  const { bus, mc, table, first, second, poke, flushPtc, findings } = await space();
  await poke(ADDRESS, 1);
  bus.write32(table, READ_WRITE + second / 4096);
  if (ptc) flushPtc(table);
  if (tlb) mc.write("SMMU_TLB_FLUSH", tlb);
  await poke(ADDRESS, 2);
  expect([bus.read8(first), bus.read8(second)]).toEqual(fresh ? [1, 2] : [2, 0]);
  expect(findings()).toEqual(fresh ? [] : [expect.stringMatching(/^stale-iommu-entry: NVJPG uses .* for 0x400000/)]);
});

test("the first fault is latched, and interrupts until it is acknowledged", async () => {
  const { mc, smmu, poke, findings } = await space();
  await poke(0x1234_5678, 1);
  await poke(0x2000_0000, 1);
  expect(mc.interrupt().high).toBe(true);
  expect(smmu.takeFault()).toEqual({ kind: "page", address: 0x1234_5678, write: true, client: NVJPG_WRITER });
  expect([mc.interrupt().high, smmu.takeFault()]).toEqual([false, undefined]);
  expect(findings()[0]).toBe("dma-unmapped: SMMU fault: DMA write to 0x12345678, which address space 5 does not map");
});

test.each(["table", "directory"])("a write needs the permission of the %s too", async (level) => {
  const lab = await space();
  const entry = level === "table" ? lab.table : lab.directory + 4;
  lab.bus.write32(entry, lab.bus.read32(entry) - 0x4000_0000);
  await lab.poke(ADDRESS, 1);
  expect([lab.bus.read8(lab.first), lab.mc.read("ERR_STATUS.PERMISSIONS")]).toEqual([0, 0b101]);
  expect(lab.findings()).toEqual([expect.stringMatching(/^dma-protected: /)]);
});

test("a page with no memory behind it is a decode error", async () => {
  const { bus, smmu, table, poke, findings } = await space();
  bus.write32(table, READ_WRITE + 0x30_0000);
  await poke(ADDRESS, 1);
  expect(smmu.takeFault()).toMatchObject({ kind: "decode", address: 0x3_0000_0000 });
  expect(findings()).toEqual(["dma-unmapped: DMA write to 0x300000000, where no memory is"]);
});

test("the page-fault fault strikes one translation", async () => {
  const { bus, machine, first, poke, findings } = await space();
  machine.faults.arm("memory-controller:page-fault");
  await poke(ADDRESS, 1);
  await poke(ADDRESS + 1, 2);
  expect([bus.read16(first), findings().length]).toEqual([0x200, 1]);
});

async function midFill() {
  const lab = await graphics();
  const target = lab.surface(1024, 1024);
  const fence = await lab.gr2d.fill(target, [255, 255, 255]);
  await lab.machine.runFor("300us");
  const filled = () => target.buffer.bytes.indexOf(0) / target.buffer.size;
  return { ...lab, fence, filled };
}

test("a hot reset drains over time, holds the engine, and lets it go on", async () => {
  const { bus, machine, smmu, fence, filled } = await midFill();
  const startNs = bus.nowNs;
  await smmu.block("NVJPG");
  expect(bus.nowNs).toBeGreaterThan(startNs);
  const held = filled();
  await machine.runFor("10ms");
  expect([filled(), fence.signalled]).toEqual([held, false]);
  smmu.unblock("NVJPG");
  await fence.wait();
  expect(filled()).toBeLessThan(0);
});

test.each([true, false])("a reset leaves a buffer half written; drained first: %p", async (drained) => {
  const { bus, smmu, gr2d, surface, filled, findings } = await midFill();
  if (drained) await smmu.block("NVJPG");
  await new Clocks(bus).reset(21);
  smmu.unblock("NVJPG");
  expect(findings()).toEqual(drained ? [] : [expect.stringMatching(/^reset-during-dma: /)]);
  gr2d.channel.recover();
  await done(gr2d.fill(surface(1, 1), 0));
  expect(filled()).toBeWithin(0.1, 0.9);
});

test("the stuck-drain fault holds one hot reset", async () => {
  const { machine, smmu } = await graphics();
  machine.faults.arm("memory-controller:stuck-drain");
  expect((await smmu.block("VIC").catch((error) => error)).code).toBe("timeout");
  smmu.unblock("VIC");
  await smmu.block("VIC");
});
