import type { Machine } from "../../bindings/machine/machine.ts";
// @ts-expect-error: workerd, and its bundlers, import a .wasm file as a compiled module.
import module from "../../tegrasim.wasm";
import * as edge from "./index.ts";

export * from "./index.ts";

/** Builds a machine and loads it. It stands at its first instruction until something waits on it. */
export function createMachine(options?: Partial<edge.EdgeOptions>): Promise<Machine> {
  return edge.createMachine({ module, ...options });
}

/** A handler that runs the job in each request. See docs/edge.md. */
export function createHandler(options?: edge.HandlerOptions): edge.Handler {
  return edge.createHandler({ module, ...options });
}
