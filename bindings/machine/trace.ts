import type { Symbols } from "../symbols/index.ts";
import type { Coverage } from "../trace/coverage.ts";
import { type Patterns, select } from "../trace/selection.ts";
import { type Tap, Taps } from "../trace/taps.ts";
import type { TraceOptions, TraceWriter } from "../trace/writer.ts";
import type { Engine } from "./engine.ts";

export type { TraceRecord } from "../trace/record.ts";

const KINDS = ["reads", "writes", "dma", "commands"] as const;

/** A machine's "trace" events, trace files and coverage counts. Each has its own patterns, and none sees the others. */
export class Tracing {
  readonly #engine: Engine;
  readonly #events: Tap;

  constructor(engine: Engine) {
    this.#engine = engine;
    this.#events = { selection: new Map(), hear: (record) => engine.events.emit("trace", record) };
  }

  switchEvents(patterns: Patterns, traced: boolean): void {
    this.#engine.checkAlive();
    const { selection } = this.#events;
    for (const [block, change] of select(this.#engine.board, patterns)) {
      const choice = selection.get(block);
      if (!choice) {
        if (traced) selection.set(block, change);
        continue;
      }
      for (const kind of KINDS) if (change[kind]) choice[kind] = traced;
      for (const register of change.registers) choice.registers[traced ? "add" : "delete"](register);
      for (const signal of change.signals) choice.signals[traced ? "add" : "delete"](signal);
    }
    Taps.of(this.#engine).add(this.#events);
  }

  write(symbols: Symbols, patterns: Patterns, options: TraceOptions): Promise<TraceWriter> {
    const engine = this.#engine;
    return engine.whileHeld(async () =>
      (await import("../trace/writer.ts")).writeTrace(engine, symbols, patterns, options),
    );
  }

  cover(patterns: Patterns): Promise<Coverage> {
    const engine = this.#engine;
    return engine.whileHeld(async () => (await import("../trace/coverage.ts")).startCoverage(engine, patterns));
  }
}
