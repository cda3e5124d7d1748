import type { Block } from "../core/block.ts";
import type { TreeNode } from "../devicetree/index.ts";
import type { Board } from "./board.ts";
import type { Part } from "./part.ts";

const KIB = 1024;
const SCM_MODEL = "qcom-scm";

/** The GPUs that have a model, with the size of their GMEM. */
const GPUS: [compatible: string[], model: string, gmemBytes: number][] = [
  [["qcom,adreno-508.0"], "adreno-a5xx", 136 * KIB],
  [["qcom,adreno-630.1", "qcom,adreno-630.2"], "adreno-a6xx", 1024 * KIB],
];

function wireGpu(gpu: Block, node: TreeNode, board: Board): void {
  const [iommu] = board.tree.references(node, "iommus", "#iommu-cells");
  const contexts = iommu && board.blockOf(iommu.node)?.find("contexts");
  if (contexts) gpu.member("contexts").connect(contexts);
  const scm = board.hardware.blocks.find(({ model }) => model === SCM_MODEL);
  scm?.member("gpu").connect(gpu.member("zap"));

  const [reference] = board.tree.references(node, "qcom,gmu");
  const gmu = reference && board.blockOf(reference.node);
  if (!gmu?.find("gpu-power")) return;
  gmu.member("gpu-power").connect(gpu.member("power"));
  gmu.member("gpu-clock").connect(gpu.member("clock"));
  gmu.member("gpu-busy").connect(gpu.member("busy"));
}

export const ADRENO: Part[] = [
  ...GPUS.map(
    ([compatible, model, gmemBytes]): Part => ({
      compatible,
      model,
      config: (node) => ({ gmemBytes, protection: node.child("zap-shader")?.enabled ?? false }),
      wire: wireGpu,
    }),
  ),
  { compatible: ["qcom,adreno-gmu-630.2"], model: "adreno-gmu", regionOffsets: [0, 0x3_0000, 0x3_8000] },
  {
    compatible: ["qcom,scm"],
    model: SCM_MODEL,
    wire: (scm, _node, { cores }) => {
      for (const core of cores) core.member("secure").connect(scm.member("secure"));
    },
  },
  {
    compatible: ["samsung,exynos4210-pd"],
    model: "exynos-pd",
    provides: { power: (block) => block.member("output") },
  },
];
