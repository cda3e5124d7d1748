import { TegrasimError } from "../../bindings/errors.ts";
import { createMachineOn } from "../../bindings/machine/create.ts";
import type { Host } from "../../bindings/machine/host.ts";
import type { Machine } from "../../bindings/machine/machine.ts";
import type { MachineOptions } from "../../bindings/machine/options.ts";

export * from "../../bindings/index.ts";

export interface EdgeOptions extends MachineOptions {
  /** "tegrasim/tegrasim.wasm", compiled by the platform: edge runtimes forbid compiling at run time. */
  module: WebAssembly.Module;
}

export function edgeHost(module: WebAssembly.Module): Host {
  if (!(module instanceof WebAssembly.Module)) {
    throw new TegrasimError(
      "bad-option",
      `module is not a WebAssembly.Module; import it from "tegrasim/tegrasim.wasm"`,
    );
  }
  return {
    module: async () => module,
    defer: (callback) => void (globalThis.setImmediate ?? setTimeout)(callback),
    async read(path) {
      throw new TegrasimError("unsupported", `${path}: this host has no files; give bytes, a URL or a Response`);
    },
  };
}

/** Builds a machine and loads it. It stands at its first instruction until something waits on it. */
export async function createMachine(given: EdgeOptions): Promise<Machine> {
  const { module, ...options } = given ?? {};
  return createMachineOn(edgeHost(module), options);
}
