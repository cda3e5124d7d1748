import { Member } from "./member";
import { durationOf, ticksIn } from "./time";
import { emitChange } from "./trace";
import { Gate } from "./witness";

export class ClockOut extends Member {
  /** The rate that it is set to, whether or not it runs. */
  @retained rateHz: u64 = 0;
  @retained running: bool = false;
  private readonly sinks: ClockIn[] = [];

  kind(): string {
    return "clock-out";
  }

  drive(rateHz: u64, running: bool): void {
    if (rateHz == this.rateHz && running == this.running) return;
    const stops = this.running && !running;
    this.rateHz = rateHz;
    this.running = running;
    if (this.traced) emitChange(this, running ? f64(rateHz) : 0);
    for (let i = 0; i < this.sinks.length; i++) {
      const sink = this.sinks[i];
      if (stops && sink == sink.device.clock) sink.device.witness.gateCloses(sink.device, Gate.Clock);
      if (sink.traced) emitChange(sink, f64(sink.rateHz));
      sink.device.onClock(sink);
      sink.device.update();
    }
  }

  connect(peer: Member, _argument: u32): bool {
    if (!(peer instanceof ClockIn)) return false;
    const sink = changetype<ClockIn>(peer);
    this.sinks.push(sink);
    sink.source = this;
    return true;
  }
}

/** A change of its rate, or its starting or stopping, calls its device's `onClock`. */
export class ClockIn extends Member {
  source: ClockOut | null = null;

  /** With nothing connected, it runs at `idleRateHz`. */
  constructor(private readonly idleRateHz: u64) {
    super();
  }

  kind(): string {
    return "clock-in";
  }

  get running(): bool {
    const source = this.source;
    return source ? source.running : true;
  }

  /** Zero while it is stopped. */
  get rateHz(): u64 {
    const source = this.source;
    if (!source) return this.idleRateHz;
    return source.running ? source.rateHz : 0;
  }

  /** How long this many cycles take: `NEVER` while it is stopped. */
  duration(ticks: u64): u64 {
    return durationOf(ticks, this.rateHz);
  }

  ticksIn(spanNs: u64): u64 {
    return ticksIn(spanNs, this.rateHz);
  }
}
