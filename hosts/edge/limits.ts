import { TegrasimError } from "../../bindings/errors.ts";
import { DEFAULT_JOB_LIMITS, type JobLimits } from "../../bindings/jobs/index.ts";
import { checkKeys } from "../../bindings/machine/names.ts";

export interface HandlerLimits extends JobLimits {
  bodyBytes: number;
  /** A job's files from the store, together. */
  imageBytes: number;
  /** Jobs that run at once. Each keeps a machine's memory, and they all share one thread. */
  concurrency: number;
  /** Jobs that may wait for their turn, and for how long. */
  queue: number;
  queueMs: number;
  /** From a job's turn to its end. */
  wallMs: number;
}

/** Together they keep an isolate within 128 MB. docs/edge.md has the sum. */
export const DEFAULT_HANDLER_LIMITS: Readonly<HandlerLimits> = {
  ...DEFAULT_JOB_LIMITS,
  memoryBytes: 64 << 20,
  instructions: 1e9,
  bootInstructions: 1e9,
  outputBytes: 256 << 10,
  operations: 2000,
  bodyBytes: 128 << 10,
  imageBytes: 17 << 20,
  concurrency: 1,
  queue: 8,
  queueMs: 30_000,
  wallMs: 60_000,
};

/** The longest that a timer can wait. */
const MAX_MS = 2 ** 31 - 1;

export function checkHandlerLimits(given: Partial<HandlerLimits> = {}): HandlerLimits {
  checkKeys("limits", given, Object.keys(DEFAULT_HANDLER_LIMITS));
  const limits = { ...DEFAULT_HANDLER_LIMITS };
  for (const [name, value] of Object.entries(given)) {
    if (value === undefined) continue;
    const [least, most] = [name === "queue" ? 0 : 1, name.endsWith("Ms") ? MAX_MS : Number.MAX_SAFE_INTEGER];
    if (!(Number.isInteger(value) && value >= least && value <= most)) {
      throw new TegrasimError(
        "bad-option",
        `limits.${name} cannot be ${value}; give a number from ${least} to ${most}`,
      );
    }
    limits[name as keyof HandlerLimits] = value;
  }
  return limits;
}
