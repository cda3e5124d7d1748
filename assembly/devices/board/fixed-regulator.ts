import { Device } from "../../machine/device";
import { WireIn, WireOut } from "../../machine/wire";

/** A rail that is on while it has its own supply and is enabled. Either holds while it is not connected. */
export class FixedRegulator extends Device {
  private readonly enable: WireIn = this.wireIn("enable", true);
  private readonly output: WireOut = this.wireOut("output");

  update(): void {
    this.output.drive(this.alive && this.enable.high);
  }
}
