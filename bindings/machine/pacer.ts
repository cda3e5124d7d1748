/** A machine that has fallen further behind than this does not hurry to catch up. */
const MAX_LAG_MS = 50;

/** Ties virtual time to the wall's. It only ever delays the machine, so it can't change what the machine does. */
export class Pacer {
  /** The wall time of virtual time zero. */
  #originMs = Number.NEGATIVE_INFINITY;

  /** How long to sleep at `nowNs` before running on to `untilNs`. */
  delayMs(nowNs: number, untilNs: number): number {
    const wallMs = performance.now();
    if (this.#originMs === Number.NEGATIVE_INFINITY) this.#originMs = wallMs - nowNs / 1e6;
    this.#originMs = Math.max(this.#originMs, wallMs - untilNs / 1e6 - MAX_LAG_MS);
    return this.#originMs + untilNs / 1e6 - wallMs;
  }

  /** The virtual time that the wall has reached. */
  get wallNs(): number {
    return (performance.now() - this.#originMs) * 1e6;
  }

  /** The machine has stood still on purpose since `nowNs`, so that span is not lag. */
  resumeAt(nowNs: number): void {
    this.#originMs = Math.max(this.#originMs, performance.now() - nowNs / 1e6 - MAX_LAG_MS / 10);
  }
}
