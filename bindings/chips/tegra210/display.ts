import type { Block } from "../../core/block.ts";
import { attachDsiPanels, attachMonitor } from "../../display/screens.ts";
import type { Board } from "../../parts/board.ts";
import type { ChipBlock } from "../chip.ts";
import { joinHost1x } from "./graphics.ts";
import { PARTITIONS } from "./partitions.ts";

/** The display controllers, by their head's number. */
export const HEADS = ["dc@54200000", "dc@54240000"];
export const HDMI_SOR = "sor@54580000";
export const MIPI_CALIBRATION = "mipi@700e3000";

const FIRST_HEAD_CLASS = 0x70;
const PLL_D_OUT0 = 251;
const PLL_D2_OUT0 = 253;
const PLL_DP = 303;
const SOR_SAFE = 222;

/** A block in host1x's range, whose clock and reset share a name and an ID. */
function client(kind: string, address: number, id: number, row: Partial<ChipBlock>): ChipBlock {
  return {
    name: `${kind}@${address.toString(16)}`,
    model: `tegra-${kind}`,
    compatible: [`nvidia,tegra210-${kind}`],
    regions: [[address, 0x4_0000]],
    resets: { [kind]: id },
    partition: PARTITIONS.sor,
    ...row,
    clocks: { [kind]: id, ...row.clocks },
  };
}

function connectHeads(encoder: Block, { hardware }: Board): void {
  for (const [head, name] of HEADS.entries())
    encoder.member("heads").connect(hardware.block(name).member("video"), head);
}

function controller(head: number, address: number, id: number, partition: number): ChipBlock {
  return client("dc", address, id, {
    interrupts: [73 + head],
    partition,
    clientGroup: 1 + head,
    wire: (block, board) => joinHost1x(block, board, FIRST_HEAD_CLASS + head),
  });
}

function sor(address: number, id: number, out: number, parent: number, row: Partial<ChipBlock>): ChipBlock {
  return client("sor", address, id, {
    clocks: { out, parent, dp: PLL_DP, safe: SOR_SAFE },
    wire(block, board) {
      connectHeads(block, board);
      attachMonitor(block, board);
    },
    ...row,
  });
}

function dsi(address: number, id: number, lowPowerClock: number, firstPad: number): ChipBlock {
  return client("dsi", address, id, {
    clocks: { lp: lowPowerClock, parent: PLL_D_OUT0 },
    wire(block, board) {
      connectHeads(block, board);
      board.hardware.block(MIPI_CALIBRATION).member("calibrated", firstPad).connect(block.member("calibrated"));
      attachDsiPanels(block, board);
    },
  });
}

export const DISPLAY: ChipBlock[] = [
  controller(0, 0x5420_0000, 27, PARTITIONS.dis),
  controller(1, 0x5424_0000, 26, PARTITIONS.disb),
  sor(0x5458_0000, 183, 282, PLL_D2_OUT0, {
    compatible: ["nvidia,tegra210-sor1"],
    config: { second: true },
    interrupts: [75],
  }),
  sor(0x5454_0000, 182, 281, PLL_D_OUT0, { interrupts: [76] }),
  client("dpaux", 0x545c_0000, 181, { interrupts: [159], clocks: { parent: PLL_DP } }),
  client("dpaux", 0x5404_0000, 207, { interrupts: [11], clocks: { parent: PLL_DP } }),
  dsi(0x5430_0000, 48, 147, 0),
  dsi(0x5440_0000, 82, 148, 2),
  {
    name: MIPI_CALIBRATION,
    model: "tegra-mipi-cal",
    compatible: ["nvidia,tegra210-mipi"],
    regions: [[0x700e_3000, 0x100]],
    clocks: { "mipi-cal": 56 },
    resets: { "mipi-cal": 56 },
    partition: PARTITIONS.sor,
  },
];
