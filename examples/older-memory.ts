// Tegra20's GART and hot reset, Tegra30's SMMU, and a change of each one's memory clock.
import { createMachine } from "tegrasim";
import { CopyEngine, OlderEmc, Smmu, Tegra20Mc } from "tegrasim/drivers";

for (const board of ["lab-tegra20", "lab-tegra30"]) {
  const machine = await createMachine({ board });
  const { bus } = machine;
  const space = board === "lab-tegra20" ? new Tegra20Mc(bus, "mc2") : new Smmu(bus, "mc2").createDomain("VDE");
  const [from, to] = [space.allocate(4096), space.allocate(4096)];
  if (space instanceof Tegra20Mc) {
    await space.assertHotReset("VDE");
    space.releaseHotReset("VDE");
  }
  bus.write32(from.physical, 0xcafe);
  await new CopyEngine(bus, "copy0").copy(from.address, to.address, 4096);

  const emc = new OlderEmc(bus);
  await emc.setRate(400_000_000);
  const copied = bus.read32(to.physical).toString(16);
  console.log(`${board}: copied ${copied}, memory at ${emc.rateHz / 1e6} MHz, ${machine.findings.length} findings`);
  machine.dispose();
}
