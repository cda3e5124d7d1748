import { connectAll, prepareAttachments } from "../attachments/attachment.ts";
import { load } from "../loader/index.ts";
import { bootInSteps } from "../loader/plan.ts";
import { Engine } from "./engine.ts";
import type { Host } from "./host.ts";
import { Machine } from "./machine.ts";
import { checkOptions, type MachineOptions } from "./options.ts";
import { takingTurns } from "./turns.ts";

/** What each host's `createMachine` calls. */
export async function createMachineOn(host: Host, options: MachineOptions = {}): Promise<Machine> {
  checkOptions(options);
  const machine = await build(host, options);
  if (options.flash === undefined) return machine;
  try {
    await (await import("./flash.ts")).attachFlash(machine.engine, options.flash);
    return machine;
  } catch (error) {
    machine.dispose();
    throw error;
  }
}

async function build(host: Host, options: MachineOptions): Promise<Machine> {
  if (options.snapshot !== undefined) {
    return (await import("../snapshot/index.ts")).openSnapshot(host, options.snapshot, options);
  }
  const attachments = await prepareAttachments(host, options);
  const { board, plan } = await load(host, options, attachments);
  const engine = new Engine(host, board, options.clock ?? "virtual");
  const machine = new Machine(engine, plan, options);
  await connectAll(attachments, engine);
  const takeTurn = takingTurns(host);
  for (const _ of bootInSteps(board, plan)) await takeTurn();
  return machine;
}
