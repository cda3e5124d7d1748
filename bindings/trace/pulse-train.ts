/** A steady waveform is drawn for this many periods, so that hours of idle time can't fill a disk. */
const MAX_PERIODS = 100_000;

/** The edges of a PWM channel. The model schedules none, and only says when its period or duty changes. */
export class PulseTrain {
  /** "x" once it has been steady for too long to draw. */
  level: "0" | "1" | "x" = "0";
  nextEdgeNs = Infinity;
  #periodNs = 0;
  #highNs = 0;
  #originNs = 0;
  #cycle = 0;
  #lastCycle = 0;

  /** A new period starts a cycle. A new duty takes effect within the present one. */
  set(periodNs: number, duty: number, nowNs: number): void {
    if (periodNs !== this.#periodNs) this.#originNs = nowNs;
    this.#periodNs = periodNs;
    this.#highNs = periodNs * duty;
    if (this.#highNs === 0 || duty >= 1) {
      this.level = this.#highNs === 0 ? "0" : "1";
      this.nextEdgeNs = Infinity;
      return;
    }
    this.#cycle = Math.floor((nowNs - this.#originNs) / periodNs);
    this.#lastCycle = this.#cycle + MAX_PERIODS;
    this.#enter(nowNs < this.#cycleStartNs + this.#highNs);
  }

  passEdge(): void {
    if (this.level === "1") {
      this.#enter(false);
    } else if (++this.#cycle < this.#lastCycle) {
      this.#enter(true);
    } else {
      this.level = "x";
      this.nextEdgeNs = Infinity;
    }
  }

  get #cycleStartNs(): number {
    return this.#originNs + this.#cycle * this.#periodNs;
  }

  #enter(high: boolean): void {
    this.level = high ? "1" : "0";
    this.nextEdgeNs = Math.round(this.#cycleStartNs + (high ? this.#highNs : this.#periodNs));
  }
}
