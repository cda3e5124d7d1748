// The machine on the calling thread, for code that already runs in a worker.
import { createMachineOn } from "../../bindings/machine/create.ts";
import type { Host } from "../../bindings/machine/host.ts";
import type { Machine } from "../../bindings/machine/machine.ts";
import type { MachineOptions } from "../../bindings/machine/options.ts";
import { attempt, readResponse } from "../../bindings/machine/sources.ts";
import { CORE_URL } from "../core-url.ts";

export * from "../../bindings/index.ts";

let compiled: Promise<WebAssembly.Module> | undefined;
let channel: MessageChannel | undefined;
const deferred: (() => void)[] = [];

/** A path is relative to the page or the worker. */
async function read(path: string | URL): Promise<Uint8Array<ArrayBuffer>> {
  const name = String(path);
  return (await readResponse(await attempt(name, fetch(path)), name)).bytes as Uint8Array<ArrayBuffer>;
}

const browserHost: Host = {
  module() {
    // Not by streaming, which needs the server to know the type of a .wasm file.
    compiled ??= read(CORE_URL).then((bytes) => WebAssembly.compile(bytes));
    return compiled.catch((error) => {
      compiled = undefined;
      throw error;
    });
  },
  // A message, since browsers hold each nested timer back by 4 ms.
  defer(callback) {
    channel ??= new MessageChannel();
    channel.port1.onmessage ??= () => deferred.shift()?.();
    deferred.push(callback);
    channel.port2.postMessage(0);
  },
  read,
};

/** Builds a machine and loads it. It stands at its first instruction until something waits on it. */
export function createMachine(options?: MachineOptions): Promise<Machine> {
  return createMachineOn(browserHost, options);
}
