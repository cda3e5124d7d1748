import { setImmediate } from "node:timers";
import { createMachineOn } from "../../bindings/machine/create.ts";
import type { Host } from "../../bindings/machine/host.ts";
import type { Machine } from "../../bindings/machine/machine.ts";
import type { MachineOptions } from "../../bindings/machine/options.ts";
import { CORE_URL } from "../core-url.ts";
import { nodeHost } from "../node/host.ts";

export * from "../../bindings/index.ts";

declare const Deno: { readFile(path: URL): Promise<Uint8Array<ArrayBuffer>> };

let compiled: Promise<WebAssembly.Module> | undefined;

/** Files, guests and dtc are reached as under Node, through the modules that Deno has built in. */
const denoHost: Host = {
  ...nodeHost,
  module() {
    compiled ??=
      CORE_URL.protocol === "file:"
        ? Deno.readFile(CORE_URL).then((bytes) => WebAssembly.compile(bytes))
        : WebAssembly.compileStreaming(fetch(CORE_URL));
    return compiled;
  },
  defer: (callback) => void setImmediate(callback),
};

/** Builds a machine and loads it. It stands at its first instruction until something waits on it. */
export function createMachine(options?: MachineOptions): Promise<Machine> {
  return createMachineOn(denoHost, options);
}
