import { type BootedMachine, type BootOptions, bootOnceWith } from "../../bindings/testing/index.ts";
import { type Difference, type LockstepOptions, lockstepWith } from "../../bindings/testing/lockstep.ts";
import { createMachine } from "./index.ts";

export type { BootedMachine, BootOptions, Difference, LockstepOptions };

/** Boots a machine until it is ready, to give each test a fresh copy of it. It serves Deno and Bun as well. */
export function bootOnce(options?: BootOptions): Promise<BootedMachine> {
  return bootOnceWith(createMachine, options);
}

/** Runs a machine with and without the JIT, and returns the first difference between their cores, if there is one. */
export function lockstep(options: LockstepOptions): Promise<Difference | undefined> {
  return lockstepWith(createMachine, options);
}
