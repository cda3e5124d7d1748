import { expect, test } from "bun:test";
import { addArmSmmu, addCopyEngine } from "../../../bindings/boards/lab/iommu.ts";
import { ArmSmmu, Smmu } from "../../../bindings/drivers/index.ts";
import { formatTranslation } from "../../../hosts/node/index.ts";
import { machines, PAGE, plain } from "./support.ts";

const open = machines();
const BUS = { compatible: "simple-bus", "#address-cells": 2, "#size-cells": 2, ranges: true };
const route = (machine, master, index) =>
  machine.explainDma(master, 0x8000_0000, { interface: index }).stages.map((each) => `${each.device} ${each.stream}`);

test("an empty entry of iommus lets one interface bypass", async () => {
  const { machine, bus, expectCopy } = await open("lab-chain", "copy3");
  expect([0, 1].map((index) => route(machine, "copy3", index))).toEqual([[], ["iommu@6e000000 3"]]);
  await expectCopy(plain(bus), new ArmSmmu(bus, "outer").createSpace([3]).allocate(PAGE));
});

test("two masters on one IOMMU have the same address in different spaces", async () => {
  const { machine, bus } = await open("lab-iommu");
  const smmu = new ArmSmmu(bus, "smmu");
  const buffers = [0x10, 0x20].map((stream) => smmu.createSpace([stream]).allocate(PAGE));
  const found = ["copy0", "copy1"].map((master) => machine.explainDma(master, buffers[0].address).physical);
  expect(found).toEqual(buffers.map((buffer) => buffer.physical));
});

test("windows nest, serve a master whose IOMMU is disabled, and refuse what is outside", async () => {
  const { machine, bus, broken, expectCopy, expectRefusal } = await open((lab) => {
    const upper = lab.add("upper", { ...BUS, "dma-ranges": [1, 0, 0, 0x8000_0000, 0, 0x100_0000] });
    const lower = lab.add(
      "lower",
      { ...BUS, "dma-ranges": [0, 0x1000, 1, 0x2000, 0, PAGE, 0, 0x2000, 1, 0, 0, PAGE] },
      upper,
    );
    const smmu = addArmSmmu(lab, "smmu", 0, { status: "disabled" });
    addCopyEngine(lab, 0, { iommus: [smmu, 1, smmu, 1] }, lower);
  });
  await expectCopy({ address: 0x1000, physical: 0x8000_2000 }, { address: 0x2000, physical: 0x8000_0000 });
  const stages = machine.explainDma("copy0", 0x1004).stages.map(({ device, output }) => [device, output]);
  expect(stages).toEqual([
    ["upper/lower/dma-ranges", 0x1_0000_2004],
    ["upper/dma-ranges", 0x8000_2004],
  ]);
  await expectRefusal(0x2ff8, 0x1000, "could not read 0x3000");
  expect([broken(), bus.read32(0x8000_2000) !== 0]).toEqual([["dma-unmapped"], true]);
});

test("an IOMMU takes the windows of its own bus, and its masters leave theirs", async () => {
  const { machine } = await open((lab) => {
    const [near, far] = ["near", "far"].map((name) => lab.add(name, { ...BUS, "dma-ranges": [0, 0, 0, 0, 1, 0] }));
    lab.add("smmu: iommu@0", { compatible: "arm,smmu-v2", "#iommu-cells": 2 }, far);
    addCopyEngine(lab, 0, { iommus: [lab.ref("smmu"), 7, 0] }, near);
  });
  expect([0, 1].map((index) => route(machine, "copy0", index))).toEqual([
    ["iommu@0 7", "far/dma-ranges 0"],
    ["near/dma-ranges 0"],
  ]);
});

test("a chain may end in the X1's own SMMU", async () => {
  const { machine, bus, expectCopy } = await open((lab) => {
    const smmu = addArmSmmu(lab, "smmu", 0, { iommus: [lab.ref("mc"), 25] });
    addCopyEngine(lab, 0, { iommus: [smmu, 1, smmu, 1] });
  });
  const domain = new Smmu(bus).createDomain("APE");
  const space = new ArmSmmu(bus, "smmu", { behind: { allocate: (size) => domain.allocate(size) } }).createSpace([1]);
  await expectCopy(space.allocate(PAGE), space.allocate(PAGE));
  expect(machine.gauges.get("mc:translations")).toBe(2 * (4 + 1));
});

