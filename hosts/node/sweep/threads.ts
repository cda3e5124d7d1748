import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { type ErrorCode, TegrasimError } from "../../../bindings/errors.ts";
import type { CheckedJob } from "../../../bindings/jobs/job.ts";
import type { JobResult } from "../../../bindings/jobs/result.ts";
import type { MachineOptions } from "../../../bindings/machine/options.ts";
import type { Runner } from "../../../bindings/sweep/run.ts";

export type Reply = { result: JobResult } | { error: { code: ErrorCode; message: string } };

/** It is beside this file, both among the sources and in dist/. */
const WORKER_URL = new URL(`sweep-worker.${import.meta.url.endsWith(".ts") ? "ts" : "js"}`, import.meta.url);

/** Gives each lane a thread of its own. */
export class ThreadRunner implements Runner {
  readonly #options: MachineOptions;
  readonly #workers = new Map<number, Worker>();

  /** The options hold a snapshot, and are plain data. */
  constructor(options: MachineOptions) {
    this.#options = options;
  }

  async run(job: CheckedJob, lane: number, signal: AbortSignal): Promise<JobResult> {
    const worker = this.#workers.get(lane) ?? new Worker(WORKER_URL, { workerData: this.#options });
    this.#workers.set(lane, worker);
    worker.postMessage(job);
    const [reply] = (await once(worker, "message", { signal })) as [Reply];
    if ("result" in reply) return reply.result;
    throw new TegrasimError(reply.error.code, reply.error.message);
  }

  async close(): Promise<void> {
    await Promise.all([...this.#workers.values()].map((worker) => worker.terminate()));
  }
}
