import { formatMoment } from "../machine/duration.ts";
import type { Finding } from "../machine/findings.ts";
import { type CodePlace, formatPlace } from "../symbols/index.ts";
import type { GateHistory } from "./gates.ts";

const COLUMNS = 120;
const SHOWN_FRAMES = 10;

const CLOSED = {
  clock: ["the clock was turned off", "the clock has been off since reset"],
  reset: ["the reset was asserted", "it has been held in reset since the chip's reset"],
  partition: ["the partition was turned off", "the partition has been off since reset"],
};

/** An indented line that goes on with a chain of calls, innermost first, and wraps between them. */
export function withCalls(start: string, backtrace: readonly CodePlace[], userSpace = false): string {
  const [first, ...callers] = backtrace.slice(0, SHOWN_FRAMES).map(formatPlace);
  const lines = [`  ${start}${userSpace ? "user space at " : ""}${first}`];
  for (const caller of callers) {
    const longer = `${lines.at(-1)} <- ${caller}`;
    if (longer.length <= COLUMNS) lines[lines.length - 1] = longer;
    else lines.push(`    <- ${caller}`);
  }
  return lines.join("\n");
}

function formatHistory({ kind, timeNs, backtrace, userSpace }: GateHistory): string {
  const [closed, always] = CLOSED[kind];
  if (timeNs === undefined) return `  ${always}`;
  const when = `${closed} at ${formatMoment(timeNs)}`;
  return backtrace ? withCalls(`${when} by `, backtrace, userSpace) : `  ${when}`;
}

export function findingHeadline({ severity, rule, device, message }: Finding): string {
  return `${severity}[${rule}] ${device}: ${message}`;
}

/** The headline, with its details below it. */
export function formatFinding(finding: Finding): string {
  const { timeNs, core, pc, count, gate, advice, userSpace } = finding;
  const backtrace = finding.backtrace ?? (pc === undefined ? undefined : [{ address: pc }]);
  const when = `at ${formatMoment(timeNs)}`;
  return [
    findingHeadline(finding),
    backtrace ? withCalls(`${when}, core ${core}, `, backtrace, userSpace) : `  ${when}`,
    gate && formatHistory(gate),
    advice && `  ${advice}`,
    count > 1 && `  ${count} times in all`,
  ]
    .filter(Boolean)
    .join("\n");
}
