// The story behind a finding about a clock, reset or partition: who closed the gate, and what opens it.
import type { Block } from "../core/block.ts";
import type { Engine } from "../machine/engine.ts";
import type { CodePlace, Symbols } from "../symbols/index.ts";
import { fromPlain, toPlain } from "./plain.ts";
import { GATES, type GateKind, lastClosing } from "./witness.ts";

export interface GateHistory {
  kind: GateKind;
  /** Of the clock, reset or partition. */
  name?: string;
  /** When it last closed. Absent if it has been closed since the machine's reset. */
  timeNs?: number;
  /** The code that closed it, unless the host or a timer did. */
  core?: number;
  userSpace?: true;
  backtrace?: CodePlace[];
}

const GATE_OF_RULE: Record<string, GateKind> = {
  "clock-gated": "clock",
  "in-reset": "reset",
  "power-gated": "partition",
};

export class Gates {
  readonly #engine: Engine;
  readonly #symbols: Symbols;
  /** By "device:gate", the frames of its last closing that lay in modules, which may be gone by now. */
  #inModules: Record<string, CodePlace[]> = {};

  constructor(engine: Engine, symbols: Symbols) {
    this.#engine = engine;
    this.#symbols = symbols;
    engine.onCore("gate", ({ block, gate, backtrace }) => {
      this.#inModules[`${block.name}:${GATES[gate]}`] = symbols.inModules(backtrace);
    });
    engine.persist("gates", {
      save: () => toPlain(this.#inModules),
      restore: (saved) => {
        this.#inModules = fromPlain(saved);
      },
    });
  }

  explain(rule: string, block: Block): { gate?: GateHistory; advice?: string } {
    if (!Object.hasOwn(GATE_OF_RULE, rule)) return {};
    const kind = GATE_OF_RULE[rule];
    const { board } = this.#engine;
    const known = board.chip.explainGate(kind, block, board);
    const closing = lastClosing(block, kind);
    const gate: GateHistory = { kind, ...(known && { name: known.name }), ...(closing && { timeNs: closing.timeNs }) };
    if (closing?.backtrace) {
      gate.core = closing.backtrace.core;
      if (closing.backtrace.userSpace) gate.userSpace = true;
      gate.backtrace = this.#symbols.name(closing.backtrace, this.#inModules[`${block.name}:${kind}`] ?? []);
    }
    return known ? { gate, advice: known.advice } : { gate };
  }
}
