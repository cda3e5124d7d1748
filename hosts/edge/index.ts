import { createMachineOn } from "../../bindings/machine/create.ts";
import type { Machine } from "../../bindings/machine/machine.ts";
import type { MachineOptions } from "../../bindings/machine/options.ts";
import { edgeHost } from "./host.ts";

export * from "../../bindings/index.ts";
export type { AsJson, Job, JobResult, Operation, Outcome, Timing } from "../../bindings/jobs/index.ts";
export type { JobLimits } from "../../bindings/jobs/limits.ts";
export type { OperationValue, Whole } from "../../bindings/jobs/operations.ts";
export { createHandler, type Handler, type HandlerOptions } from "./handler.ts";
export { DEFAULT_HANDLER_LIMITS, type HandlerLimits } from "./limits.ts";
export type { Store, StoredFile } from "./store.ts";

export interface EdgeOptions extends MachineOptions {
  /** "tegrasim/tegrasim.wasm", compiled by the platform: edge runtimes forbid compiling at run time. */
  module: WebAssembly.Module;
}

/** Builds a machine and loads it. It stands at its first instruction until something waits on it. */
export async function createMachine(given: EdgeOptions): Promise<Machine> {
  const { module, ...options } = given ?? {};
  return createMachineOn(edgeHost(module), options);
}
