import { ClockIn } from "../../machine/clock";
import { config } from "../../machine/config";
import { Device } from "../../machine/device";
import { Link } from "../../machine/link";
import { PwmLoad } from "../../machine/pwm";
import { Register, RegisterMap } from "../../machine/registers";
import { Check, Rule, Severity } from "../../machine/rules";
import { Timer } from "../../machine/scheduler";
import { MICROSECOND, SECOND } from "../../machine/time";
import { emitChange } from "../../machine/trace";
import { Fault, Gauge } from "../../machine/world";

const STEPS: u32 = 256;

/** The registers of a controller with some number of channels. */
class Layout {
  readonly map: RegisterMap;
  readonly csr: Register;

  constructor(channels: u32) {
    const map = new RegisterMap("pwm");
    const csr = map.array("CSR", 0x00, channels, 0x10).reserved(0xe000);
    csr.bit("ENABLE", 31);
    csr.field("WIDTH", 30, 16); // in 256ths of the period; 256 holds the line high
    csr.field("SCALE", 12, 0);
    this.map = map;
    this.csr = csr;
  }
}
const FOUR_CHANNELS = new Layout(4);
const ONE_CHANNEL = new Layout(1);
// A field's place is the same in both layouts.
const ENABLE = FOUR_CHANNELS.csr.fields[0];
const WIDTH = FOUR_CHANNELS.csr.fields[1];
const SCALE = FOUR_CHANNELS.csr.fields[2];

const CLOCK_STOPPED = new Rule(
  "pwm-clock-stopped",
  Severity.Warning,
  "A PWM's clock is stopped while a channel is enabled.",
);

/**
 * Pulse generators that share one clock: four of them, or with `single` the Tegra186's one. A write takes effect at
 * once, in mid-period. No edge is ever scheduled: a waveform is its `period` and `duty`, whose changes are traced.
 */
export class Pwm extends Device {
  private readonly channels: u32 = config.flag("single") ? 1 : 4;
  /** Keyed by channel. */
  private readonly loads: Link<PwmLoad> = this.link<PwmLoad>("loads");
  private readonly periodGauges: Gauge[] = this.addArray<Gauge>(
    "period",
    this.channels,
    (): Gauge => new Gauge("A channel's period, or 0 while it is off.", "ns"),
  );
  private readonly dutyGauges: Gauge[] = this.addArray<Gauge>(
    "duty",
    this.channels,
    (): Gauge => new Gauge("How much of its period a channel is high.", "%"),
  );
  /** Lets a clock stop just before a reset, or for a change of parent, without a finding. */
  private readonly grace: Timer = this.timer("grace");
  private readonly clockStopped: Check = this.rule(CLOCK_STOPPED);
  private readonly writeLost: Fault = this.fault("pwm-write-lost", "The next write to a channel has no effect.");
  @retained private readonly periodsNs: StaticArray<f64> = new StaticArray<f64>(4);
  @retained private readonly duties: StaticArray<f64> = new StaticArray<f64>(4);

  constructor() {
    super((config.flag("single") ? ONE_CHANNEL : FOUR_CHANNELS).map);
  }

  measure(gauge: Gauge): f64 {
    const channel = gauge.index;
    return gauge == this.periodGauges[channel] ? this.periodsNs[channel] : 100 * this.duties[channel];
  }

  afterWrite(register: Register, channel: u32, _written: u32, previous: u32): void {
    if (this.writeLost.take()) this.set(register, previous, channel);
  }

  onClock(clock: ClockIn): void {
    if (clock.running) this.grace.cancel();
    else if (!this.grace.pending) this.grace.after(10 * MICROSECOND);
  }

  onTimer(_timer: Timer): void {
    for (let channel: u32 = 0; channel < this.channels; channel++) {
      if (!this.isSet(ENABLE, channel)) continue;
      this.clockStopped.report("its clock has stopped with channel {0} enabled; that line freezes", channel);
    }
  }

  update(): void {
    const rateHz = f64(this.clock.rateHz);
    for (let channel: u32 = 0; channel < this.channels; channel++) {
      const runs = rateHz > 0 && this.isSet(ENABLE, channel);
      const periodNs = runs ? (f64(SECOND) * STEPS * (this.get(SCALE, channel) + 1)) / rateHz : 0;
      const duty = runs ? f64(min(this.get(WIDTH, channel), STEPS)) / STEPS : 0;
      if (periodNs != this.periodsNs[channel]) {
        this.periodsNs[channel] = periodNs;
        this.announce(this.periodGauges[channel]);
      }
      if (duty != this.duties[channel]) this.changeDuty(channel, duty);
    }
  }

  private changeDuty(channel: u32, duty: f64): void {
    this.duties[channel] = duty;
    this.announce(this.dutyGauges[channel]);
    const loads = this.loads;
    for (let i = 0; i < loads.peers.length; i++) if (loads.keys[i] == channel) loads.peers[i].onDuty(duty);
  }

  private announce(gauge: Gauge): void {
    if (this.traced || gauge.traced) emitChange(gauge, this.measure(gauge));
  }
}
