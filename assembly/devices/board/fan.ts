import { config } from "../../machine/config";
import { Device } from "../../machine/device";
import { Link } from "../../machine/link";
import { PwmLoad } from "../../machine/pwm";
import { now, Timer } from "../../machine/scheduler";
import { Heatsink } from "../../machine/thermal";
import { SECOND } from "../../machine/time";
import { WireIn, WireOut } from "../../machine/wire";
import { Fault, Gauge } from "../../machine/world";

const FULL_RPM: f64 = 5000;
/** It takes a second from rest to full speed, and as long to stop. */
const RPM_PER_NS: f64 = FULL_RPM / f64(SECOND);
/** While the speed changes, the tachometer is timed as if it were at least this, so that its next edge comes. */
const SLOWEST_RPM: f64 = 300;

/** A four-wire fan. Its tachometer, if `pulsesPerRevolution` gives it one, drives `irq`. */
export class Fan extends Device implements PwmLoad {
  private readonly pulsesPerRevolution: u32 = min<u32>(config.u32("pulsesPerRevolution"), 16);
  private readonly tachometer: WireOut = this.wireOut("irq");
  private readonly supply: WireIn = this.wireIn("supply", true);
  private readonly heatsink: Link<Heatsink> = this.link<Heatsink>("heatsink");
  private readonly edge: Timer = this.timer("edge");
  private readonly stall: Fault = this.fault("fan-stall", "The fan stops until its duty next changes.");
  @retained private duty: f64 = 0;
  @retained private stalled: bool = false;
  // The speed is on a straight line from where it was towards where it is driven.
  @retained private fromRpm: f64 = 0;
  @retained private targetRpm: f64 = 0;
  @retained private sinceNs: u64 = 0;

  constructor() {
    super();
    this.provide<PwmLoad>("pwm", this);
    this.gauge("fan-speed", "How fast the fan turns.", "rpm");
  }

  private get rpm(): f64 {
    const reach = f64(now() - this.sinceNs) * RPM_PER_NS;
    return max(this.fromRpm - reach, min(this.targetRpm, this.fromRpm + reach));
  }

  measure(_gauge: Gauge): f64 {
    return this.rpm;
  }

  onDuty(duty: f64): void {
    this.duty = duty;
    this.stalled = false;
    this.update();
  }

  onFault(_fault: Fault): void {
    this.stalled = this.stall.take();
  }

  onTimer(_timer: Timer): void {
    this.tachometer.drive(!this.tachometer.high);
  }

  update(): void {
    const airflow = this.supply.high && !this.stalled ? this.duty : 0;
    if (airflow * FULL_RPM != this.targetRpm) {
      this.fromRpm = this.rpm;
      this.targetRpm = airflow * FULL_RPM;
      this.sinceNs = now();
      const heatsink = this.heatsink.first;
      if (heatsink) heatsink.blow(airflow);
    }
    if (this.pulsesPerRevolution == 0 || this.edge.pending || max(this.rpm, this.targetRpm) == 0) return;
    const rpm = max(this.rpm, this.rpm == this.targetRpm ? 0 : SLOWEST_RPM);
    const edgesPerSecond = (2 * rpm * this.pulsesPerRevolution) / 60;
    this.edge.after(u64(f64(SECOND) / edgesPerSecond));
  }
}
