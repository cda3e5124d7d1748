export { type CheckedJob, checkJob, type Job, machineOptionsOf, type Timing } from "./job.ts";
export { DEFAULT_JOB_LIMITS, type JobLimits } from "./limits.ts";
export type { Operation } from "./operations.ts";
export type { AsJson, JobResult, Outcome } from "./result.ts";
export { runJob } from "./run.ts";
