import { load } from "../loader/index.ts";
import { boot } from "../loader/plan.ts";
import { Engine } from "./engine.ts";
import type { Host } from "./host.ts";
import { Machine } from "./machine.ts";
import { checkOptions, type MachineOptions } from "./options.ts";

/** What each host's `createMachine` calls. */
export async function createMachineOn(host: Host, options: MachineOptions = {}): Promise<Machine> {
  checkOptions(options);
  if (options.snapshot !== undefined) {
    return (await import("../snapshot/index.ts")).openSnapshot(host, options.snapshot, options);
  }
  const { board, plan } = await load(host, options);
  const engine = new Engine(host, board, options.clock ?? "virtual");
  const machine = new Machine(engine, plan, options);
  engine.act(() => boot(board, plan));
  return machine;
}
