// What the Tegra X1's tree bindings say of its blocks, beyond their rows in the chip's table.
import type { ChipBlock } from "../chips/chip.ts";
import { CAR_ADDRESS } from "../chips/tegra210/car/index.ts";
import { ADMA, ADMA_CHANNELS, ADMAIF_LANES, AGIC, FIRST_ADMA_INTERRUPT } from "../chips/tegra210/media.ts";
import { PARTITIONS } from "../chips/tegra210/partitions.ts";

export interface Binding {
  /** For a compatible whose node does not start at the row's first region: which one it starts at. */
  firstRegion?: Record<string, number>;
  /** Registers outside the row that its node may map too. */
  alsoMaps?: [address: number, size: number];
  /** The compatible of a second node that shares its registers. */
  companion?: string;
  /** The names of its interrupts, by which its driver finds them. */
  interruptNames?: string[];
  /** Where its interrupts go to another controller than the chip's main one. */
  interrupts?: { controller: string; numbers: number[] };
  /** Its driver takes no interrupt from the tree. */
  needsNoInterrupt?: boolean;
  /** Clocks whose source is the board's choice. */
  anyClock?: string[];
  /** Its driver powers its partition itself, with no `power-domains`. */
  switchesPower?: boolean;
  /** A second partition that holds a part of it. */
  alsoIn?: number;
  /** Where its requests go to another controller than APB DMA. */
  dma?: { controller: string; requests: Record<string, number> };
}

const count = (length: number, first: number): number[] => Array.from({ length }, (_, index) => first + index);

const ADMAIF_REQUESTS = count(ADMAIF_LANES, 1).flatMap((lane) => ["rx", "tx"].map((way) => [way + lane, lane]));

/** By a row's first compatible. */
const BINDINGS: Record<string, Binding> = {
  // The virtualisation interfaces, which have no row because guests run at EL1.
  "arm,gic-400": { alsoMaps: [0x5004_4000, 0x4000] },
  "nvidia,gm20b": { interruptNames: ["stall", "nonstall"] },
  "nvidia,tegra210-adma": { interrupts: { controller: AGIC, numbers: count(ADMA_CHANNELS, FIRST_ADMA_INTERRUPT) } },
  "nvidia,tegra210-admaif": { dma: { controller: ADMA, requests: Object.fromEntries(ADMAIF_REQUESTS) } },
  "nvidia,tegra210-ahci": { firstRegion: { "nvidia,tegra210-ahci": 1 }, switchesPower: true },
  "nvidia,tegra210-csi": { anyClock: ["csi_tpg"], alsoIn: PARTITIONS.venc },
  "nvidia,tegra210-dc": { switchesPower: true },
  "nvidia,tegra210-dsi": { anyClock: ["parent"] },
  "nvidia,tegra210-ehci": { companion: "nvidia,tegra210-usb-phy" },
  "nvidia,tegra210-host1x": { interruptNames: ["syncpt", "host1x"] },
  "nvidia,tegra210-ope": { firstRegion: { "nvidia,tegra210-peq": 1, "nvidia,tegra210-mbdrc": 2 } },
  "nvidia,tegra210-pcie": { interruptNames: ["intr", "msi"], switchesPower: true },
  "nvidia,tegra210-pmc": { needsNoInterrupt: true },
  "nvidia,tegra210-soctherm": { interruptNames: ["thermal", "edp"], alsoMaps: [CAR_ADDRESS, 0x1000] },
  "nvidia,tegra210-sor": { anyClock: ["parent"] },
  "nvidia,tegra210-sor1": { anyClock: ["parent"] },
  "nvidia,tegra210-xudc": { alsoIn: PARTITIONS.xusba },
  "nvidia,tegra210-xusb": { alsoIn: PARTITIONS.xusba },
};

export const bindingOf = (row: ChipBlock): Binding => BINDINGS[row.compatible[0]] ?? {};

/** The shared interrupt behind each of the PMC's wake events that has one. */
export const WAKE_INTERRUPTS: Record<number, number> = { 16: 2, 51: 86 };

/** The memory controller's hot reset for each client group that has one. */
// biome-ignore format: a table
export const HOT_RESETS: Record<number, number> = {
  1: 2, 2: 3, 3: 0, 4: 1, 5: 5, 6: 4, 7: 8, 8: 9, 9: 10, 10: 7, 11: 6, 12: 13, 13: 14, 14: 21, 15: 16, 16: 15, 17: 22,
  18: 17, 19: 18, 20: 19, 21: 20, 22: 12, 23: 11, 24: 23, 25: 24, 26: 26, 27: 25, 28: 27, 29: 28, 30: 29,
};

/** How many IDs each provider has. */
export const ID_COUNTS = { interrupt: 192, clock: 394, reset: 226, dmaRequest: 32, clientGroup: 41 };

/** The generic timer's private interrupts, in the order of its binding. */
export const TIMER_INTERRUPTS = [13, 14, 11, 10];
