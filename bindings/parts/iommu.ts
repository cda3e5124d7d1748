import { MEMORY_CONTROLLERS } from "./memory-controllers.ts";
import type { Part, Provides } from "./part.ts";

const provides: Provides = { iommu: (block) => block.member("clients") };

export const IOMMU: Part[] = [
  {
    compatible: ["arm,smmu-v2", "arm,mmu-500", "qcom,smmu-v2", "nvidia,smmu-500", "nvidia,tegra186-smmu"],
    model: "arm-smmu-v2",
    config: (node, { tree }) => {
      const interrupts = tree.interrupts(node).length;
      const globalInterrupts = Math.min(node.cell("#global-interrupts") ?? 1, interrupts);
      return { globalInterrupts, banks: interrupts - globalInterrupts || undefined };
    },
    provides,
  },
  // The binding has one name for every version, since the driver reads a register to tell them apart.
  { compatible: ["samsung,exynos-sysmmu", "tegrasim,sysmmu-v5"], model: "exynos-sysmmu-v5", provides },
  { compatible: ["tegrasim,sysmmu-v3.3"], model: "exynos-sysmmu-v3", provides },
  { compatible: ["tegrasim,copy-engine"], model: "copy-engine" },
  ...MEMORY_CONTROLLERS,
];
