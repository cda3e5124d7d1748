import type { ChipBlock } from "../chip.ts";

export const GRAPHICS: ChipBlock[] = [
  {
    name: "memory-controller@70019000",
    model: "tegra210-mc",
    compatible: ["nvidia,tegra210-mc"],
    regions: [[0x7001_9000, 0x1000]],
    interrupts: [77],
    clocks: { mc: 32 },
    provides: { iommu: (block) => block.member("clients") },
  },
];
