import { createHash } from "node:crypto";
import { setMaxListeners } from "node:events";
import { waitUntilReady } from "../../../bindings/agent/commands.ts";
import { TegrasimError } from "../../../bindings/errors.ts";
import type { JobResult } from "../../../bindings/jobs/result.ts";
import type { Machine } from "../../../bindings/machine/machine.ts";
import { type MachineOptions, runOptionsOf } from "../../../bindings/machine/options.ts";
import { BASELINE, caseCount, jobOf, type Plan, selectFaults } from "../../../bindings/sweep/plan.ts";
import { linesOf } from "../../../bindings/sweep/record.ts";
import { type RemoteOptions, RemoteRunner } from "../../../bindings/sweep/remote.ts";
import { reproduce } from "../../../bindings/sweep/reproduce.ts";
import { headerLine } from "../../../bindings/sweep/results.ts";
import { runCases } from "../../../bindings/sweep/run.ts";
import type { Summary } from "../../../bindings/sweep/summary.ts";
import { createMachine } from "../index.ts";
import { runBaseline } from "./baseline.ts";
import { showProgress } from "./progress.ts";
import { openResults } from "./results-file.ts";
import { ThreadRunner } from "./threads.ts";

export interface SweepRequest {
  options: MachineOptions;
  /** Its faults are still patterns. */
  plan: Omit<Plan, "baseline">;
  results?: string;
  lanes: number;
  remote?: Omit<RemoteOptions, "proof">;
  signal: AbortSignal;
  say(message: string): void;
}

const SHOWN_LINES = 10;

function unfitCommand(plan: SweepRequest["plan"], result: JobResult): TegrasimError {
  const lines = [
    `the command has to pass with no fault, and it did not (${result.outcome}: ${result.detail})`,
    ...linesOf(result.stderr).slice(-SHOWN_LINES),
    `to see why: ${reproduce(plan, BASELINE, result)}`,
  ];
  return new TegrasimError("bad-option", lines.join("\n"));
}

async function makePlan(machine: Machine, { plan: wish, signal, say }: SweepRequest): Promise<Plan> {
  const faults = selectFaults(machine.faults.list(), wish.faults);
  say("booting, and running the command with no fault");
  await waitUntilReady(machine.engine, { signal });
  const { result, baseline } = await runBaseline(machine, wish, signal);
  if (result.outcome !== "passed") throw unfitCommand(wish, result);
  const plan = { ...wish, faults, baseline };
  if (Number.isSafeInteger(caseCount(plan))) return plan;
  throw new TegrasimError("bad-option", "there are too many cases to count; give fewer moments or seeds");
}

/** Boots once, and runs each case that the results file lacks. After an abort, the summary has what was done. */
export async function sweep(request: SweepRequest): Promise<Summary> {
  const { options, remote, lanes, signal, say } = request;
  const machine = await createMachine(options);
  let plan: Plan;
  let snapshot: Uint8Array | undefined;
  try {
    plan = await makePlan(machine, request);
    if (!remote) snapshot = await machine.snapshot();
  } finally {
    machine.dispose();
  }

  // The same sweep comes by the same name, and so resumes.
  const path =
    request.results ?? `sweep-${createHash("sha256").update(headerLine(plan)).digest("hex").slice(0, 8)}.jsonl`;
  const file = await openResults(path, plan);
  const { summary } = file;
  say(summary.done > 0 ? `resuming from ${path}` : `results go to ${path}`);
  const proof = { job: jobOf(plan, BASELINE), digest: plan.baseline.digest };
  const threads = new ThreadRunner({ ...runOptionsOf(options), snapshot });
  const runner = remote ? new RemoteRunner({ ...remote, proof }) : threads;
  const hideProgress = showProgress(summary, process.stderr);
  // Every lane listens to one signal.
  setMaxListeners(0);
  try {
    await runCases(summary, runner, { lanes, signal, keep: file.append });
  } finally {
    hideProgress();
    await threads.close();
    file.close();
  }
  return summary;
}
