import { PwmLoad } from "../../machine/pwm";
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

/** TI's LP8557 backlight driver. */
export class Lp8557 extends I2cRegisters implements PwmLoad {
  @retained private duty: f64 = 0;

  constructor() {
    super(registers);
    this.provide<PwmLoad>("pwm", this);
    this.gauge("brightness", "How bright the backlight is.", "%");
  }

  onDuty(duty: f64): void {
    this.duty = duty;
  }

  measure(_gauge: Gauge): f64 {
    if (!this.isSet(ON)) return 0;
    const level = f64((this.get(BRIGHTNESS_HIGH) << 4) | this.get(BRIGHTNESS_LOW)) / FULL_BRIGHTNESS;
    const mode = this.get(BRIGHTNESS_MODE);
    return 100 * (mode == Mode.Pwm ? 1 : level) * (mode == Mode.Register ? 1 : this.duty);
  }
}
