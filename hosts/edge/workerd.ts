import type { Machine } from "../../bindings/machine/machine.ts";
// @ts-expect-error: workerd, and its bundlers, import a .wasm file as a compiled module.
import module from "../../tegrasim.wasm";
import { createMachine as createEdgeMachine, type EdgeOptions } from "./index.ts";

export * from "../../bindings/index.ts";

/** Builds a machine and loads it. It stands at its first instruction until something waits on it. */
export function createMachine(options?: Partial<EdgeOptions>): Promise<Machine> {
  return createEdgeMachine({ module, ...options });
}
