import type { Block } from "../../core/block.ts";
import type { Board } from "../../parts/board.ts";
import type { ChipBlock } from "../chip.ts";
import { encodeClockTable } from "./car/encode.ts";
import { CAR_ADDRESS, clockOf } from "./car/index.ts";
import { FUSE_WORDS } from "./fuses.ts";
import { GIC, sharedInterrupt } from "./gic.ts";
import { EMC } from "./memory-timings.ts";
import { isPartition, PARTITIONS, PMC_ADDRESS } from "./partitions.ts";

export const CAR = "clock@60006000";
export const PMC = "pmc@7000e400";
export const LIC = "interrupt-controller@60004000";

const RTC_WAKE_EVENT = 16;

function forwardToGic(lic: Block, { hardware }: Board): void {
  const gic = hardware.block(GIC);
  for (let line = 0; lic.find("forwarded", line); line++) {
    lic.member("forwarded", line).connect(gic.member("spi", line));
  }
}

function wireMemoryClock(emc: Block, { hardware }: Board): void {
  const car = hardware.block(CAR);
  car.member("memoryClockChange").connect(emc.member("clockChange"));
  car.member("clocks", clockOf("emc_dll").id).connect(emc.member("dll"));
}

export const SYSTEM: ChipBlock[] = [
  {
    name: CAR,
    model: "tegra-car",
    config: encodeClockTable(),
    compatible: ["nvidia,tegra210-car"],
    regions: [[CAR_ADDRESS, 0x1000]],
    provides: { clock: (car, [id]) => car.find("clocks", id), reset: (car, [id]) => car.find("resets", id) },
  },
  {
    name: PMC,
    model: "tegra210-pmc",
    compatible: ["nvidia,tegra210-pmc"],
    regions: [[PMC_ADDRESS, 0xc00]],
    interrupts: [86],
    clocks: { pclk: 293 },
    provides: {
      interrupt: (pmc, [event]) => pmc.find("wake", event),
      power: (pmc, _cells, { name }) => (isPartition(name) ? pmc.find("partitions", PARTITIONS[name]) : undefined),
    },
    wire: (pmc, { hardware }) =>
      hardware.find("rtc@7000e000")?.find("irq")?.connect(pmc.member("wake", RTC_WAKE_EVENT)),
  },
  {
    name: LIC,
    model: "tegra210-ictlr",
    compatible: ["nvidia,tegra210-ictlr"],
    regions: [[0x6000_4000, 0x600]],
    provides: { interrupt: sharedInterrupt },
    wire: forwardToGic,
  },
  {
    name: "timer@60005000",
    model: "tegra210-timers",
    compatible: ["nvidia,tegra210-timer"],
    regions: [[0x6000_5000, 0x400]],
    interrupts: [156, 0, 1, 41, 42, 121, 152, 153, 154, 155, 176, 177, 178, 179, 123],
    clocks: { timer: 5 },
    wire: (timers, { hardware }) => timers.member("watchdog").connect(hardware.block(PMC).member("watchdog")),
  },
  {
    name: "flow-controller@60007000",
    model: "tegra210-flowctrl",
    compatible: ["nvidia,tegra210-flowctrl"],
    regions: [[0x6000_7000, 0x1000]],
  },
  {
    name: "apbmisc@70000800",
    model: "tegra210-apbmisc",
    compatible: ["nvidia,tegra210-apbmisc", "nvidia,tegra20-apbmisc"],
    regions: [
      [0x7000_0800, 0xd4, 0x800],
      [0x7000_0000, 0x800],
    ],
  },
  {
    name: "fuse@7000f800",
    model: "tegra210-fuses",
    config: { words: FUSE_WORDS },
    compatible: ["nvidia,tegra210-efuse"],
    regions: [[0x7000_f800, 0x400]],
    clocks: { fuse: 230 },
    resets: { fuse: 39 },
  },
  {
    name: EMC,
    model: "tegra210-emc",
    compatible: ["nvidia,tegra210-emc"],
    // Both channels, then each alone.
    regions: [
      [0x7001_b000, 0x1000],
      [0x7001_e000, 0x1000],
      [0x7001_f000, 0x1000],
    ],
    interrupts: [78],
    clocks: { emc: 57 },
    wire: wireMemoryClock,
  },
];
