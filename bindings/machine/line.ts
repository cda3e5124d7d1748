import type { Member } from "../core/block.ts";
import type { Engine } from "./engine.ts";
import type { WaitOptions } from "./wait.ts";

/** How long a wait on the hardware lasts, in virtual time, unless it says otherwise. */
export const DEFAULT_WITHIN = "1s";

/** How many waits watch each wire, by its handle. */
const watchers = new WeakMap<Engine, Map<number, number>>();

/** A wire, such as an interrupt line. */
export class Line {
  readonly #engine: Engine;
  readonly #wire: Member;
  readonly #name: string;

  /** @internal */
  constructor(engine: Engine, wire: Member, name: string) {
    this.#engine = engine;
    this.#wire = wire;
    this.#name = name;
  }

  get high(): boolean {
    return this.#wire.value !== 0;
  }

  /** Holds an input high, or lets it go. */
  drive(high: boolean): void {
    this.#engine.act(() => this.#wire.drive(high));
  }

  /** Runs the machine to the moment that the line is high, or at another `level`. By default, within a second. */
  async wait({ level = true, ...options }: WaitOptions & { level?: boolean } = {}): Promise<void> {
    const what = `${this.#name} to go ${level ? "high" : "low"}`;
    const check = (): true | undefined => this.high === level || undefined;
    this.#watch(1);
    try {
      await this.#engine.wait({ what, check, exact: true }, { ...options, within: options.within ?? DEFAULT_WITHIN });
    } finally {
      if (!this.#engine.disposed) this.#watch(-1);
    }
  }

  #watch(change: number): void {
    const counts = watchers.get(this.#engine) ?? new Map<number, number>();
    const count = (counts.get(this.#wire.handle) ?? 0) + change;
    watchers.set(this.#engine, counts.set(this.#wire.handle, count));
    this.#wire.wakeOnChange(count > 0);
  }
}
