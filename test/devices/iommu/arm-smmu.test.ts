import { expect, test } from "bun:test";
import { ArmSmmu } from "../../../bindings/drivers/index.ts";
import { createMachine } from "../../../hosts/node/index.ts";
import { machines, PAGE, plain } from "./support.ts";

const open = machines();
const STREAMS = [0x10, 0x11];

async function withSpace(options = {}) {
  const lab = await open("lab-iommu");
  const smmu = new ArmSmmu(lab.bus, "smmu");
  const space = smmu.createSpace(STREAMS, options);
  const [from, to] = [space.allocate(PAGE), space.allocate(PAGE)];
  return { ...lab, smmu, space, from, to, registers: lab.bus.device("smmu") };
}

test("streams bypass it until it is enabled, and then need a match", async () => {
  const { bus, broken, expectCopy, expectRefusal } = await open("lab-iommu");
  const [from, to] = [plain(bus), plain(bus)];
  await expectCopy(from, to);
  const smmu = new ArmSmmu(bus, "smmu");
  await expectRefusal(from.address, to.address, "could not read");
  expect(bus.device("smmu").interrupt(0).high).toBe(true);
  expect(smmu.takeFault()).toEqual({ kind: "stream", address: from.address, write: false });
  expect(broken()).toEqual(["dma-unmapped"]);
  bus.device("smmu").write("S2CR", { TYPE: 1 });
  bus.device("smmu").write("SMR", { VALID: 1, ID: 0x10, MASK: 1 });
  await expectCopy(from, to);
});

test("a stream may not match twice", async () => {
  const { registers, from, to, broken, expectCopy, expectRefusal } = await withSpace();
  registers.write("SMR", { VALID: 1, ID: 0x12, MASK: 1 }, 5);
  await expectCopy(from, to);
  registers.write("SMR", { VALID: 1, ID: 0x12, MASK: 2 }, 5);
  await expectRefusal(from.address, to.address, "could not read");
  expect(registers.read("sGFSR.SMCF")).toBe(1);
  expect(broken()).toEqual(["dma-unmapped", "stream-conflict"]);
});

test("a bank keeps its first fault, and interrupts until that is cleared", async () => {
  const { smmu, space, registers, from, broken, expectRefusal } = await withSpace();
  space.map(0x5000, from.physical, PAGE, "read");
  await expectRefusal(0x5000, 0x5010, "could not write 0x5010");
  await expectRefusal(0x6000, 0x5000, "could not read 0x6000");
  expect([registers.interrupt(1).high, registers.read("FSR.MULTI"), registers.read("CBFRSYNRA")]).toEqual([
    true,
    1,
    0x11,
  ]);
  expect(smmu.takeFault()).toEqual({ kind: "forbidden", address: 0x5010, write: true });
  expect(registers.interrupt(1).high).toBe(false);
  expect(broken()).toEqual(["dma-protected", "dma-unmapped"]);
});

test("a stalled request is tried again, or terminated", async () => {
  const { bus, engine, smmu, space, registers, from, to, broken } = await withSpace({ stall: true });
  bus.write32(from.physical, 0x1234);
  engine.start(0x5000, to.address, 4);
  await bus.delay("1ms");
  expect([engine.busy, smmu.takeFault().kind, registers.read("FSR.SS")]).toEqual([true, "unmapped", 1]);
  space.map(0x5000, from.physical, PAGE);
  space.resume("retry");
  await engine.finished();
  expect(bus.read32(to.physical)).toBe(0x1234);

  engine.start(0x6000, to.address, 4);
  await registers.interrupt(1).wait();
  space.resume("terminate");
  expect(await engine.finished().catch((error) => error.message)).toMatch("could not read 0x6000");
  expect(new Set(broken())).toEqual(new Set(["dma-unmapped"]));
});

test("TTBR1 takes the addresses with bit 48", async () => {
  const { registers, from, to, expectCopy } = await withSpace();
  registers.write("TTBR1_LO", registers.read("TTBR0_LO"));
  registers.write("TCR", { T0SZ: 16, T1SZ: 16, TG1: 2, EPD0: 1 });
  await expectCopy(...[from, to].map((buffer) => ({ ...buffer, address: buffer.address + 2 ** 48 })));
});

