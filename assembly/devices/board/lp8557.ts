import { RegisterMap } from "../../machine/registers";
import { Gauge } from "../../machine/world";
import { I2cRegisters } from "./i2c-registers";

const registers = new RegisterMap("lp8557", 1);
const ON = registers.add("COMMAND", 0x00).bit("ON", 0);
registers.add("STATUS", 0x01).readOnly();
const BRIGHTNESS_LOW = registers.add("BRTLO", 0x03).field("BRT", 7, 4);
const BRIGHTNESS_HIGH = registers.add("BRTHI", 0x04);
const BRIGHTNESS_MODE = registers.add("CONFIG", 0x10).field("BRTMODE", 1, 0);
registers.array("TRIM", 0x11, 14, 1).noEffect();

const enum Mode {
  Pwm,
  Register,
  // The other two multiply both.
}
const FULL_BRIGHTNESS: f64 = 0xfff;

/** TI's LP8557 backlight driver. Its PWM pin counts as held high. */
export class Lp8557 extends I2cRegisters {
  constructor() {
    super(registers);
    this.gauge("brightness", "How bright the backlight is.", "%");
  }

  measure(_gauge: Gauge): f64 {
    if (!this.isSet(ON)) return 0;
    const level = f64((this.get(BRIGHTNESS_HIGH) << 4) | this.get(BRIGHTNESS_LOW)) / FULL_BRIGHTNESS;
    return 100 * (this.get(BRIGHTNESS_MODE) == Mode.Pwm ? 1 : level);
  }
}
