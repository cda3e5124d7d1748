import { joinHost1x } from "../chips/tegra210/graphics.ts";
import { attachRgbPanel } from "../display/screens.ts";
import { connectSupply } from "./gpio.ts";
import type { Part } from "./part.ts";

/** The host1x class after those of the chip's own two controllers. */
const ADD_ON_CLASS = 0x72;

export const DISPLAY: Part[] = [
  {
    compatible: ["nvidia,tegra20-dc", "nvidia,tegra30-dc"],
    model: "tegra-dc",
    config: () => ({ tegra20: true }),
    wire(block, node, board) {
      joinHost1x(block, board, ADD_ON_CLASS);
      attachRgbPanel(block, node, board);
    },
  },
  {
    compatible: ["ti,lp8557"],
    model: "lp8557",
    wire: (block, node, board) => void connectSupply(board, node, "power-supply", block.member("power")),
  },
];
