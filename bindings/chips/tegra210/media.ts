import type { Block } from "../../core/block.ts";
import type { Board } from "../../parts/board.ts";
import type { ChipBlock } from "../chip.ts";
import { sharedInterrupt } from "./gic.ts";
import { joinHost1x } from "./graphics.ts";
import { PARTITIONS } from "./partitions.ts";

export const AGIC = "interrupt-controller@702f9000";
export const ADMA = "dma-controller@702e2000";
export const AHUB = "ahub@702d0800";
export const ADMAIF = "admaif@702d0000";
export const VI = "vi@54080000";
export const CSI = "csi@838";

export const ADMA_CHANNELS = 22;
/** ADMA's channels have the AGIC's shared interrupts from this one on. */
export const FIRST_ADMA_INTERRUPT = 24;
export const ADMAIF_LANES = 10;
/** I2S1's port on the crossbar. ADMAIF's start at 0. */
export const FIRST_I2S_PORT = 16;
export const CAMERA_CHANNELS = 6;
export const VI_CLASS = 0x30;
/** The rate at which the pattern generator has the frame rates that Linux lists. */
export const GENERATOR_HZ = 972_000_000;

export const ACONNECT_CLOCKS = { ape: 198, apb2ape: 107 };
export const HUB_CLOCK = 106;
export const I2S_CLOCKS = [30, 11, 18, 101, 102];
const DMIC_CLOCKS = [161, 162, 197];
const IN_APE = { partition: PARTITIONS.aud, resets: { ape: 198 } };

/** I2S1 to I2S5, as their nodes are named. */
export const I2S = I2S_CLOCKS.map((_, index) => `i2s@702d1${index}00`);

/** A block behind ACONNECT. `kind` completes its model and its compatible. */
function ape(name: string, kind: string, size: number, clock: Record<string, number> = { ahub: HUB_CLOCK }): ChipBlock {
  return {
    name,
    model: `tegra210-${kind}`,
    compatible: [`nvidia,tegra210-${kind}`],
    regions: [[Number.parseInt(name.split("@")[1], 16), size]],
    clocks: { ...clock, ...ACONNECT_CLOCKS },
    ...IN_APE,
  };
}

function several(kind: string, count: number, address: number, size: number): ChipBlock[] {
  return Array.from({ length: count }, (_, index) =>
    ape(`${kind}@${(address + index * size).toString(16)}`, kind, size),
  );
}

/** Its equaliser and its compressor have nodes of their own. */
function outputEngine(address: number): ChipBlock {
  return {
    ...ape(`processing-engine@${address.toString(16)}`, "ope", 0x100),
    compatible: ["nvidia,tegra210-ope", "nvidia,tegra210-peq", "nvidia,tegra210-mbdrc"],
    regions: [
      [address, 0x100],
      [address + 0x100, 0x100, 0x100],
      [address + 0x200, 0x200, 0x200],
    ],
  };
}

function joinCrossbar(block: Block, { hardware }: Board, firstPort: number, lanes = 1): void {
  const hub = hardware.block(AHUB);
  block.member("crossbar").connect(hub.member("routes"), firstPort);
  for (let lane = 0; lane < lanes; lane++) hub.member("clients").connect(block.member("audio"), firstPort + lane);
}

const AUDIO: ChipBlock[] = [
  {
    name: AGIC,
    model: "gic-400",
    // All the cores reach it as one bus master.
    config: { cores: 1, lines: 64 },
    compatible: ["nvidia,tegra210-agic"],
    regions: [
      [0x702f_9000, 0x1000],
      [0x702f_a000, 0x2000, 0x1000],
    ],
    interrupts: [102],
    clocks: { clk: ACONNECT_CLOCKS.ape },
    ...IN_APE,
    provides: { interrupt: sharedInterrupt },
  },
  {
    ...ape(ADMA, "adma", 0x2000, { d_audio: HUB_CLOCK }),
    clientGroup: 25,
    wire(block, { hardware }) {
      const agic = hardware.block(AGIC);
      for (let channel = 0; channel < ADMA_CHANNELS; channel++) {
        agic.member("spi", FIRST_ADMA_INTERRUPT + channel).connect(block.member("irq", channel));
      }
    },
  },
  ape(AHUB, "ahub", 0x800),
  {
    ...ape(ADMAIF, "admaif", 0x800),
    wire(block, board) {
      block.member("adma").connect(board.hardware.block(ADMA).member("requests"));
      joinCrossbar(block, board, 0, ADMAIF_LANES);
    },
  },
  ...I2S_CLOCKS.map(
    (i2s, index): ChipBlock => ({
      ...ape(I2S[index], "i2s", 0x100, { i2s }),
      wire: (block, board) => joinCrossbar(block, board, FIRST_I2S_PORT + index),
    }),
  ),
  ...DMIC_CLOCKS.map((dmic, index) => ape(`dmic@702d4${index}00`, "dmic", 0x100, { dmic })),
  ...several("sfc", 4, 0x702d_2000, 0x200),
  ...several("amx", 2, 0x702d_3000, 0x100),
  ...several("adx", 2, 0x702d_3800, 0x100),
  ...several("mvc", 2, 0x702d_a000, 0x200),
  ape("amixer@702dbb00", "amixer", 0x800),
  outputEngine(0x702d_8000),
  outputEngine(0x702d_8400),
];

/** Silicon clocks the pattern generator from PLLD. A tree may add an oscillator for it, as the lab board's does. */
function wireGeneratorOscillator(csi: Block, board: Board): void {
  const node = board.nodeOf(csi);
  const clock = node && board.tree.references(node, "clocks", "#clock-cells").find(({ name }) => name === "csi_tpg");
  if (clock?.node.compatible.includes("fixed-clock"))
    board.resolve("clock", clock.node)?.connect(csi.member("csi_tpg"));
}

const CAMERA: ChipBlock[] = [
  {
    name: VI,
    model: "tegra210-vi",
    compatible: ["nvidia,tegra210-vi"],
    regions: [[0x5408_0000, 0x700]],
    interrupts: [69],
    clocks: { vi: 228 },
    resets: { vi: 20 },
    partition: PARTITIONS.venc,
    clientGroup: 23,
    wire(block, board) {
      const csi = board.hardware.block(CSI);
      block.member("csi").connect(csi.member("frames"));
      csi.member("vi").connect(block.member("streams"));
      joinHost1x(block, board, VI_CLASS);
    },
  },
  {
    name: CSI,
    model: "tegra210-csi",
    compatible: ["nvidia,tegra210-csi"],
    regions: [[0x5408_0838, 0x1300]],
    clocks: { csi: 52, cilab: 144, cilcd: 145, cile: 146, csi_tpg: 327 },
    resets: { csi: 52 },
    partition: PARTITIONS.sor,
    wire: wireGeneratorOscillator,
  },
];

export const MEDIA: ChipBlock[] = [...AUDIO, ...CAMERA];
