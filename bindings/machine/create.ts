import { connectAll, prepareAttachments } from "../attachments/attachment.ts";
import { load } from "../loader/index.ts";
import { bootInSteps } from "../loader/plan.ts";
import { FileSymbols } from "../symbols/files.ts";
import { Engine } from "./engine.ts";
import type { Host } from "./host.ts";
import { Machine } from "./machine.ts";
import { checkOptions, type MachineOptions } from "./options.ts";
import { readSource } from "./sources.ts";
import { takingTurns } from "./turns.ts";

/** What each host's `createMachine` calls. */
export async function createMachineOn(host: Host, options: MachineOptions = {}): Promise<Machine> {
  checkOptions(options);
  const symbols = options.symbols === undefined ? undefined : await readSource(host, options.symbols, "symbols");
  if (symbols) FileSymbols.check(symbols.bytes, symbols.name);
  const machine = await build(host, options);
  if (symbols) machine.symbols.useFile(symbols.bytes, symbols.name);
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
  const { board, plan, elf } = await load(host, options, attachments);
  const engine = new Engine(host, board, options.clock ?? "virtual");
  const machine = new Machine(engine, plan, options);
  if (elf) machine.symbols.useFile(elf, "kernel");
  await connectAll(attachments, engine);
  const takeTurn = takingTurns(host);
  for (const _ of bootInSteps(board, plan)) await takeTurn();
  return machine;
}
