import { createHash } from "node:crypto";
import { DEFAULT_JOB_LIMITS, type JobLimits } from "../../../bindings/jobs/limits.ts";
import type { JobResult } from "../../../bindings/jobs/result.ts";
import { runJobOn } from "../../../bindings/jobs/run.ts";
import type { Machine } from "../../../bindings/machine/machine.ts";
import { spansOf, usedRuns } from "../../../bindings/snapshot/ram.ts";
import { BASELINE, jobOf, type Plan, type Work } from "../../../bindings/sweep/plan.ts";
import { outputChecksum } from "../../../bindings/sweep/record.ts";

/** On the user's own computer, only the budget bounds a job. */
export const NO_LIMITS = Object.fromEntries(
  Object.keys(DEFAULT_JOB_LIMITS).map((limit) => [limit, Infinity]),
) as Partial<JobLimits>;

function fingerprintOf({ engine: { hardware } }: Machine): string {
  const hash = createHash("sha256");
  for (const span of spansOf(hardware)) {
    for (const run of usedRuns(hardware, span)) hash.update(hardware.ram(...run, "read"));
  }
  return hash.digest("hex");
}

/** Runs the command with no fault, on a copy of the machine. */
export async function runBaseline(
  machine: Machine,
  work: Work,
  signal: AbortSignal,
): Promise<{ result: JobResult; baseline: Plan["baseline"] }> {
  const copy = await machine.clone();
  try {
    const result = await runJobOn(copy, jobOf(work, BASELINE), { limits: NO_LIMITS, signal });
    const { startNs, endNs, digest } = result;
    const baseline = { startNs, endNs, output: outputChecksum(result), digest, fingerprint: fingerprintOf(copy) };
    return { result, baseline };
  } finally {
    copy.dispose();
  }
}
