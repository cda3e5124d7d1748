import { connectHost1x } from "../chips/tegra210/display.ts";
import { attachRgbPanel } from "../display/screens.ts";
import { connectSupply } from "./gpio.ts";
import type { Part } from "./part.ts";

/** Past the chip's own two, so that its class is its own. */
const ADD_ON_HEAD = 2;

export const DISPLAY: Part[] = [
  {
    compatible: ["nvidia,tegra20-dc", "nvidia,tegra30-dc"],
    model: "tegra-dc",
    config: () => ({ tegra20: true }),
    wire(block, node, board) {
      connectHost1x(block, ADD_ON_HEAD, board);
      attachRgbPanel(block, node, board);
    },
  },
  {
    compatible: ["ti,lp8557"],
    model: "lp8557",
    wire: (block, node, board) => void connectSupply(board, node, "power-supply", block.member("power")),
  },
];
