// Starts an Adreno 630 through its GMU and the secure world, runs a job, starves the GMU and recovers.
import { createMachine } from "tegrasim";
import { Adreno, GpuCommands, HFI } from "tegrasim/drivers";

const machine = await createMachine({ board: "lab-a6xx" });
machine.on("finding", ({ rule, message }) => console.log(`${rule}: ${message}`));
const gpu = await Adreno.open(machine);
const result = gpu.allocate(1);
await gpu.run(new GpuCommands().writeMemory(result.address, 42));
console.log(`the GPU wrote ${result.words[0]} at ${machine.gauges.get("gpu-frequency") / 1e6} MHz`);

// Send commands and never read their replies: first that queue fills, then the other, and then the watchdog bites.
let posted = 0;
while (gpu.gmu?.hfi.post(HFI.TEST) !== undefined) if (++posted % 32 === 0) await machine.runFor("1ms");
console.log(`${posted} commands posted, ${machine.gauges.get("hfi-commands")} still queued`);
await gpu.gmu?.device.interrupt(1).wait();
console.log(`watchdog bite: ${gpu.gmu?.hasBitten}`);

await gpu.recover();
await gpu.run(new GpuCommands().writeMemory(result.address, 43));
console.log(`after recovery the GPU wrote ${result.words[0]}`);
machine.dispose();