const chain = (lab, length, last) => {
  for (let i = 0; i < length; i++)
    addArmSmmu(lab, `s${i}`, i, { iommus: i + 1 < length ? [lab.ref(`s${i + 1}`), 0] : last });
  addCopyEngine(lab, 0, { iommus: [lab.ref("s0"), 0] });
};

test.each([
  [
    /\/iommu@6e000000: "iommus" makes a cycle: \/iommu@6e000000 -> \/iommu@6e000000/,
    (lab) => chain(lab, 1, [lab.ref("s0"), 0]),
  ],
  [/\/iommu@6e010000: "iommus" makes a cycle/, (lab) => chain(lab, 3, [lab.ref("s1"), 0])],
  [/\/copy-engine@6e800000: a chain has at most 4 IOMMUs/, (lab) => chain(lab, 5, undefined)],
  [
    /\/copy-engine@6e800000: "iommus" gives 0 cells to \/iommu@6e000000/,
    (lab) => addCopyEngine(lab, 0, { iommus: addArmSmmu(lab, "s", 0) }),
  ],
  [
    /\/copy-engine@6e800000: .*is a cell count wrong/,
    (lab) => addCopyEngine(lab, 0, { iommus: [addArmSmmu(lab, "s", 0), 1, 0x7777] }),
  ],
  [
    /\/iommu@6e000000: #iommu-cells is 0, but this IOMMU takes 1 or 2/,
    (lab) => addCopyEngine(lab, 0, { iommus: addArmSmmu(lab, "s", 0, { "#iommu-cells": 0 }) }),
  ],
  [
    /\/bus: "dma-ranges" has 2 cells/,
    (lab) => addCopyEngine(lab, 0, {}, lab.add("bus", { ...BUS, "dma-ranges": [0, 0] })),
  ],
  [
    /\/second: it reaches memory directly/,
    (lab) => lab.add("second", { compatible: "nvidia,tegra30-mc", iommus: [lab.ref("mc"), 1] }),
  ],
])("a tree is refused with %s", async (message, extend) => {
  expect(await open(extend).catch((error) => error)).toMatchObject({
    code: "bad-tree",
    message: expect.stringMatching(message),
  });
});

test("the X1's SMMU explains its entries, its TLB and its faults, and is left as it was", async () => {
  const { machine, bus, expectCopy } = await open((lab) => addCopyEngine(lab, 0, { iommus: [lab.ref("mc"), 25] }));
  const smmu = new Smmu(bus);
  const buffer = smmu.createDomain("APE", "DC").allocate(PAGE, "read");
  const explain = (options = {}) => machine.explainDma("copy0", buffer.address + 8, options);
  expect(machine.explainDma("dc@54200000", buffer.address).physical).toBe(buffer.physical);
  const [{ steps, cached }] = explain().stages;
  expect(steps.map((step) => step.name)).toEqual([
    "SMMU_CONFIG",
    "SMMU_APE_ASID",
    "SMMU_PTB_DATA[0]",
    "directory",
    "table",
  ]);
  expect([cached, steps[4].value]).toEqual([undefined, BigInt(0xa000_0000 + buffer.physical / PAGE)]);
  expect(machine.explainDma("dc@54200000", buffer.address, { write: true }).stages[0].fault).toMatch("permission");
  expect([smmu.takeFault(), machine.gauges.get("mc:translations")]).toEqual([undefined, 0]);

  await expectCopy(buffer, plain(bus));
  bus.write32(steps[4].address, 0);
  const physical = (buffer.physical + 8).toString(16);
  expect(formatTranslation(explain())).toMatch(
    new RegExp(`table at 0x\\w+ = 0x0\n +the TLB gives 0x${physical}, which is stale`),
  );
  expect(explain({ interface: 1 })).toMatchObject({ end: "no-memory", stages: [] });
  expect(() => explain({ interface: 2 })).toThrow("has the master interfaces 0 to 1, not 2");
  expect(() => machine.explainDma("serial0", 0)).toThrow("does no DMA");
  expect(() => machine.explainDma("copy0", -1)).toThrow("not an address");
});
