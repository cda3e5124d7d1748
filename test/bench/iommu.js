// Bulk DMA through two chained IOMMUs with warm TLBs, beside the same copy untranslated. Run it with node, after a build.
import { createMachine } from "tegrasim";
import { ArmSmmu, CopyEngine, SystemMmu } from "tegrasim/drivers";

const MIB = 1 << 20;
const RUNS = 400;

async function millisecondsOf(work) {
  const startMs = performance.now();
  await work();
  return performance.now() - startMs;
}

const viaArm = (bus, behind) => new ArmSmmu(bus, "inner", { behind }).createSpace([1]);
const viaExynos = (bus, behind) => new SystemMmu(bus, "sysmmu0", { behind });

/** Makes each page a run of its own. The untranslated copy stays in one piece, so this case has no target. */
async function reversePages(machine, master, space, { address }, size) {
  const { output } = machine.explainDma(master, address).stages[0];
  await space.unmap(address);
  for (let at = 0; at < size; at += 4096) space.map(address + at, output + size - 4096 - at, 4096);
}

/** Name, master, first stage, size, alignment, scattering. Both ends of the small copies together nearly fill a TLB. */
const CASES = [
  ["two Arm SMMUs, 4 KiB pages", "copy0", viaArm, 1.75 * MIB, 4096],
  ["System MMU and Arm SMMU, 4 KiB pages", "copy1", viaExynos, 1.75 * MIB, 4096],
  ["two Arm SMMUs, 2 MiB blocks", "copy0", viaArm, 4 * MIB, 2 * MIB],
  ["two Arm SMMUs, scattered 4 KiB pages", "copy0", viaArm, 1.75 * MIB, 4096, true],
];

/** Rows of { name, value, unit, target, detail }. Each time is the best, from starting a copy to its interrupt. */
export async function measureIommu() {
  const rows = [];
  for (const [name, master, createSpace, size, alignment, scattered] of CASES) {
    const machine = await createMachine({ board: "lab-chain", memory: "32M" });
    const { bus } = machine;
    const space = createSpace(bus, new ArmSmmu(bus, "outer").createSpace([1, 2]));
    const [from, to] = [space.allocate(size, alignment), space.allocate(size, alignment)];
    if (scattered) for (const buffer of [from, to]) await reversePages(machine, master, space, buffer, size);
    const [chained, direct] = [new CopyEngine(bus, master), new CopyEngine(bus, "copy4")];
    bus.ram(from.physical, size).fill(0x5a);
    await chained.copy(from.address, to.address, size);
    if (bus.read8(to.physical + size - 1) !== 0x5a) throw new Error(`${name}: the data did not arrive`);
    const coldMisses = machine.gauges.get("outer:tlb-misses");
    const [own, peer] = [[], []];
    // In turn, so that both meet the same caches and the same load on the host.
    for (let run = 0; run < RUNS; run++) {
      own.push(await millisecondsOf(() => chained.copy(from.address, to.address, size)));
      peer.push(await millisecondsOf(() => direct.copy(from.physical, to.physical, size)));
    }
    const [ownMs, peerMs] = [own, peer].map((times) => Math.min(...times));
    const misses = machine.gauges.get("outer:tlb-misses") - coldMisses;
    const detail = `${ownMs.toFixed(3)} ms, against ${peerMs.toFixed(3)} ms; ${misses} TLB misses`;
    rows.push({ name, value: ownMs / peerMs, unit: "times untranslated", target: scattered ? undefined : 1.5, detail });
    machine.dispose();
  }
  return rows;
}
