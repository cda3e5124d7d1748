export { type CheckedJob, checkJob, JOB_VERSION, type Job, machineOptionsOf, type Timing } from "./job.ts";
export { DEFAULT_JOB_LIMITS, type JobLimits } from "./limits.ts";
export type { Operation, OperationValue } from "./operations.ts";
export { type JobResult, OUTCOMES, type Outcome } from "./result.ts";
export { type MachineMaker, type RunJobOptions, runJob } from "./run.ts";
