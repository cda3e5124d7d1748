import { ClockOut } from "../../../machine/clock";
import { Device } from "../../../machine/device";
import { RegisterMap } from "../../../machine/registers";

const registers = new RegisterMap("emc-clock");
/** In halves, less two. */
const DIVISOR = registers.add("CLK_SOURCE_EMC", 0).field("CLK_DIVISOR", 7, 0).resetTo(6);

/** The one register of an older chip's clock controller that its EMC needs: a divider on the clock that comes in. */
export class EmcClockSource extends Device {
  private readonly output: ClockOut = this.clockOut("output");

  constructor() {
    super(registers);
  }

  update(): void {
    this.output.drive((2 * this.clock.rateHz) / (this.get(DIVISOR) + 2), true);
  }
}
