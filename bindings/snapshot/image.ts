// A machine as plain data, apart from its RAM: what a snapshot and a clone are both made from.

import { connectAll, prepareAttachments } from "../attachments/attachment.ts";
import { Hardware } from "../core/hardware.ts";
import { readTree, writeTree } from "../devicetree/flattened.ts";
import { buildBoard, checkMemory } from "../loader/index.ts";
import type { BootPlan } from "../loader/plan.ts";
import { Caps, type MachineLimits } from "../machine/caps.ts";
import { Engine } from "../machine/engine.ts";
import type { Host } from "../machine/host.ts";
import { Machine } from "../machine/machine.ts";
import type { RunOptions } from "../machine/options.ts";
import { zlibOf } from "./codec.ts";
import { Packed } from "./container.ts";
import { type CoreState, restoreInSteps, saveCore } from "./state.ts";

export interface MachineImage<Bytes = Uint8Array> {
  memoryBytes: number;
  cpus: number;
  /** The tree as the guest got it, flattened. The board is built again from this. */
  tree: Uint8Array;
  disabledNodes: string[];
  core: CoreState<Bytes>;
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
  image: MachineImage<Uint8Array | Packed>,
  plan: BootPlan,
  options: RunOptions & { limits?: MachineLimits },
  fillRam: (hardware: Hardware) => Promise<unknown>,
): Promise<Machine> {
  const tree = readTree(image.tree, "the snapshot's tree");
  const attachments = await prepareAttachments(host, options, image.host);
  const caps = new Caps(options.limits);
  const memoryBytes = caps.admitRam(checkMemory(image.memoryBytes));
  const hardware = new Hardware(await host.module(), caps.memoryFrom(host));
  const board = buildBoard(hardware, tree, memoryBytes, image.cpus, attachments);
  board.disabled.push(...image.disabledNodes.flatMap((path) => tree.find(path) ?? []));
  hardware.start();
  await fillRam(hardware);
  // What powering on said belongs to no moment of the run that is resumed.
  hardware.takeEvents();
  for (const [bytes, place] of restoreInSteps(hardware, image.core)) {
    if (bytes instanceof Packed) await bytes.visit(await zlibOf(host), place);
    else place(bytes, 0);
  }
  // Time is counted in doubles, and has to be able to move on.
  if (hardware.nowNs > Number.MAX_SAFE_INTEGER) throw new RangeError("its clock has run out");
  const engine = new Engine(host, board, options.clock ?? "virtual");
  const machine = new Machine(engine, plan, options);
  await connectAll(attachments, engine, image.host);
  for (const [key, state] of engine.persistent) if (Object.hasOwn(image.host, key)) state.restore(image.host[key]);
  return machine;
}
