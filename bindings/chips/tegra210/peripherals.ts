import type { Block } from "../../core/block.ts";
import type { Board } from "../../parts/board.ts";
import type { Provides } from "../../parts/part.ts";
import type { ChipBlock } from "../chip.ts";
import { sensorCoefficients, THERMAL_FUSE_LAYOUTS } from "../thermal-calibration.ts";
import { FUSE_WORDS } from "./fuses.ts";
import { PMC } from "./system.ts";

export const SOCTHERM = "thermal-sensor@700e2000";
export const PWM = "pwm@7000a000";
export const THERMAL_PLANT = "thermal-plant";

export const PWM_CONTROLLER: Provides = { pwm: (pwm) => pwm.member("loads") };

const SENSORS = sensorCoefficients((offset) => FUSE_WORDS[offset / 4], THERMAL_FUSE_LAYOUTS.tegra210);

function wireSoctherm(soctherm: Block, { hardware }: Board): void {
  soctherm.member("thermtrip").connect(hardware.block(PMC).member("thermtrip"));
  const plant = hardware.add(THERMAL_PLANT, "thermal-plant");
  for (const port of ["die", "heatsink"]) plant.member(port).connect(soctherm.member(port));
}

export const PERIPHERALS: ChipBlock[] = [
  {
    name: SOCTHERM,
    model: "tegra210-soctherm",
    config: { slopes: SENSORS.map(({ slope }) => slope), offsets: SENSORS.map(({ offset }) => offset) },
    compatible: ["nvidia,tegra210-soctherm"],
    regions: [[0x700e_2000, 0x600]],
    interrupts: [48, 51],
    clocks: { soctherm: 78, tsensor: 100 },
    resets: { soctherm: 78 },
    wire: wireSoctherm,
  },
  {
    name: PWM,
    model: "tegra-pwm",
    compatible: ["nvidia,tegra210-pwm", "nvidia,tegra20-pwm"],
    regions: [[0x7000_a000, 0x100]],
    clocks: { pwm: 17 },
    resets: { pwm: 17 },
    provides: PWM_CONTROLLER,
  },
];
