// Tegra186: a client faults until it has a stream ID, and the BPMP sets the memory clock.
import { createMachine } from "tegrasim";
import { ArmSmmu, Bpmp, CopyEngine, StreamIds } from "tegrasim/drivers";

const CLIENTS = [0x8e, 0x8f];
const STREAM_ID = 0x14;

const machine = await createMachine({ board: "lab-tegra186" });
const { bus } = machine;
const space = new ArmSmmu(bus, "smmu").createSpace([STREAM_ID]);
const [from, to] = [space.allocate(4096), space.allocate(4096)];
const engine = new CopyEngine(bus, "copy0");

await engine.copy(from.address, to.address, 4096).catch((error) => console.log(`too early: ${error.message}`));
const streamIds = new StreamIds(bus, "mc2");
for (const client of CLIENTS) streamIds.assign(client, STREAM_ID);
await engine.copy(from.address, to.address, 4096);
console.log(`with an ID: ${machine.gauges.get("smmu:translations")} translations`);

const bpmp = await Bpmp.open(bus);
for (const rateHz of await bpmp.memoryRates()) console.log(`${(await bpmp.setMemoryRate(rateHz)) / 1e6} MHz`);
machine.dispose();
