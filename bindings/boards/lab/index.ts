import type { DeviceTree } from "../../devicetree/index.ts";
import { Lab } from "./builder.ts";
import { addCores } from "./cores.ts";
import { addDisplay } from "./display.ts";
import { addGraphics } from "./graphics.ts";
import { addIo } from "./io.ts";
import { addMedia } from "./media.ts";
import { addPeripherals } from "./peripherals.ts";
import { addSystem } from "./system.ts";

const FAMILIES = [addCores, addSystem, addIo, addGraphics, addDisplay, addPeripherals, addMedia];

const MIB = 1 << 20;
/** Linux aligns its contiguous area to this. */
const CMA_STEP_MIB = 4;
const MAX_CMA_MIB = 256;

export function labTree(...extensions: ((lab: Lab) => void)[]): DeviceTree {
  const lab = new Lab();
  for (const add of [...FAMILIES, ...extensions]) add(lab);
  return lab.tree;
}

export function labCommandLine(memoryBytes: number): string {
  const mib = memoryBytes / MIB;
  // Capture needs contiguous memory: a quarter of RAM, or an eighth where the kernel itself is short of it.
  const share = Math.min(mib / (mib < 128 ? 8 : 4), MAX_CMA_MIB);
  const cma = `cma=${share - (share % CMA_STEP_MIB)}M`;
  // The usual tmpfs takes at most half of the free memory, which is then too little for the guest's files.
  return mib < 96 ? `${cma} rootfstype=ramfs` : cma;
}
