// node node.js: boots Linux, asks it a question, and asks a copy of it another.
import { createMachine } from "tegrasim";

const machine = await createMachine({ guest: "lab", memory: "256M", cpus: 1 });
await machine.console.waitFor("# ");
const copy = await createMachine({ snapshot: await machine.snapshot() });

machine.console.write("uname -sm\n");
console.log(await machine.console.waitFor("# "));
copy.console.write("cat /sys/devices/soc0/family\n");
console.log(await copy.console.waitFor("# "));
