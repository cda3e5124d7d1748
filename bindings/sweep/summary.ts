import { OUTCOMES, type Outcome } from "../jobs/result.ts";
import { plainText } from "../machine/console.ts";
import { formatDuration } from "../machine/duration.ts";
import { caseCount, NO_FAULT, type Plan } from "./plan.ts";
import type { CaseRecord } from "./record.ts";
import { reproduce } from "./reproduce.ts";

const TITLES: Record<Outcome, string> = {
  passed: "passed",
  failed: "failed cleanly",
  warning: "kernel warning",
  finding: "stopped by --strict",
  poweroff: "powered off",
  reset: "reset",
  hang: "hang",
  panic: "panic",
};

/** Past this many groups, new kinds of case share one group for each outcome and fault. */
const MAX_GROUPS = 1000;

interface Group {
  count: number;
  /** Its case with the lowest number, so that the order in which cases end does not show. */
  example: CaseRecord;
}

/** The cases that have ended. It takes room for each kind of ending, and none for each case. */
export class Summary {
  readonly plan: Plan;
  readonly total: number;
  done = 0;
  readonly #counts = new Map<Outcome, number>();
  readonly #groups = new Map<string, Group>();
  /** Cases end nearly in order: all below this have, and so have those in the set. */
  #allBelow = 0;
  readonly #ahead = new Set<number>();

  constructor(plan: Plan) {
    this.plan = plan;
    this.total = caseCount(plan);
  }

  has(index: number): boolean {
    return index < this.#allBelow || this.#ahead.has(index);
  }

  /** A case that it has already is ignored. */
  add(record: CaseRecord): void {
    if (this.has(record.case)) return;
    this.#ahead.add(record.case);
    while (this.#ahead.delete(this.#allBelow)) this.#allBelow++;
    this.done++;
    this.#counts.set(record.outcome, (this.#counts.get(record.outcome) ?? 0) + 1);

    const broad = `${record.outcome}\n${record.struck ? record.fault : NO_FAULT}`;
    const narrow = [broad, withoutNumbers(record), ...record.findings].join("\n");
    const key = this.#groups.has(narrow) || this.#groups.size < MAX_GROUPS ? narrow : broad;
    const group = this.#groups.get(key) ?? { count: 0, example: record };
    group.count++;
    if (record.case < group.example.case) group.example = record;
    this.#groups.set(key, group);
  }

  /** Whether any case did worse than fail cleanly. */
  get troubled(): boolean {
    return [...this.#counts.keys()].some((outcome) => outcome !== "passed" && outcome !== "failed");
  }

  /** Such as "12 of 40 cases: 9 passed, 3 hang". */
  get tally(): string {
    const seen = OUTCOMES.filter((outcome) => this.#counts.has(outcome));
    const counts = seen.map((outcome) => `${this.#counts.get(outcome)} ${TITLES[outcome]}`).join(", ");
    return `${this.done} of ${cases(this.total)}${counts && `: ${counts}`}`;
  }

  /** The worst comes last, where a terminal leaves it in sight. */
  format(): string {
    const groups = [...this.#groups.values()].sort((a, b) => a.example.case - b.example.case);
    const sections = OUTCOMES.filter((outcome) => this.#counts.has(outcome)).map((outcome) => [
      `${TITLES[outcome]}: ${cases(this.#counts.get(outcome) ?? 0)}`,
      ...groups.filter(({ example }) => example.outcome === outcome).map((group) => this.#formatGroup(group)),
    ]);
    return `${[...sections.flat(), this.tally].join("\n\n")}\n`;
  }

  #formatGroup({ count, example }: Group): string {
    const { fault, struck, afterNs, seed, detail, findings, log } = example;
    const when = `after ${formatDuration(afterNs)}${this.plan.seeds ? `, seed ${seed}` : ""}`;
    const cause = struck ? `${fault} (such as ${when})` : "no fault struck";
    const lines = [
      `  ${cases(count)}, ${cause}${detail && `: ${detail}`}`,
      ...findings.map((finding) => `    ${finding}`),
      ...log.map((line) => `    | ${line}`),
    ];
    const commandLine = reproduce(this.plan, example, { ...example, startNs: this.plan.baseline.startNs });
    return `${lines.map((line) => plainText(line).replaceAll("\n", " ")).join("\n")}\n    ${commandLine}`;
  }
}

const cases = (count: number): string => (count === 1 ? "1 case" : `${count} cases`);

/** Process numbers, addresses and times differ between cases that are alike. A command's status does not. */
function withoutNumbers({ detail, exitCode }: CaseRecord): string {
  return `${exitCode} ${detail.replace(/\b(0x)?[\da-f]{6,}\b|0x[\da-f]+|\d+/g, "")}`;
}
