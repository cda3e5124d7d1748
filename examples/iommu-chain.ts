// Copies through an Exynos System MMU that is itself behind an Arm SMMU, and explains the way.
import { createMachine, formatFinding, formatTranslation } from "tegrasim";
import { ArmSmmu, CopyEngine, SystemMmu } from "tegrasim/drivers";

const machine = await createMachine({ board: "lab-chain" });
const { bus } = machine;
// The board's tree gives the System MMU stream 2 at the outer SMMU.
const outer = new ArmSmmu(bus, "outer").createSpace([2]);
const inner = new SystemMmu(bus, "sysmmu0", { behind: outer });
const engine = new CopyEngine(bus, "copy1");

const [from, to] = [inner.allocate(4096), inner.allocate(4096)];
bus.writeBytes(from.physical, new TextEncoder().encode("through two IOMMUs"));
await engine.copy(from.address, to.address, 18);
console.log(new TextDecoder().decode(bus.readBytes(to.physical, 18)));
console.log(formatTranslation(machine.explainDma("copy1", from.address)));

// A forgotten flush: the copy still works, and that is the bug.
await inner.unmap(from.address, { flush: false });
await engine.copy(from.address, to.address, 18);
for (const finding of machine.findings) console.log(formatFinding(finding));
machine.dispose();
