// For the commands that look at a tree without booting it.
import { BOARDS } from "../../bindings/boards/index.ts";
import type { DeviceTree } from "../../bindings/devicetree/index.ts";
import { readFiles } from "../../bindings/loader/files.ts";
import { unknownName } from "../../bindings/machine/names.ts";
import type { MachineOptions } from "../../bindings/machine/options.ts";
import { printProgress } from "../node/guests/progress.ts";
import { nodeHost } from "../node/host.ts";

/** What the tree has to fit in: a machine of the usual size. */
const MEMORY_BYTES = 512 << 20;

export interface TreeFlags {
  board?: string;
  dtb?: string;
  overlay?: string[];
}

/** By default the lab board's, which needs no download. */
export async function chosenTree({ board = "lab", dtb, overlay }: TreeFlags): Promise<DeviceTree> {
  if (!Object.hasOwn(BOARDS, board)) throw unknownName("board", board, Object.keys(BOARDS));
  const onProgress = printProgress(process.stderr) as MachineOptions["onProgress"];
  return (await readFiles(nodeHost, { dtb, overlays: overlay, onProgress }, BOARDS[board], MEMORY_BYTES)).tree;
}
