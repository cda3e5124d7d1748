import { waitUntilReady } from "../agent/commands.ts";
import { encodePng } from "../display/display.ts";
import { TegrasimError } from "../errors.ts";
import { toPlain } from "../findings/plain.ts";
import { plainText } from "../machine/console.ts";
import { formatDuration } from "../machine/duration.ts";
import type { Machine } from "../machine/machine.ts";
import { type CheckedJob, checkJob, JOB_VERSION, type Timing } from "./job.ts";
import { checkLimit, DEFAULT_JOB_LIMITS, type JobLimits } from "./limits.ts";
import { type OperationValue, performAll, toBase64 } from "./operations.ts";
import { digestOf, type JobResult, type Outcome } from "./result.ts";
import { Transcript, WarningWatch } from "./transcript.ts";

export interface RunJobOptions {
  limits?: Partial<JobLimits>;
  signal?: AbortSignal;
  /** Hears the console as it comes, the boot included. */
  onConsole?(bytes: Uint8Array): void;
}

/** Makes a new machine from `machineOptionsOf(job)`, with the job's snapshot or, for a command, the board's guest. */
export type MachineMaker = (job: CheckedJob) => Promise<Machine>;

type Ending = { outcome: Outcome; detail: string; exitCode?: number };

/** What the guest or the hardware did, and so a result. Any other error is the job's or the host's. */
const FAILURES = ["bus", "device", "timeout"];
const MAX_DETAIL = 300;

const oneLine = (text: string): string => plainText(text).trim().split("\n")[0].slice(0, MAX_DETAIL);

/** Checks a job, runs it on a machine of its own, and disposes of that. */
export async function runJob(job: unknown, make: MachineMaker, options: RunJobOptions = {}): Promise<JobResult> {
  const checked = checkJob(job, options.limits);
  const machine = await make(checked);
  try {
    return await runJobOn(machine, checked, options);
  } finally {
    machine.dispose();
  }
}

/** Leaves the machine as the job left it, to be looked at. It is not fit to run on. */
export function runJobOn(machine: Machine, job: CheckedJob, options: RunJobOptions = {}): Promise<JobResult> {
  return new Run(machine, job, options).run();
}

class Run {
  readonly #machine: Machine;
  readonly #job: CheckedJob;
  readonly #limits: JobLimits;
  readonly #options: RunJobOptions;
  readonly #stdout: Transcript;
  readonly #stderr: Transcript;
  readonly #values: OperationValue[] = [];
  #console: Transcript;
  #warnings = new WarningWatch();
  #start = { timeNs: 0, instructions: 0 };
  #lastInstruction = Infinity;
  #overBudget = (): void => {};
  #cutShort: (why: Ending | Error) => void = () => {};

  constructor(machine: Machine, job: CheckedJob, options: RunJobOptions) {
    this.#machine = machine;
    this.#job = job;
    this.#options = options;
    this.#limits = { ...DEFAULT_JOB_LIMITS, ...options.limits };
    this.#stdout = this.#transcript();
    this.#stderr = this.#transcript();
    this.#console = this.#transcript();
  }

  async run(): Promise<JobResult> {
    const machine = this.#machine;
    const { signal } = this.#options;
    checkLimit(this.#limits, "memoryBytes", "the machine's memory", machine.engine.board.memoryBytes);
    this.#checkNames();
    const interruption = new Promise<Ending>((resolve, reject) => {
      this.#cutShort = (why) => {
        // At once, so that the run ends at the same instruction on every host.
        machine.engine.paused = true;
        if (why instanceof Error) reject(why);
        else resolve(why);
      };
    });
    const abort = (): void =>
      this.#cutShort(new TegrasimError("aborted", "the job was aborted", { cause: signal?.reason }));
    signal?.addEventListener("abort", abort);
    if (signal?.aborted) abort();
    this.#watch();
    try {
      return await this.#report(await Promise.race([interruption, this.#work().catch((error) => this.#judge(error))]));
    } finally {
      signal?.removeEventListener("abort", abort);
    }
  }

  #transcript(): Transcript {
    return new Transcript(this.#job.budget?.output ?? this.#limits.outputBytes);
  }

