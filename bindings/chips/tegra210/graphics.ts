import type { Block } from "../../core/block.ts";
import type { Board } from "../../parts/board.ts";
import type { ChipBlock } from "../chip.ts";

export const HOST1X = "host1x@50000000";
export const VIC = "vic@54340000";
export const VIC_CLASS = 0x5d;

/** Makes a block the engine of these host1x classes. */
export function joinHost1x(block: Block, board: Board, ...classes: number[]): void {
  for (const id of classes) block.member("host1x").connect(board.hardware.block(HOST1X).member("clients"), id);
}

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
  {
    name: HOST1X,
    model: "tegra210-host1x",
    compatible: ["nvidia,tegra210-host1x"],
    // Stock trees give 0x34000, which leaves out the last channel.
    regions: [[0x5000_0000, 0x3_8000]],
    interrupts: [65, 67],
    clocks: { host1x: 28 },
    resets: { host1x: 28 },
    clientGroup: 6,
  },
  {
    name: VIC,
    model: "tegra210-vic",
    compatible: ["nvidia,tegra210-vic"],
    regions: [[0x5434_0000, 0x4_0000]],
    interrupts: [72],
    clocks: { vic: 178 },
    resets: { vic: 178 },
    partition: 23,
    clientGroup: 22,
    wire: (block, board) => joinHost1x(block, board, VIC_CLASS),
  },
];
