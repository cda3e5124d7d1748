// A machine as plain data, apart from its RAM: what a snapshot and a clone are both made from.

import { connectAll, prepareAttachments } from "../attachments/attachment.ts";
import type { Hardware } from "../core/hardware.ts";
import { readTree, writeTree } from "../devicetree/flattened.ts";
import { buildBoard, checkMemory } from "../loader/index.ts";
import type { BootPlan } from "../loader/plan.ts";
import { Engine } from "../machine/engine.ts";
import type { Host } from "../machine/host.ts";
import { Machine } from "../machine/machine.ts";
import type { RunOptions } from "../machine/options.ts";
import { type CoreState, restoreCore, saveCore } from "./state.ts";

export interface MachineImage {
  memoryBytes: number;
  cpus: number;
  /** The tree as the guest got it, flattened. The board is built again from this. */
  tree: Uint8Array;
  disabledNodes: string[];
  core: CoreState;
  /** What each `Engine.persist` gave. */
  host: Record<string, unknown>;
}

export function captureImage({ board, hardware, persistent }: Engine): MachineImage {
  return {
    memoryBytes: board.memoryBytes,
    cpus: board.cores.length,
    tree: writeTree(board.tree),
    disabledNodes: board.disabled.map((node) => node.path),
    core: saveCore(hardware),
    host: structuredClone(Object.fromEntries([...persistent].map(([key, state]) => [key, state.save()]))),
  };
}

export async function machineFromImage(
  host: Host,
  image: MachineImage,
  plan: BootPlan,
  options: RunOptions,
  fillRam: (hardware: Hardware) => Promise<unknown>,
): Promise<Machine> {
  const tree = readTree(image.tree, "the snapshot's tree");
  const attachments = await prepareAttachments(host, options, image.host);
  const board = buildBoard(await host.module(), tree, checkMemory(image.memoryBytes), image.cpus, attachments);
  board.disabled.push(...image.disabledNodes.flatMap((path) => tree.find(path) ?? []));
  board.hardware.start();
  await fillRam(board.hardware);
  // What powering on said belongs to no moment of the run that is resumed.
  board.hardware.takeEvents();
  restoreCore(board.hardware, image.core);
  const engine = new Engine(host, board, options.clock ?? "virtual");
  const machine = new Machine(engine, plan, options);
  await connectAll(attachments, engine, image.host);
  for (const [key, state] of engine.persistent) if (Object.hasOwn(image.host, key)) state.restore(image.host[key]);
  return machine;
}
