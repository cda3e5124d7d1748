import { Device } from "../../machine/device";
import { RegisterMap } from "../../machine/registers";

const registers = new RegisterMap("pinmux");
registers.array("PAD_CONTROL", 0x000, 167, 4).noEffect();
const PINMUX_AUX = registers.array("PINMUX_AUX", 0x400, 165, 4).noEffect();
PINMUX_AUX.field("PM", 1, 0);
PINMUX_AUX.field("PUPD", 3, 2);
PINMUX_AUX.bit("TRISTATE", 4).resetTo(1);
PINMUX_AUX.bit("PARK", 5).resetTo(1);
PINMUX_AUX.bit("E_INPUT", 6).resetTo(1);
PINMUX_AUX.bit("LOCK", 7);

/** Holds each pad's function and drive. Signals reach their blocks whatever it says. */
export class Pinmux extends Device {
  constructor() {
    super(registers);
  }
}
