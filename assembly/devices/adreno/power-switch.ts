import { Device } from "../../machine/device";
import { RegisterMap } from "../../machine/registers";
import { Timer } from "../../machine/scheduler";
import { MICROSECOND } from "../../machine/time";
import { WireOut } from "../../machine/wire";

const registers = new RegisterMap("exynos-pd");
const WANTED = registers.add("CONFIGURATION", 0x0).field("LOCAL_PWR_CFG", 2, 0);
const REACHED = registers.add("STATUS", 0x4).readOnly().field("LOCAL_PWR_CFG", 2, 0);

const RAMP_NS = 20 * MICROSECOND;

/** An Exynos power domain: the simplest switch that Linux has a driver for. It stands in for Qualcomm's. */
export class PowerSwitch extends Device {
  private readonly output: WireOut = this.wireOut("output");
  private readonly ramp: Timer = this.timer("ramp");

  constructor() {
    super(registers);
  }

  onTimer(_timer: Timer): void {
    this.set(REACHED, this.get(WANTED));
  }

  update(): void {
    if (this.get(WANTED) != this.get(REACHED) && !this.ramp.pending) this.ramp.after(RAMP_NS);
    this.output.drive(this.get(REACHED) == REACHED.mask);
  }
}
