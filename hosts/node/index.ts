import { createMachineOn } from "../../bindings/machine/create.ts";
import type { Machine } from "../../bindings/machine/machine.ts";
import type { MachineOptions } from "../../bindings/machine/options.ts";
import { nodeHost } from "./host.ts";

export * from "../../bindings/index.ts";

/** Builds a machine and loads it. It stands at its first instruction until something waits on it. */
export function createMachine(options?: MachineOptions): Promise<Machine> {
  return createMachineOn(nodeHost, options);
}
