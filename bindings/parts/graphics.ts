import { joinHost1x } from "../chips/tegra210/graphics.ts";
import type { Part } from "./part.ts";

export const GR2D_CLASS = 0x51;
export const GR2D_STRETCH_CLASS = 0x52;

export const GRAPHICS: Part[] = [
  {
    compatible: ["nvidia,tegra20-gr2d", "nvidia,tegra30-gr2d", "nvidia,tegra114-gr2d"],
    model: "tegra20-gr2d",
    wire: (block, _node, board) => joinHost1x(block, board, GR2D_CLASS, GR2D_STRETCH_CLASS),
  },
];
