import { type BootedMachine, type BootOptions, bootOnceWith } from "../../bindings/testing/index.ts";
import { createMachine } from "./index.ts";

export type { BootedMachine, BootOptions };

/** Boots a machine until it is ready, to give each test a fresh copy of it. It serves Deno and Bun as well. */
export function bootOnce(options?: BootOptions): Promise<BootedMachine> {
  return bootOnceWith(createMachine, options);
}
