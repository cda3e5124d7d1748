import { expect, test } from "bun:test";
import { ArmSmmu, SystemMmu } from "../../../bindings/drivers/index.ts";
import { armStage, exynosStage, referenceModel } from "./reference.ts";
import { machines, PAGE, random } from "./support.ts";

const open = machines();

test("three IOMMUs in a chain carry a copy, and an outer fault fails an inner walk", async () => {
  const { machine, bus, engine, broken, expectCopy } = await open("lab-chain", "copy2");
  const outerSmmu = new ArmSmmu(bus, "outer");
  const outer = outerSmmu.createSpace([1]);
  const inner = new ArmSmmu(bus, "inner", { behind: outer }).createSpace([2]);
  const mmu = new SystemMmu(bus, "sysmmu1", { behind: inner });
  const [from, to] = [mmu.allocate(40 * PAGE), mmu.allocate(40 * PAGE)];
  await expectCopy(from, to, 40 * PAGE);

  const { stages } = machine.explainDma("copy2", from.address);
  expect(stages.map((stage) => stage.device)).toEqual(["sysmmu@6e410000", "iommu@6e010000", "iommu@6e000000"]);
  const firstEntry = stages[0].steps.find((step) => step.kind === "entry");
  expect(firstEntry.stages.map((stage) => stage.stream)).toEqual([2, 1]);

  // The first buffer of the outer space is the inner SMMU's root table.
  await outer.unmap(0x1000_0000);
  await inner.flush();
  await mmu.flush();
  const explained = machine.explainDma("copy2", from.address);
  expect(explained.stages[0].failedRead[0].failedRead[0].fault).toBe("the tables do not map it");
  engine.start(from.address, to.address, PAGE);
  await bus.device("sysmmu1").interrupt().wait();
  expect(mmu.takeFault()).toMatchObject({ kind: "walk", address: from.address });
  expect(outerSmmu.takeFault()).toMatchObject({ kind: "unmapped", address: 0x1000_0000 });
  expect(broken()).toEqual(["dma-unmapped", "dma-unmapped", "dma-unmapped"]);
});

/** Gives all streams a context bank of a random shape, and returns its reference. */
function randomArmStage(bus, name, dice, somewhere) {
  const smmu = bus.device(name);
  const [granule, code] = dice.pick([
    [12, 0],
    [12, 0],
    [14, 2],
    [16, 1],
  ]);
  const [stage2, inputBits, root] = [dice.next(3) === 0, 32 + dice.next(12), somewhere(16)];
  const firstLevel = 4 - Math.ceil((inputBits - granule) / (granule - 3));
  const shape = stage2 ? { S2_SL0: (granule === 12 ? 2 : 3) - firstLevel, S2_PASIZE: 5 } : {};
  smmu.write("CBA2R", 1);
  smmu.write("CBAR", { TYPE: stage2 ? 0 : 1 });
  smmu.write("TCR2", { PASIZE: 5 });
  smmu.write("TCR", { T0SZ: 64 - inputBits, TG0: code, ...shape });
  bus.write64(smmu.address("TTBR0_LO"), root);
  smmu.write("SCTLR", { M: 1 });
  smmu.write("SMR", { VALID: 1, MASK: 0x7fff });
  smmu.write("sCR0", 0);
  return armStage({ root, granule, inputBits, stage2, firstLevel }, dice);
}

function randomExynosStage(bus, name, dice, somewhere) {
  const [mmu, root] = [bus.device(name), somewhere(14)];
  const v5 = name === "sysmmu0";
  mmu.write("CFG", { EAP: 1 });
  mmu.write("PT_BASE", Number(v5 ? root >> 12n : root));
  mmu.write("CTRL", { ENABLE: 1 });
  return exynosStage({ root, v5 }, dice);
}

test.each([
  ["copy0", ["inner", "outer"]],
  ["copy1", ["sysmmu0", "outer"]],
  ["copy2", ["sysmmu1", "inner", "outer"]],
])("%s, through %j, agrees with an independent model on random tables", async (master, names) => {
  const counts = { copied: 0, refused: 0 };
  for (let seed = 0; seed < 5; seed++) {
    const { machine, bus, engine, broken } = await open("lab-chain", master);
    const dice = random(seed);
    const model = referenceModel(bus, dice);
    const stages = [];
    for (const name of names.toReversed()) {
      const create = name.startsWith("sysmmu") ? randomExynosStage : randomArmStage;
      stages.unshift(create(bus, name, dice, model.somewhere([...stages])));
    }
    const addresses = Array.from({ length: 40 }, () => 4 * dice.next(2 ** 30));
    const predict = (address, write) => model.translate(stages, BigInt(address), write);
    for (const address of addresses) predict(address, false);

    // Addresses come up again, so the TLBs are used too.
    for (let round = 0; round < 60; round++) {
      const [source, destination] = [dice.pick(addresses), dice.pick(addresses)];
      const [from, to] = [predict(source, false), predict(destination, true)];
      const { end, physical } = machine.explainDma(master, destination, { write: true, interface: 1 });
      expect(end === "memory" ? BigInt(physical) : undefined).toBe(to);
      if (model.isEntry(from) || model.isEntry(to)) continue;
      const word = dice.word();
      if (from) bus.write32(Number(from), word);
      engine.start(source, destination, 4);
      await bus.delay(10);
      const done = bus.device(master).read("STATUS.DONE") === 1;
      expect(done).toBe(Boolean(from && to));
      if (done) expect(bus.read32(Number(to))).toBe(word);
      counts[done ? "copied" : "refused"]++;
      engine.abort();
      if (names[0].startsWith("sysmmu")) bus.device(names[0]).write("CTRL", { ENABLE: 1 });
    }
    expect(broken()).not.toContain("stale-iommu-entry");
  }
  expect(Math.min(counts.copied, counts.refused)).toBeGreaterThan(20);
});

test("the copy engine interrupts only while that is enabled", async () => {
  const { bus, engine } = await open("lab-iommu");
  const [registers, address] = [bus.device("copy0"), bus.allocate(32)];
  engine.start(address, address + 16, 16);
  await registers.interrupt().wait();
  registers.write("CONTROL", 0);
  expect([registers.read("STATUS.DONE"), registers.interrupt().high]).toEqual([1, false]);
});
