import type { Engine } from "./engine.ts";

export type Action =
  | { kind: "input" | "fault"; device: string; name: string; index: number; value: number }
  | { kind: "console"; bytes: Uint8Array }
  | { kind: "reset" };

export type Change = Action & { timeNs: number };

type Performers = { [Kind in Action["kind"]]?: (action: Action & { kind: Kind }) => void };

/**
 * What the world does to a machine: typing, inputs, faults and the reset button. Changes that are still to come are
 * data, so snapshots hold them; and a snapshot with all the changes that followed it is a recording.
 */
export class Timetable {
  /** Each part of the machine says how its own kind of action is carried out. */
  readonly performers: Performers = {};
  readonly #engine: Engine;
  readonly #changes = new Set<Change>();
  readonly #recorders = new Set<(change: Change) => void>();

  constructor(engine: Engine) {
    this.#engine = engine;
    engine.persist("timetable", {
      save: () => [...this.#changes],
      restore: (changes) => {
        for (const change of changes) this.schedule(change);
      },
    });
  }

  /** Acts at a moment or, if that has passed, now. */
  add(action: Action, atNs = 0): void {
    this.#engine.act(() => {
      const { nowNs } = this.#engine.hardware;
      // The host may be at any point of the present nanosecond, so what is recorded waits for the next.
      const isRecorded = this.#recorders.size > 0 && !this.#engine.stop;
      const change = { ...action, timeNs: isRecorded ? Math.max(atNs, nowNs + 1) : atNs };
      if (isRecorded) for (const recorder of this.#recorders) recorder(change);
      if (change.timeNs > nowNs) this.schedule(change);
      else this.#perform(change);
    });
  }

  schedule(change: Change): void {
    this.#changes.add(change);
    this.#engine.at(change.timeNs, () => {
      if (this.#changes.delete(change)) this.#engine.act(() => this.#perform(change));
    });
  }

  /** Replaces what is still to come with what another machine has to come. */
  adoptFrom(other: Timetable): void {
    this.#changes.clear();
    for (const change of other.#changes) this.schedule({ ...change });
  }

  /** Hears each change that is added. Returns a way to stop. */
  record(recorder: (change: Change) => void): () => void {
    this.#recorders.add(recorder);
    return () => this.#recorders.delete(recorder);
  }

  #perform(action: Action): void {
    if (Object.hasOwn(this.performers, action.kind)) this.performers[action.kind]?.(action as never);
  }
}
