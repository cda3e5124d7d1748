import { TegrasimError } from "../../bindings/errors.ts";
import type { MachineOptions } from "../../bindings/machine/options.ts";
import { isSource, readResponse } from "../../bindings/machine/sources.ts";
import { Connection } from "./connection.ts";
import { isPlain, ROOT } from "./protocol.ts";
import { type RemoteMachine, remoteMachine } from "./remote.ts";

export * from "../../bindings/index.ts";
export type { Remote, RemoteMachine } from "./remote.ts";

const FILE_OPTIONS = ["kernel", "dtb", "overlays", "initrd", "firmware", "snapshot", "disks"];

/** A worker has an address of its own and cannot be sent a `Response`, so files are settled on this side. */
async function settle(given: unknown, role: string): Promise<unknown> {
  const value = await given;
  if (Array.isArray(value)) return Promise.all(value.map((each) => settle(each, role)));
  if (value instanceof Response) return (await readResponse(value, value.url || role)).bytes;
  if (value instanceof URL || (typeof value === "string" && value !== "")) {
    return new URL(value, globalThis.document?.baseURI ?? location.href).href;
  }
  return isPlain(value) && !isSource(value) ? settleEach(value, Object.keys(value)) : value;
}

async function settleEach(record: Record<string, unknown>, names: string[]): Promise<unknown> {
  const entries = Object.entries(record).map(async ([name, value]) => [
    name,
    names.includes(name) ? await settle(value, name) : value,
  ]);
  return Object.fromEntries(await Promise.all(entries));
}

/** Builds a machine in a worker of its own. It stands at its first instruction until something waits on it. */
export async function createMachine(options: MachineOptions = {}): Promise<RemoteMachine> {
  if (options?.devices?.length) {
    const wayOut = 'run them in a worker of your own, with "tegrasim/browser/in-thread"';
    throw new TegrasimError("unsupported", `devices in TypeScript need the machine's own thread; ${wayOut}`);
  }
  const settled = isPlain(options) ? await settleEach(options, FILE_OPTIONS) : options;
  const connection = new Connection(new Worker(new URL("./worker.js", import.meta.url), { type: "module" }));
  return remoteMachine(connection, connection.use({ id: ROOT }, ["createMachine"], [settled]));
}
