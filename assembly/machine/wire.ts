// Level signals: interrupt lines, resets, power, DMA requests and pins.
import { Member } from "./member";
import { scheduler } from "./scheduler";
import { emitChange } from "./trace";

export abstract class Wire extends Member {
  @retained high: bool = false;
  /** Whether a change ends the present call of `run`, so that the host sees it at its exact moment. */
  wakesHost: bool = false;

  protected change(high: bool): bool {
    if (high == this.high) return false;
    this.high = high;
    if (this.traced) emitChange(this, high ? 1 : 0);
    if (this.wakesHost) scheduler.yieldToHost();
    return true;
  }
}

export class WireOut extends Wire {
  private readonly sinks: WireIn[] = [];

  kind(): string {
    return "wire-out";
  }

  drive(high: bool): void {
    if (!this.change(high)) return;
    for (let i = 0; i < this.sinks.length; i++) this.sinks[i].sample();
  }

  pulse(): void {
    this.drive(true);
    this.drive(false);
  }

  connect(peer: Member, _argument: u32): bool {
    if (!(peer instanceof WireIn)) return false;
    const sink = changetype<WireIn>(peer);
    this.sinks.push(sink);
    sink.attach(this);
    return true;
  }
}

/** High while any of its sources is. A change calls its device's `onWire`. */
export class WireIn extends Wire {
  private readonly sources: WireOut[] = [];
  @retained private drivenByHost: bool = false;

  /** `idle` is its level while nothing is connected. */
  constructor(private readonly idle: bool) {
    super();
    this.high = idle;
  }

  kind(): string {
    return "wire-in";
  }

  get connected(): bool {
    return this.sources.length > 0;
  }

  attach(source: WireOut): void {
    this.sources.push(source);
    this.high = this.level();
  }

  driveFromHost(high: bool): void {
    this.drivenByHost = high;
    this.sample();
  }

  sample(): void {
    if (this.change(this.level())) this.device.wireChanged(this);
  }

  private level(): bool {
    if (this.drivenByHost) return true;
    for (let i = 0; i < this.sources.length; i++) if (this.sources[i].high) return true;
    return this.idle && !this.connected;
  }
}
