// A job: one bounded run of a machine, as JSON.
import { TegrasimError } from "../errors.ts";
import type { Duration } from "../machine/duration.ts";
import type { MachineOptions } from "../machine/options.ts";
import { parseSize } from "../size.ts";
import {
  duration,
  flag,
  isObject,
  listOf,
  name,
  objectOf,
  oneOf,
  optional,
  type Reader,
  refuse,
  text,
  whole,
} from "./fields.ts";
import { checkLimit, DEFAULT_JOB_LIMITS, type JobLimits } from "./limits.ts";
import { type Operation, operation, type Whole } from "./operations.ts";

export const JOB_VERSION = 1;

/** When an input or a fault strikes. With neither field, as the command or the operations start. */
export interface Timing<Time = Duration> {
  /** Since the start of the command or the operations. */
  after?: Time;
  /** Since power-on, to reach into the boot. */
  at?: Time;
}

export interface Job<Count = Whole, Time = Duration> {
  /** 1, which is also what a job without it means. */
  version?: typeof JOB_VERSION;
  /** A built-in board, by default "lab". With a command its guest is booted; with operations no core runs. */
  board?: string;
  /** In place of a board, a snapshot that whoever runs the job has stored. */
  snapshot?: string;
  memory?: Count;
  cpus?: Count;
  seed?: Count;
  append?: string;
  strict?: boolean;
  allow?: string[];
  inputs?: ({ name: string; value: number | boolean | string } & Timing<Time>)[];
  faults?: ({ name: string } & Timing<Time>)[];
  /** For the guest's shell. A job has either this or `operations`. */
  command?: string;
  stdin?: string;
  operations?: Operation<Count>[];
  /** Past its instructions or its time, a job is a hang. Output past its bytes is dropped. */
  budget?: { instructions?: Count; time?: Time; output?: Count };
  /** Asks for the picture at the end: on the first screen that is lit, or on the one that is named. */
  png?: boolean | string;
}

/** A job with its fields in a fixed order, sizes in bytes and times in nanoseconds. It is still a job. */
export type CheckedJob = Job<number, number>;

const BUILD_FIELDS = ["board", "memory", "cpus", "seed", "append"] as const;
const MAX_APPEND = 1024;

const size: Reader<number> = (value, path) =>
  typeof value === "number" ? whole(value, path) : parseSize(name(value, path), path);
const timing = { after: optional(duration), at: optional(duration) };
const inputValue: Reader<number | boolean | string> = (value, path) =>
  ["number", "boolean", "string"].includes(typeof value) && String(value).length < 64
    ? (value as number)
    : refuse(value, path, 'a number, "on" or "off"');

type Item<Field extends "inputs" | "faults"> = NonNullable<CheckedJob[Field]>[number];

const readJob = objectOf<CheckedJob>({
  version: optional(oneOf(JOB_VERSION)),
  board: optional(name),
  snapshot: optional(name),
  memory: optional(size),
  cpus: optional(whole),
  seed: optional(whole),
  append: optional(text),
  strict: optional(flag),
  allow: optional(listOf(name)),
  inputs: optional(listOf(objectOf<Item<"inputs">>({ name, value: inputValue, ...timing }))),
  faults: optional(listOf(objectOf<Item<"faults">>({ name, ...timing }))),
  command: optional(text),
  stdin: optional((value, path) => (typeof value === "string" ? value : refuse(value, path, "text"))),
  operations: optional(listOf(operation)),
  budget: optional(
    objectOf<NonNullable<CheckedJob["budget"]>>({
      instructions: optional(whole),
      time: optional(duration),
      output: optional(size),
    }),
  ),
  png: optional((value, path) => (typeof value === "boolean" ? value : name(value, path))),
});

function checkAgreement(job: CheckedJob): void {
  const fail = (message: string): never => {
    throw new TegrasimError("bad-option", message);
  };
  if ((job.command === undefined) === (job.operations === undefined)) {
    fail('a job has either a "command" or a list of "operations"; give one of them');
  }
  if (job.stdin !== undefined && job.command === undefined) fail("stdin is for a command, and this job has none");
  if ((job.append?.length ?? 0) > MAX_APPEND) fail(`append has ${MAX_APPEND} characters at most`);
  const built = job.snapshot === undefined ? undefined : BUILD_FIELDS.find((field) => field in job);
  if (built) fail(`a snapshot holds the whole machine, so ${built} cannot be given with it`);
  for (const field of ["inputs", "faults"] as const) {
    const index = job[field]?.findIndex((change) => "at" in change && "after" in change) ?? -1;
    if (index >= 0) fail(`${field}[${index}] has both "at" and "after"; give one of them`);
  }
}

function checkLimits(job: CheckedJob, limits: JobLimits): void {
  const { memory = 0, budget = {}, operations = [], inputs = [], faults = [], allow = [] } = job;
  const bytesRead = operations.reduce((sum, step) => sum + (step.op === "readBytes" ? step.size : 0), 0);
  checkLimit(limits, "memoryBytes", "memory", memory);
  checkLimit(limits, "instructions", "budget.instructions", budget.instructions ?? 0);
  checkLimit(limits, "timeNs", "budget.time", budget.time ?? 0);
  checkLimit(limits, "outputBytes", "budget.output", budget.output ?? 0);
  checkLimit(limits, "outputBytes", "the number of bytes to read", bytesRead);
  checkLimit(limits, "operations", "the number of operations", operations.length);
  checkLimit(limits, "changes", "the number of inputs, faults and rules", inputs.length + faults.length + allow.length);
}

/**
 * Checks all that needs no machine. It throws "bad-option", "too-large" with the name of the limit, or "unsupported"
 * for a later version.
 */
export function checkJob(value: unknown, limits: Partial<JobLimits> = {}): CheckedJob {
  if (isObject(value) && Number.isInteger(value.version) && Number(value.version) > JOB_VERSION) {
    const message = `this job has version ${value.version}, and this tegrasim knows ${JOB_VERSION}; upgrade it`;
    throw new TegrasimError("unsupported", message);
  }
  const job = readJob(value, "");
  checkAgreement(job);
  checkLimits(job, { ...DEFAULT_JOB_LIMITS, ...limits });
  return { version: JOB_VERSION, ...job };
}

const DEFAULT_MEMORY = 64 << 20;

/** The options for a job's machine, apart from its files: the snapshot, or for a command the guest. */
export function machineOptionsOf(job: CheckedJob): MachineOptions {
  const { snapshot, board = "lab", memory = DEFAULT_MEMORY, cpus, seed, append, strict, allow } = job;
  return snapshot === undefined ? { board, memory, cpus, seed, append, strict, allow } : { strict, allow };
}
