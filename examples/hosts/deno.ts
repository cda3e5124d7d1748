// deno run --allow-read deno.ts firmware.elf: joins the console to standard input and output, which are Web streams.
import { createMachine } from "tegrasim";

using machine = await createMachine({ firmware: Deno.args[0], clock: "realtime" });
Deno.stdin.readable.pipeTo(machine.console.writable).catch(() => {});
await machine.console.readable.pipeTo(Deno.stdout.writable, { preventClose: true });
Deno.exit();
