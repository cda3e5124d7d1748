import type { Severity } from "../core/description.ts";
import type { CoreEvent } from "../core/events.ts";
import { formatMoment } from "./duration.ts";
import type { Engine } from "./engine.ts";
import { findBlock, unknownName } from "./names.ts";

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
  /** How often it has happened. */
  count: number;
}

/** Past this many, a new finding counts as a repeat of any with its rule and device. */
const MAX_FINDINGS = 1000;

export function findingHeadline({ severity, rule, device, message }: Finding): string {
  return `${severity}[${rule}] ${device}: ${message}`;
}

/** The headline, with its details below it. */
export function formatFinding(finding: Finding): string {
  const { timeNs, core, pc, count } = finding;
  const details = [`at ${formatMoment(timeNs)}`];
  if (core !== undefined) details.push(`core ${core}`, `pc 0x${pc?.toString(16)}`);
  if (count > 1) details.push(`${count} times in all`);
  return `${findingHeadline(finding)}\n  ${details.join(", ")}`;
}

/** Findings that differ only in their numbers are repeats. */
function keyOf({ rule, device, register, message }: Finding): string {
  return [rule, device, register, message.replace(/0x[\da-f]+|\d+/g, "")].join("\n");
}

export interface FindingPolicy {
  /** Stop the machine at the first error. */
  strict?: boolean;
  /** Findings to ignore: "rule", or "device:rule". */
  allow?: readonly string[];
}

export class Findings {
  readonly #engine: Engine;
  readonly #strict: boolean;
  readonly #allowed: Set<string>;
  readonly #byKey = new Map<string, Finding>();

  constructor(engine: Engine, { strict = false, allow = [] }: FindingPolicy) {
    this.#engine = engine;
    this.#strict = strict;
    this.#allowed = new Set(allow.map((name) => this.#resolve(name)));
    engine.onCore("finding", (event) => this.#add(event));
    engine.persist("findings", {
      save: () => this.all.map((finding) => ({ ...finding, pc: finding.pc?.toString() })),
      restore: (saved) => {
        for (const { pc, ...rest } of saved) {
          const finding = pc === undefined ? rest : { ...rest, pc: BigInt(pc) };
          this.#byKey.set(keyOf(finding), finding);
        }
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

  #add({ rule, block, message, register, timeNs, core, pc }: Extract<CoreEvent, { type: "finding" }>): void {
    const { name, severity } = rule;
    if (this.#allowed.has(name) || this.#allowed.has(`${block.name}:${name}`)) return;
    const finding: Finding = { rule: name, severity, device: block.name, message, timeNs, count: 1 };
    Object.assign(finding, register && { register }, core !== undefined && { core, pc });
    if (this.#strict && severity === "error") this.#engine.requestStop("finding", findingHeadline(finding));
    let earlier = this.#byKey.get(keyOf(finding));
    if (this.#byKey.size >= MAX_FINDINGS)
      earlier ??= this.all.find((each) => each.rule === name && each.device === block.name);
    if (earlier) {
      earlier.count++;
      return;
    }
    this.#byKey.set(keyOf(finding), finding);
    this.#engine.events.emit("finding", finding);
  }
}
