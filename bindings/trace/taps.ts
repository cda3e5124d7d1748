import type { Block } from "../core/block.ts";
import type { CoreEvent } from "../core/events.ts";
import type { Engine } from "../machine/engine.ts";
import { fieldsOf, piecesOf, type TraceRecord } from "./record.ts";
import type { Choice, Selection } from "./selection.ts";
import { type Signal, signalsOf } from "./signals.ts";

/** A listener to a selection. `signal` comes with each change. */
export interface Tap {
  selection: Selection;
  hear(record: TraceRecord, block: Block, signal?: Signal): void;
}

const everyEngine = new WeakMap<Engine, Taps>();

/** Shares the core's one set of trace switches among any number of traces and coverage counts. */
export class Taps {
  readonly #engine: Engine;
  readonly #taps = new Set<Tap>();

  static of(engine: Engine): Taps {
    const taps = everyEngine.get(engine) ?? new Taps(engine);
    everyEngine.set(engine, taps);
    return taps;
  }

  private constructor(engine: Engine) {
    this.#engine = engine;
    engine.onCore("access", (event) => this.#access(event));
    engine.onCore("note", ({ block, category, message, timeNs, core, pc }) => {
      const record = { type: "note", device: block.name, category, message, timeNs, core, pc } as const;
      this.#deliver(record, block, (choice) => (category === "dma" ? choice.dma : choice.commands));
    });
    engine.onCore("change", ({ block, member: { name, index, handle }, value, timeNs }) => {
      const signal = signalsOf(block).get(handle);
      const record = { type: "change", device: block.name, name, index, value, timeNs } as const;
      if (signal) this.#deliver(record, block, (choice) => choice.signals.has(signal), signal);
    });
  }

  /** Also after its selection has changed. */
  add(tap: Tap): void {
    this.#taps.add(tap);
    this.#refresh(tap.selection.keys());
  }

  remove(tap: Tap): void {
    if (this.#taps.delete(tap) && !this.#engine.disposed) this.#refresh(tap.selection.keys());
  }

  /** Sets the switches of these blocks to what the taps now want. */
  #refresh(blocks: Iterable<Block>): void {
    for (const block of blocks) {
      const choices = [...this.#taps].flatMap(({ selection }) => selection.get(block) ?? []);
      block.trace(choices.some((choice) => choice.hasActivity));
      for (const signal of signalsOf(block).values()) {
        signal.member.trace(choices.some((choice) => choice.signals.has(signal)));
      }
    }
  }

  #access({ block, write, offset, bytes, value, timeNs, core, pc }: Extract<CoreEvent, { type: "access" }>): void {
    const pieces = piecesOf(block, offset, bytes, value);
    const record: TraceRecord = {
      type: write ? "write" : "read",
      device: block.name,
      register: block.registerName(offset),
      offset,
      bytes,
      value: BigInt.asUintN(8 * bytes, value),
      fields: fieldsOf(block, pieces),
      timeNs,
      core,
      pc,
    };
    const registers = pieces.flatMap((piece) => block.registerAt(piece.offset)?.register ?? []);
    const wants = (choice: Choice): boolean =>
      (write ? choice.writes : choice.reads) || registers.some((each) => choice.registers.has(each));
    this.#deliver(record, block, wants);
  }

  #deliver(record: TraceRecord, block: Block, wants: (choice: Choice) => boolean, signal?: Signal): void {
    for (const tap of this.#taps) {
      const choice = tap.selection.get(block);
      if (choice && wants(choice)) tap.hear(record, block, signal);
    }
  }
}
