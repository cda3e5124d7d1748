import { createMachine } from "tegrasim/browser/in-thread";

createMachine().then(({ bus }) => postMessage((bus.read32(0x7000_0804) >> 8) & 0xff));
