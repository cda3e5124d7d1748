import type { DeviceTree } from "../devicetree/index.ts";
import { useRgbDisplay } from "./lab/display.ts";
import { labCommandLine, labTree } from "./lab/index.ts";

/** A built-in board. It has either a stock tree or one of its own. */
export interface BoardDefinition {
  summary: string;
  /** The guest that supplies the files that the user does not give. */
  guest: "debian" | "lab";
  /** The name of its tree among the guest's. */
  stockTree?: string;
  /** Makes a new copy of its tree, which the caller may change. */
  tree?(): DeviceTree;
  /** What it adds to the kernel's command line. */
  commandLine?(memoryBytes: number): string;
}

export const DEFAULT_BOARD = "jetson-nano";

/** The lab board, with whatever `extensions` add to its tree. */
function lab(summary: string, ...extensions: Parameters<typeof labTree>): BoardDefinition {
  let original: DeviceTree | undefined;
  const tree = (): DeviceTree => {
    original ??= labTree(...extensions);
    return original.clone();
  };
  return { summary, guest: "lab", tree, commandLine: labCommandLine };
}

export const BOARDS: Record<string, BoardDefinition> = {
  "jetson-nano": {
    summary: "NVIDIA Jetson Nano Developer Kit, with its stock tree",
    guest: "debian",
    stockTree: "tegra210-p3450-0000.dtb",
  },
  "jetson-tx1": {
    summary: "NVIDIA Jetson TX1 Developer Kit, with its stock tree",
    guest: "debian",
    stockTree: "tegra210-p2371-2180.dtb",
  },
  lab: lab("A Tegra X1 with something attached to every modelled block"),
  "lab-rgb": lab("The lab board with a Tegra20 display controller and an LVDS panel", useRgbDisplay),
};
