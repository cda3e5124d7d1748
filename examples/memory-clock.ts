// Takes the memory clock through all its rates, and then shows what a change without its timings would have done.
import { createMachine, formatFinding } from "tegrasim";
import { Emc } from "tegrasim/drivers";

const machine = await createMachine();
const emc = new Emc(machine.bus);

for (const rateHz of emc.ratesHz) {
  await emc.setRate(rateHz);
  console.log(`${emc.rateHz / 1e6} MHz: the strobe delay is ${Math.round(await emc.strobeDelayPs())} ps`);
}

await emc.setRate(204_000_000);
machine.bus.device("tegra_car").write("CLK_SOURCE_EMC.CLK_DIVISOR", 0);
for (const finding of machine.findings) console.log(formatFinding(finding));
machine.dispose();
