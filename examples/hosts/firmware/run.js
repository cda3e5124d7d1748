// make && node run.js firmware.elf
import { createMachine } from "tegrasim";

const machine = await createMachine({ firmware: process.argv[2], memory: "16M" });
await machine.console.waitFor("> ");
machine.console.write("primes 10000\noff\n");
const { reason } = await machine.run({ timeout: 60_000 });
console.log(machine.console.text);
console.log(`${reason} after ${machine.instructions} instructions`);
