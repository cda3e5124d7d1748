import type { Frame, Machine } from "tegrasim/browser/in-thread";

/** A guest can draw with plain stores, which nothing reports. Fewer instructions than this draw little. */
const BUSY_INSTRUCTIONS = 300_000;
const BUSY_INTERVAL_MS = 33;
const IDLE_INTERVAL_MS = 1500;
/** Composing pictures may take this share of a guest's time. */
const SHARE_OF_TIME = 0.1;

/** Decides when a picture is worth composing. */
export class Screen {
  #name: string | undefined;
  #stale = false;
  #wake: (() => void) | undefined;
  #last = { atMs: 0, costMs: 0, instructions: 0 };

  touch(): void {
    this.#stale = true;
    this.#wake?.();
  }

  /** With no name, the first screen that is lit. */
  choose(name: string | undefined): void {
    this.#name = name;
    this.touch();
  }

  noteWork(instructions: number): void {
    const work = instructions - this.#last.instructions;
    if (this.#stale || work === 0) return;
    const busyIntervalMs = Math.max(BUSY_INTERVAL_MS, this.#last.costMs / SHARE_OF_TIME);
    const intervalMs = work > BUSY_INSTRUCTIONS ? busyIntervalMs : IDLE_INTERVAL_MS;
    if (performance.now() - this.#last.atMs > intervalMs) this.touch();
  }

  async next(currentMachine: () => Machine): Promise<Frame | undefined> {
    if (!this.#stale) {
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
    const { display, instructions } = currentMachine();
    const atMs = performance.now();
    const frame = display.frame(this.#name);
    this.#stale = false;
    this.#last = { atMs, costMs: performance.now() - atMs, instructions };
    return frame;
  }
}
