import { Device } from "../../machine/device";
import { PwmLoad } from "../../machine/pwm";
import { WireIn } from "../../machine/wire";
import { Gauge } from "../../machine/world";

/** A string of LEDs whose light follows a PWM's duty, while it has its supply and is enabled. */
export class Backlight extends Device implements PwmLoad {
  private readonly supply: WireIn = this.wireIn("supply", true);
  private readonly enable: WireIn = this.wireIn("enable", true);
  @retained private duty: f64 = 0;

  constructor() {
    super();
    this.provide<PwmLoad>("pwm", this);
    this.gauge("brightness", "How brightly the backlight shines.", "%");
  }

  onDuty(duty: f64): void {
    this.duty = duty;
  }

  measure(_gauge: Gauge): f64 {
    return this.supply.high && this.enable.high ? 100 * this.duty : 0;
  }
}
