import { TegrasimError } from "../errors.ts";

/** What one job may cost whoever runs it. No limit changes the digest of a job that keeps within it. */
export interface JobLimits {
  memoryBytes: number;
  /** The most that a job's budget may ask for, and what a job gets that does not say. */
  instructions: number;
  timeNs: number;
  /** For the boot that comes before a command, which is not part of the budget. */
  bootInstructions: number;
  /** For each of standard output, standard error, the console and the bytes that operations read. */
  outputBytes: number;
  operations: number;
  /** Inputs, faults and allowed rules together. */
  changes: number;
}

export const DEFAULT_JOB_LIMITS: Readonly<JobLimits> = {
  memoryBytes: 64 << 20,
  instructions: 2e9,
  timeNs: 60e9,
  bootInstructions: 2e9,
  outputBytes: 1 << 20,
  operations: 10_000,
  changes: 1000,
};

export function checkLimit(limits: JobLimits, limit: keyof JobLimits, what: string, amount: number): void {
  if (amount <= limits[limit]) return;
  throw new TegrasimError("too-large", `${what} is ${amount}, over the limit "${limit}" of ${limits[limit]}`);
}
