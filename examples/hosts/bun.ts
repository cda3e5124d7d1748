// bun bun.ts: with no kernel the program drives the bus. This one loops a byte through a serial port.
import { createMachine } from "tegrasim";
import { bringUp } from "tegrasim/drivers";

using machine = await createMachine();
const uart = await bringUp(machine.bus, "serial@70006040");
uart.write("MCR", { LOOPBK: 1 });
uart.write("IER_DLAB", { IE_RHR: 1 });
uart.write("THR_DLAB", 0x2a);
await uart.interrupt().wait();
console.log(`received ${uart.read("THR_DLAB")} after ${machine.nowNs} ns`);
