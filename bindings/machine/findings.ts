import type { Block } from "../core/block.ts";
import type { Severity } from "../core/description.ts";
import type { CoreEvent } from "../core/events.ts";
import { findingHeadline } from "../findings/format.ts";
import { type GateHistory, Gates } from "../findings/gates.ts";
import { raisedInterrupts } from "../findings/interrupts.ts";
import { fromPlain, toPlain } from "../findings/plain.ts";
import type { CodePlace, Symbols } from "../symbols/index.ts";
import type { Engine } from "./engine.ts";
import { findBlock, unknownName } from "./names.ts";

export { formatFinding } from "../findings/format.ts";

/** A rule of the hardware that the guest broke, or something that it needs and the model lacks. */
export interface Finding {
  /** A stable name, such as "clock-gated". */
  rule: string;
  severity: Severity;
  device: string;
  message: string;
  /** The register that was being accessed. */
  register?: string;
  /** When it first happened. */
  timeNs: number;
  /** The instruction that caused it, unless the host or a timer did. */
  core?: number;
  pc?: bigint;
  userSpace?: true;
  /** That instruction, and then its callers. */
  backtrace?: CodePlace[];
  /** The clock, reset or partition that was in the way. */
  gate?: GateHistory;
  /** What to do about it, such as "enable it first: CLK_OUT_ENB_L bit 17". */
  advice?: string;
  /** How often it has happened. */
  count: number;
}

/** Past this many, a new finding counts as a repeat of any with its rule and device. */
const MAX_FINDINGS = 1000;
const UNACKNOWLEDGED = "unacknowledged-interrupt";

type FindingEvent = Extract<CoreEvent, { type: "finding" }>;

function nameGate(message: string, name: string): string {
  return message.replace(/its (clock|partition) is off/, (_, kind) => `${kind} "${name}" is off`);
}

/** Findings that differ only in their numbers are repeats. */
function keyOf({ rule, device, register, message }: Finding): string {
  const shape = message.replace(/(clock|partition) "[^"]*" is off/, "its $1 is off").replace(/0x[\da-f]+|\d+/g, "");
  return [rule, device, register, shape].join("\n");
}

export interface FindingPolicy {
  /** Stop the machine at the first error. */
  strict?: boolean;
  /** Findings to ignore: "rule", or "device:rule". */
  allow?: readonly string[];
}

export class Findings {
  readonly #engine: Engine;
  readonly #symbols: Symbols;
  readonly #gates: Gates;
  readonly #strict: boolean;
  readonly #allowed: Set<string>;
  readonly #byKey = new Map<string, Finding>();

  constructor(engine: Engine, symbols: Symbols, { strict = false, allow = [] }: FindingPolicy) {
    this.#engine = engine;
    this.#symbols = symbols;
    this.#gates = new Gates(engine, symbols);
    this.#strict = strict;
    this.#allowed = new Set(allow.map((name) => this.#resolve(name)));
    engine.onCore("finding", (event) => this.#add(event));
    engine.persist("findings", {
      save: () => toPlain(this.all),
      restore: (saved) => {
        for (const finding of fromPlain<Finding[]>(saved)) this.#byKey.set(keyOf(finding), finding);
      },
    });
  }

  get all(): Finding[] {
    return [...this.#byKey.values()];
  }

  clear(): void {
    this.#byKey.clear();
  }

  #resolve(name: string): string {
    const { board, hardware } = this.#engine;
    const [, device, rule] = /^(?:(.*):)?(.*)$/s.exec(name) as RegExpExecArray;
    const blocks = device === undefined ? hardware.blocks : [findBlock(board, device)];
    const own = blocks.flatMap((block) => block.members.flatMap((member) => member.rule ?? []));
    const rules = [...hardware.universalRules, ...own].map((each) => each.name);
    if (!rules.includes(rule)) throw unknownName("rule", rule, rules);
    return device === undefined ? rule : `${blocks[0].name}:${rule}`;
  }

  #add(event: FindingEvent): void {
    const { rule, message, timeNs, count } = event;
    const block = this.#culprit(event);
    const register = block === event.block ? event.register : undefined;
    if (this.#allowed.has(rule.name) || this.#allowed.has(`${block.name}:${rule.name}`)) return;
    const { name, severity } = rule;
    const heard: Finding = { rule: name, severity, device: block.name, message, timeNs, count };
    if (register) heard.register = register;
    let earlier = this.#byKey.get(keyOf(heard));
    if (this.#byKey.size >= MAX_FINDINGS) {
      earlier ??= this.all.find((each) => each.rule === name && each.device === block.name);
    }
    const finding = earlier ?? this.#explain(heard, block, event);
    if (this.#strict && severity === "error") {
      this.#engine.requestStop("finding", findingHeadline(finding));
      // The core stands just after the instruction. When it hears of a repeat depends on the host, so that has to wait.
      if (!earlier && event.isFresh) this.#engine.at(this.#engine.hardware.nowNs, () => {});
    }
    // The core tells of each gap in a model once, and forgets in a snapshot which it has told of.
    if (earlier && severity !== "note") earlier.count += count;
    if (earlier) return;
    this.#byKey.set(keyOf(heard), finding);
    this.#engine.events.emit("finding", finding);
  }

  /** The interrupt controller sees a storm, but it is the device's cause that goes uncleared. */
  #culprit({ rule, block, message }: FindingEvent): Block {
    const line = rule.name === UNACKNOWLEDGED && /^SPI (\d+)/.exec(message)?.[1];
    return (line && raisedInterrupts(this.#engine.board).get(Number(line))?.[0]) || block;
  }

  #explain(heard: Finding, block: Block, { backtrace, core, pc }: FindingEvent): Finding {
    const finding = { ...heard, ...(core !== undefined && { core, pc }), ...this.#gates.explain(heard.rule, block) };
    if (backtrace) finding.backtrace = this.#symbols.name(backtrace);
    if (backtrace?.userSpace) finding.userSpace = true;
    if (finding.gate?.name) finding.message = nameGate(finding.message, finding.gate.name);
    if (finding.rule === UNACKNOWLEDGED)
      finding.advice = "its handler has to clear the cause in the device, or mask it";
    return finding;
  }
}
