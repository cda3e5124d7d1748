import { encodeText } from "../images/bytes.ts";
import { crc32 } from "../images/checksums.ts";
import type { JobResult, Outcome } from "../jobs/result.ts";
import { plainText } from "../machine/console.ts";
import { type Case, caseAt, NO_FAULT, type Plan } from "./plan.ts";
import { reproduce } from "./reproduce.ts";

/** What a sweep keeps of a case: a line of its results file. */
export interface CaseRecord extends Case {
  case: number;
  outcome: Outcome;
  detail: string;
  exitCode?: number;
  struck: boolean;
  /** Each error and warning, as "error[rule] device". */
  findings: string[];
  /** The kernel's first lines. */
  log: string[];
  endNs: number;
  digest: string;
  reproduce: string;
}

const LOG_LINES = 4;
const MAX_LINE = 200;

export function linesOf(text: string): string[] {
  const lines = plainText(text).split("\n");
  return lines.map((line) => line.trim().slice(0, MAX_LINE)).filter(Boolean);
}

/** The kernel's lines have a timestamp, which may follow a shell's prompt. A dump of registers says little. */
function kernelLines(console: string): string[] {
  const [beforeDump] = console.split(/^.*\] Modules linked in:/m, 1);
  const lines = linesOf(beforeDump).flatMap((line) => /\[ *\d+\.\d{6}\] (?!-+\[ cut here)(.*)/.exec(line)?.[1] ?? []);
  return [...new Set(lines)];
}

export const outputChecksum = ({ stdout }: JobResult): number => crc32(encodeText(stdout));

function detailOf(plan: Plan, result: JobResult): string {
  const { outcome, detail, stderr } = result;
  if (outcome === "failed") return [detail, ...linesOf(stderr).slice(-1)].join(": ");
  if (outcome !== "passed") return detail;
  return outputChecksum(result) === plan.baseline.output ? "" : "with other output";
}

export function recordOf(plan: Plan, index: number, result: JobResult): CaseRecord {
  const theCase = caseAt(plan, index);
  const broken = result.findings.filter(({ severity }) => severity !== "note");
  return {
    case: index,
    ...theCase,
    outcome: result.outcome,
    detail: detailOf(plan, result),
    exitCode: result.exitCode,
    struck: theCase.fault !== NO_FAULT && result.unusedFaults.length === 0,
    findings: [...new Set(broken.map(({ severity, rule, device }) => `${severity}[${rule}] ${device}`))].sort(),
    log: kernelLines(result.console).slice(0, LOG_LINES),
    endNs: result.endNs,
    digest: result.digest,
    reproduce: reproduce(plan, theCase, result),
  };
}