  /** Now, and not after a boot. */
  #checkNames(): void {
    const { inputs, faults, display } = this.#machine;
    const never = { at: Number.MAX_SAFE_INTEGER };
    for (const { name, value } of this.#job.inputs ?? []) inputs.set(name, value, never);
    for (const { name } of this.#job.faults ?? []) faults.disarm(name, never);
    if (typeof this.#job.png === "string") display.frame(this.#job.png);
  }

  #watch(): void {
    const machine = this.#machine;
    machine.on("console", (bytes) => {
      this.#console.add(bytes);
      this.#warnings.add(bytes);
      this.#options.onConsole?.(bytes);
    });
    machine.on("reset", ({ device, cause }) => this.#cutShort({ outcome: "reset", detail: `${device}: ${cause}` }));
    machine.engine.hook("checkpoint", () => {
      if (machine.instructions >= this.#lastInstruction) this.#overBudget();
    });
  }

  async #work(): Promise<Ending> {
    const machine = this.#machine;
    const { command, stdin, operations = [], inputs = [], faults = [] } = this.#job;
    this.#begin();
    this.#schedule(({ at }) => at);
    if (command !== undefined) await this.#boot();
    if (![...inputs, ...faults].some((change) => "at" in change)) this.#begin();
    this.#startBudget();
    this.#schedule(({ at, after = 0 }) => (at === undefined ? machine.nowNs + after : undefined));
    if (command === undefined) {
      await performAll(machine, operations, this.#values);
      // A strict machine stops at its next checkpoint, which operations that take no time never reach.
      const broken = this.#job.strict && machine.findings.find(({ severity }) => severity === "error");
      return broken ? { outcome: "finding", detail: broken.message } : { outcome: "passed", detail: "" };
    }
    const { exitCode } = await machine.exec(command, {
      stdin,
      onStdout: (bytes) => this.#output(this.#stdout, "standard output", bytes),
      onStderr: (bytes) => this.#output(this.#stderr, "standard error", bytes),
    });
    if (exitCode === 0) return { outcome: "passed", detail: "", exitCode };
    return { outcome: "failed", detail: `status ${exitCode}`, exitCode };
  }

  /** Leaves out of the result what has happened so far. */
  #begin(): void {
    this.#machine.clearFindings();
    this.#console = this.#transcript();
    this.#warnings = new WarningWatch();
  }

  #schedule(momentOf: (timing: Timing<number>) => number | undefined): void {
    for (const input of this.#job.inputs ?? []) {
      const at = momentOf(input);
      if (at !== undefined) this.#machine.inputs.set(input.name, input.value, { at });
    }
    for (const fault of this.#job.faults ?? []) {
      const at = momentOf(fault);
      if (at !== undefined) this.#machine.faults.arm(fault.name, { at });
    }
  }

  async #boot(): Promise<void> {
    const machine = this.#machine;
    const { bootInstructions } = this.#limits;
    this.#start = { timeNs: machine.nowNs, instructions: machine.instructions };
    this.#lastInstruction = machine.instructions + bootInstructions;
    const message = `the boot takes over the limit "bootInstructions" of ${bootInstructions}; start from a snapshot`;
    this.#overBudget = () => this.#cutShort(new TegrasimError("too-large", message));
    await waitUntilReady(machine.engine);
  }

  #startBudget(): void {
    const machine = this.#machine;
    const { instructions = this.#limits.instructions, time = this.#limits.timeNs } = this.#job.budget ?? {};
    const hang = (spent: string): void => this.#cutShort({ outcome: "hang", detail: `no end after ${spent}` });
    this.#start = { timeNs: machine.nowNs, instructions: machine.instructions };
    this.#lastInstruction = machine.instructions + instructions;
    this.#overBudget = () => hang(`${instructions} instructions`);
    // A nanosecond later, so that work may take the whole of its budget.
    machine.engine.at(machine.nowNs + time + 1, () => hang(formatDuration(time)));
  }

  #output(transcript: Transcript, what: string, bytes: Uint8Array): void {
    transcript.add(bytes);
    if (!transcript.truncated || this.#job.budget?.output !== undefined) return;
    const limit = `the limit "outputBytes" of ${this.#limits.outputBytes}`;
    this.#cutShort(new TegrasimError("too-large", `${what} is over ${limit}; give budget.output to drop the rest`));
  }

  #judge(error: unknown): Ending {
    if (!(error instanceof TegrasimError)) throw error;
    const { stopped } = this.#machine;
    if (error.code === "stopped") {
      return stopped
        ? { outcome: stopped.reason, detail: stopped.message }
        : { outcome: "reset", detail: error.message };
    }
    if (FAILURES.includes(error.code)) return { outcome: "failed", detail: error.message };
    const disturbedBoot = this.#job.faults?.some((fault) => "at" in fault);
    if (error.code === "guest-support" && disturbedBoot) return { outcome: "hang", detail: "the boot never ended" };
    throw error;
  }

  #unusedFaults(): string[] {
    const { faults, nowNs } = this.#machine;
    const isUnused = ({
      name,
      after = 0,
      at = this.#start.timeNs + after,
    }: { name: string } & Timing<number>): boolean => at > nowNs || faults.isArmed(name);
    return (this.#job.faults ?? []).filter(isUnused).map(({ name }) => name);
  }

  async #report({ outcome, detail, exitCode }: Ending): Promise<JobResult> {
    const machine = this.#machine;
    const warning = this.#warnings.first;
    const warned = warning !== undefined && (outcome === "passed" || outcome === "failed");
    const streams = [this.#stdout, this.#stderr, this.#console];
    const facts = {
      outcome: warned ? "warning" : outcome,
      detail: oneLine(warned ? warning : warning && outcome === "hang" ? `${detail}, and ${warning}` : detail),
      ...(exitCode !== undefined && { exitCode }),
      ...(this.#job.operations && { values: [...this.#values] }),
      findings: toPlain(machine.findings) as JobResult["findings"],
      unusedFaults: this.#unusedFaults(),
      startNs: this.#start.timeNs,
      endNs: machine.nowNs,
      instructions: machine.instructions - this.#start.instructions,
    } as const;
    const [stdout, stderr, console] = streams.map(({ text }) => text);
    const truncated = streams.some((stream) => stream.truncated);
    const digest = await digestOf([facts, streams.map(({ length, checksum }) => [length, checksum])]);
    const result: JobResult = { version: JOB_VERSION, ...facts, stdout, stderr, console, truncated, digest };
    const { png } = this.#job;
    if (!png) return result;
    const frame = machine.display.frame(png === true ? undefined : png);
    return { ...result, png: frame ? toBase64(await encodePng(frame)) : null };
  }
}
