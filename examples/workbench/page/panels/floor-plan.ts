// Arranges the chip's table for drawing: by the bus that each block's address puts it on.
import type { BlockInfo } from "../../worker/inspect.ts";

export interface Area {
  title: string;
  /** In sixths of the die's width. */
  width: number;
  holds(block: BlockInfo): boolean;
}

const between =
  (low: number, high: number) =>
  ({ onChip, model }: BlockInfo): boolean =>
    onChip !== undefined && model !== "unmodelled" && onChip.address >= low && onChip.address < high;

const isAudio = between(0x702c_0000, 0x7030_0000);

/** A block goes to the first area that holds it. */
export const DIE: Area[] = [
  {
    title: "CPU cluster",
    width: 4,
    holds: (block) => block.model === "cortex-a57" || between(0x5004_0000, 0x5008_0000)(block),
  },
  { title: "Memory", width: 2, holds: between(0x7001_9000, 0x7002_0000) },
  { title: "host1x: display, video and camera", width: 6, holds: between(0x5000_0000, 0x5800_0000) },
  { title: "System", width: 6, holds: between(0x6000_0000, 0x7000_0000) },
  { title: "Peripheral bus", width: 6, holds: (block) => between(0, Infinity)(block) && !isAudio(block) },
  { title: "Audio", width: 6, holds: isAudio },
];
export const BOARD: Area = { title: "On the board", width: 6, holds: (block) => !block.onChip && block.hasRegisters };
export const UNMODELLED: Area = { title: "Not modelled", width: 6, holds: ({ model }) => model === "unmodelled" };

/** Where several blocks share a model, how the manual counts them, in the order of their addresses. */
const SUFFIXES: Record<string, string> = {
  a57: "0123",
  uart: "ABCD",
  dc: "AB",
  dsi: "AB",
  sor: "01",
  dpaux: "10",
  sja1000: "01",
};
const SHORT_NAMES: Record<string, string> = {
  a57: "CORE",
  "gic-400": "GIC",
  ictlr: "LIC",
  host1x: "host1x",
  gr2d: "gr2d",
  "i2c-vi": "VI I2C",
  sja1000: "CAN",
  "virtio-mmio": "VIRTIO",
  "spi-nor": "FLASH",
  "adreno-a5xx": "ADRENO",
  "adreno-a6xx": "ADRENO",
  "adreno-gmu": "GMU",
  "arm-smmu-v2": "SMMU",
  "exynos-pd": "POWER",
};

function stemOf({ name, model }: BlockInfo): string {
  return model === "unmodelled" ? name.split("@")[0] : model.replace(/^(tegra\d*|cortex)-/, "");
}

/** A short name for a block, which tells it from the others of its area. */
export function labelOf(block: BlockInfo, area: BlockInfo[]): string {
  const stem = stemOf(block);
  const name = SHORT_NAMES[stem] ?? stem.toUpperCase().replaceAll("-", " ");
  const twins = area.filter((other) => stemOf(other) === stem);
  if (twins.length === 1) return name;
  const index = twins.sort((a, b) => (a.onChip?.address ?? 0) - (b.onChip?.address ?? 0)).indexOf(block);
  return `${name} ${SUFFIXES[stem]?.[index] ?? index + 1}`;
}
