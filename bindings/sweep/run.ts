import type { CheckedJob } from "../jobs/job.ts";
import type { JobResult } from "../jobs/result.ts";
import { caseAt, jobOf } from "./plan.ts";
import { type CaseRecord, recordOf } from "./record.ts";
import type { Summary } from "./summary.ts";

/** Runs jobs on copies of one machine. */
export interface Runner {
  /** A lane has one job at a time. Once the signal aborts, it ends soon. */
  run(job: CheckedJob, lane: number, signal: AbortSignal): Promise<JobResult>;
}

export interface SweepOptions {
  lanes: number;
  /** Ends the sweep early, and without an error. */
  signal: AbortSignal;
  /** Is called once for each case, before the summary counts it. */
  keep(record: CaseRecord): void;
}

/** Runs each case that the summary lacks. The first error stops every lane. */
export async function runCases(summary: Summary, runner: Runner, { lanes, signal, keep }: SweepOptions): Promise<void> {
  const { plan, total } = summary;
  const failure = new AbortController();
  const stop = AbortSignal.any([signal, failure.signal]);
  let next = 0;
  const work = async (lane: number): Promise<void> => {
    while (next < total && !stop.aborted) {
      const index = next++;
      if (summary.has(index)) continue;
      const record = recordOf(plan, index, await runner.run(jobOf(plan, caseAt(plan, index)), lane, stop));
      keep(record);
      summary.add(record);
    }
  };
  const fail = (error: unknown): void => {
    if (!stop.aborted) failure.abort(error);
  };
  await Promise.all(Array.from({ length: lanes }, (_, lane) => work(lane).catch(fail)));
  if (failure.signal.aborted) throw failure.signal.reason;
}
