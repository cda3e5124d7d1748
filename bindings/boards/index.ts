import type { DeviceTree } from "../devicetree/index.ts";
import { addA5xx, addA6xx, addUnprotectedA5xx } from "./lab/adreno.ts";
import { useRgbDisplay } from "./lab/display.ts";
import { labCommandLine, labTree } from "./lab/index.ts";
import { addChains, addIommus, addSysmmuV3 } from "./lab/iommu.ts";
import { addOlderMemory, addStreamIds } from "./lab/memory.ts";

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
  "lab-a5xx": lab("The lab board with an Adreno 508 that needs a zap shader", addA5xx),
  "lab-a5xx-unprotected": lab("The lab board with an Adreno 508 and no GPU protection", addUnprotectedA5xx),
  "lab-a6xx": lab("The lab board with an Adreno 630 and its GMU", addA6xx),
  "lab-rgb": lab("The lab board with a Tegra20 display controller and an LVDS panel", useRgbDisplay),
  "lab-iommu": lab("The lab board with copy engines behind an Arm SMMU and Exynos System MMUs", addIommus),
  "lab-sysmmu-v3": lab("The lab board with a copy engine behind a System MMU v3.3", addSysmmuV3),
  "lab-chain": lab("The lab board with chained IOMMUs, which Linux cannot drive", addChains),
  "lab-tegra20": lab("The lab board with Tegra20's MC, GART and EMC", addOlderMemory(20)),
  "lab-tegra30": lab("The lab board with Tegra30's MC and EMC", addOlderMemory(30)),
  "lab-tegra114": lab("The lab board with Tegra114's MC", addOlderMemory(114)),
  "lab-tegra124": lab("The lab board with Tegra124's MC and EMC", addOlderMemory(124)),
  "lab-tegra132": lab("The lab board with Tegra132's MC and EMC", addOlderMemory(132)),
  "lab-tegra186": lab("The lab board with Tegra186's MC, SMMU, BPMP and EMC", addStreamIds(186)),
  "lab-tegra194": lab("The lab board with Tegra194's MC, SMMU, BPMP and EMC", addStreamIds(194)),
};
