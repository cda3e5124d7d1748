import { ClockOut } from "../../machine/clock";
import { config } from "../../machine/config";
import { Device } from "../../machine/device";

/** An oscillator. */
export class FixedClock extends Device {
  private readonly rateHz: u64 = config.u64("rateHz");
  private readonly output: ClockOut = this.clockOut("output");

  update(): void {
    this.output.drive(this.rateHz, this.alive);
  }
}
