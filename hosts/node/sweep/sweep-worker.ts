// A thread that opens the sweep's snapshot once, and runs each job that it is sent on a clone of it.
import { parentPort, workerData } from "node:worker_threads";
import { TegrasimError } from "../../../bindings/errors.ts";
import { runJob } from "../../../bindings/jobs/run.ts";
import { createMachine } from "../index.ts";
import { NO_LIMITS } from "./baseline.ts";
import type { Reply } from "./threads.ts";

let original: ReturnType<typeof createMachine> | undefined;

async function answer(job: unknown): Promise<Reply> {
  try {
    original ??= createMachine(workerData);
    const machine = await original;
    return { result: await runJob(job, () => machine.clone(), { limits: NO_LIMITS }) };
  } catch (error) {
    if (error instanceof TegrasimError) return { error: { code: error.code, message: error.message } };
    return { error: { code: "internal", message: `this is a fault in tegrasim: ${(error as Error).stack}` } };
  }
}

parentPort?.on("message", async (job) => parentPort?.postMessage(await answer(job)));