test("a line stays in use until the right invalidation has been synchronised", async () => {
  const { machine, bus, space, registers, from, to, broken, expectCopy, expectRefusal } = await withSpace();
  const invalidate = (address, asid) =>
    bus.write64(registers.address("TLBIVA_LO"), BigInt(address / PAGE) | (asid << 48n));
  await expectCopy(from, to);
  await space.unmap(from.address, { flush: false });
  invalidate(to.address, 0n);
  invalidate(from.address, 1n);
  registers.write("TLBSYNC", 0);
  invalidate(from.address, 0n);
  await expectCopy(from, to);
  expect(broken()).toEqual(["stale-iommu-entry"]);

  const copy = await createMachine({ snapshot: await machine.snapshot() });
  expect(copy.explainDma("copy0", from.address).stages[0].cached).toEqual({ output: from.physical, stale: true });
  copy.dispose();

  registers.write("TLBSYNC", 0);
  await expectRefusal(from.address, to.address, "could not read");
  expect(broken()).toEqual(["dma-unmapped"]);
});

test("a new table under an old ASID is stale, but an entry rewritten to the same effect is not", async () => {
  const { machine, bus, registers, from, to, broken, expectCopy } = await withSpace();
  await expectCopy(from, to);
  const leaf = machine.explainDma("copy0", from.address).stages[0].steps.at(-1);
  bus.write64(leaf.address, leaf.value | (1n << 55n));
  await expectCopy(from, to);
  expect(broken()).toEqual([]);
  registers.write("TTBR0_LO", plain(bus).physical);
  await expectCopy(from, to);
  expect(new Set(broken())).toEqual(new Set(["stale-iommu-entry"]));
});

test("a bank must be set to AArch64 before it is enabled", async () => {
  const { registers, broken } = await withSpace();
  registers.write("SCTLR", { M: 1 }, 3);
  expect(broken()).toEqual(["bad-configuration"]);
});

test("faults on demand: a translation, and a sync", async () => {
  const { machine, space, from, to, broken, expectCopy, expectRefusal } = await withSpace();
  machine.faults.arm("smmu:page-fault");
  await expectRefusal(from.address, to.address, "could not read");
  await expectCopy(from, to);
  expect(broken()).toEqual(["dma-unmapped"]);
  machine.faults.arm("smmu:stuck-sync");
  expect(await space.flush().catch((error) => error.code)).toBe("timeout");
  await space.flush();
});

test("the copy engine may not be reprogrammed while it runs", async () => {
  const { bus, engine, from, to, broken } = await withSpace();
  engine.start(from.address, to.address, PAGE);
  bus.device("copy0").write("LENGTH", 4);
  expect(broken()).toEqual(["busy-reprogrammed"]);
});

/** Changes the descriptor at a level of the walk for an address: 0 is the first, and -1 the leaf. */
function editDescriptor(machine, address, level, change) {
  const { steps } = machine.explainDma("copy0", address).stages[0];
  const descriptor = steps.filter((step) => step.kind !== "register").at(level);
  machine.bus.write64(descriptor.address, change(descriptor.value));
}

test("a page without its access flag faults, unless AFFD is set", async () => {
  const { machine, registers, from, to, broken, expectCopy, expectRefusal } = await withSpace();
  editDescriptor(machine, from.address, -1, (entry) => entry & ~(1n << 10n));
  await expectRefusal(from.address, to.address, "could not read");
  expect(broken()).toHaveLength(1);
  registers.modify("SCTLR", { AFFD: 1 });
  await expectCopy(from, to);
});

test("a table can keep unprivileged masters out of all that is below it", async () => {
  const { machine, from, to, broken, expectRefusal } = await withSpace();
  editDescriptor(machine, from.address, 0, (entry) => entry | (1n << 61n));
  await expectRefusal(from.address, to.address, "could not read");
  expect(broken()).toEqual(["dma-protected"]);
});
