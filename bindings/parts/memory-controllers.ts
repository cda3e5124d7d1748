import type { Block } from "../core/block.ts";
import type { TreeNode } from "../devicetree/index.ts";
import type { Board } from "./board.ts";
import { treeError } from "./dma-topology.ts";
import type { Part, Provides } from "./part.ts";

const SAME_STREAM = 0xffff_ffff;
/** Where a Tegra186 MC's channel registers start. The broadcast window and every channel's lead there. */
const CHANNEL = 0x1_0000;
const MAX_CHANNELS = 16;
const IVC_AREA_BYTES = 0x1000;

/** The BPMP's number for the memory clock, and the rates that it offers, by chip. */
export const BPMP_EMC = {
  186: {
    emcClockId: 58,
    ratesKhz: [40_800, 68_000, 102_000, 204_000, 408_000, 665_600, 800_000, 1_331_200, 1_866_000],
  },
  194: { emcClockId: 31, ratesKhz: [204_000, 408_000, 665_600, 800_000, 1_065_600, 1_331_200, 1_600_000, 2_133_000] },
};

const provides: Provides = { iommu: (block) => block.member("clients") };

/** Puts the SMMU that names this MC, if one does, between the MC's two sides. */
function wireSmmu(mc: Block, node: TreeNode, board: Board): void {
  const smmus = [...board.tree.root.walk()].filter(
    (each) => each.has("#iommu-cells") && node.phandle && each.cell("nvidia,memory-controller") === node.phandle,
  );
  const smmu = smmus.map((each) => board.resolve("iommu", each)).find(Boolean);
  mc.member("streams").connect(smmu ?? mc.member("translated"), SAME_STREAM);
}

function ivcAreas(node: TreeNode, { tree }: Board): { requests: number; replies: number } {
  const addresses = (property: string): (number | undefined)[] =>
    tree.references(node, property).map((each) => each.node.regions()[0]?.address);
  const [region] = addresses("memory-region");
  const [requests, replies] = region === undefined ? addresses("shmem") : [region, region + IVC_AREA_BYTES];
  if (requests !== undefined && replies !== undefined) return { requests, replies };
  throw treeError(tree, node, 'it needs a "memory-region", or two areas in "shmem"');
}

function bpmp(chip: 186 | 194): Part {
  return {
    compatible: [`nvidia,tegra${chip}-bpmp`],
    model: "tegra186-bpmp",
    config: (node, board) => ({ ...BPMP_EMC[chip], ...ivcAreas(node, board) }),
    wire: (block, node, board) => {
      const [mailbox] = board.tree.references(node, "mboxes", "#mbox-cells");
      const hsp = mailbox && board.blockOf(mailbox.node);
      hsp?.member("toBpmp").connect(block.member("doorbell"));
      hsp?.member("fromBpmp").connect(block.member("ring"));
    },
  };
}

export const MEMORY_CONTROLLERS: Part[] = [
  {
    compatible: ["nvidia,tegra20-mc-gart"],
    model: "tegra20-mc",
    config: (node) => ({ aperture: node.regions()[1]?.address }),
    provides,
  },
  { compatible: ["nvidia,tegra30-mc"], model: "tegra30-mc", provides },
  { compatible: ["nvidia,tegra114-mc"], model: "tegra114-mc", provides },
  { compatible: ["nvidia,tegra124-mc", "nvidia,tegra132-mc"], model: "tegra124-mc", provides },
  ...[186, 194].map((chip) => ({
    compatible: [`nvidia,tegra${chip}-mc`],
    model: `tegra${chip}-mc`,
    regionOffsets: [0, ...new Array<number>(1 + MAX_CHANNELS).fill(CHANNEL)],
    wire: wireSmmu,
  })),
  { compatible: ["nvidia,tegra20-emc"], model: "tegra20-emc" },
  { compatible: ["nvidia,tegra30-emc"], model: "tegra30-emc" },
  { compatible: ["nvidia,tegra124-emc", "nvidia,tegra132-emc"], model: "tegra124-emc" },
  { compatible: ["tegrasim,emc-clock"], model: "emc-clock", provides: { clock: (block) => block.member("output") } },
  { compatible: ["nvidia,tegra186-hsp", "nvidia,tegra194-hsp"], model: "tegra186-hsp" },
  bpmp(186),
  bpmp(194),
  // Only the BPMP touches these EMCs, and the shared memory is the chip's own RAM.
  { compatible: ["nvidia,tegra186-emc", "nvidia,tegra194-emc", "nvidia,tegra186-sysram"] },
];
