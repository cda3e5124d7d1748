import { clockOf, RESET_IDS } from "../../chips/tegra210/car/index.ts";
import { PWM, SOCTHERM } from "../../chips/tegra210/peripherals.ts";
import { type Lab, type Properties, spi } from "./builder.ts";

/** The binding's numbers for the zones. */
const SENSORS = { cpu: 0, mem: 1, gpu: 2, pllx: 3 };
/** The CPU temperatures, in millidegrees, at which the fan goes up a level. */
const FAN_STEPS = [50_000, 65_000, 80_000];
const HOT = 92_000;
const CRITICAL = 100_000;
/** Above the critical trip, so that Linux has the first chance. */
const HARDWARE_TRIP = 105_000;
const HYSTERESIS = 2000;

const GMI_WINDOW = 0x4800_0000;
const GMI_WINDOW_BYTES = 0x100_0000;
const GMI_CHIP_SELECT = 4;
/** Where the chips that have a GMI have its reset. The X1 leaves the bit unused. */
const GMI_RESET = 42;

function addZone(lab: Lab, name: string, sensor: number): void {
  const sensors = { "thermal-sensors": [lab.ref("soctherm"), sensor], "polling-delay": 0, "polling-delay-passive": 0 };
  const zone = lab.add(`${name}-thermal`, sensors, lab.add("thermal-zones"));
  const [trips, maps] = [lab.add("trips", {}, zone), lab.add("cooling-maps", {}, zone)];
  const addTrip = (trip: string, type: string, temperature: number, cooler?: string, level = 1): void => {
    const label = `${name}_trip_${trip}`;
    lab.add(`${label}: ${trip}`, { type, temperature, hysteresis: cooler ? HYSTERESIS : 0 }, trips);
    if (cooler)
      lab.add(`map-${trip}`, { trip: lab.ref(label), "cooling-device": [lab.ref(cooler), level, level] }, maps);
  };
  addTrip("critical", "critical", CRITICAL);
  if (name === "cpu" || name === "gpu") addTrip("hot", "hot", HOT, "throttle_heavy");
  if (name !== "cpu") return;
  for (const [index, step] of FAN_STEPS.entries()) addTrip(`fan${index + 1}`, "active", step, "fan", index + 1);
}

function addThermal(lab: Lab): void {
  const soctherm = lab.block(`soctherm: ${SOCTHERM}`, {
    reg: [0, 0x700e_2000, 0, 0x600, 0, 0x6000_6000, 0, 0x400],
    "reg-names": ["soctherm-reg", "car-reg"],
    "interrupt-names": ["thermal", "edp"],
    "#thermal-sensor-cells": 1,
    "nvidia,thermtrips": Object.values(SENSORS).flatMap((sensor) => [sensor, HARDWARE_TRIP]),
  });
  const throttles = lab.add("throttle-cfgs", {}, soctherm);
  const heavy = { "nvidia,priority": 100, "nvidia,cpu-throt-percent": 85, "nvidia,gpu-throt-level": 3 };
  lab.add("throttle_heavy: heavy", { ...heavy, "#cooling-cells": 2 }, throttles);
  const overcurrent = { "nvidia,priority": 50, "nvidia,cpu-throt-percent": 50, "nvidia,gpu-throt-level": 1 };
  lab.add("oc1", { ...overcurrent, "nvidia,count-threshold": 1 }, throttles);
  for (const [name, sensor] of Object.entries(SENSORS)) addZone(lab, name, sensor);
}

function addPwm(lab: Lab): void {
  const [car, pwm] = [lab.ref("tegra_car"), lab.ref("pwm")];
  lab.block(`pwm: ${PWM}`, { "#pwm-cells": 2 });
  // The Tegra186 kind is an add-on. It borrows a clock output that it may retune, and an idle block's reset.
  const clock = [car, clockOf("extern3").id];
  lab.add("pwm186: pwm@7000b000", {
    compatible: "nvidia,tegra186-pwm",
    reg: [0, 0x7000_b000, 0, 0x100],
    clocks: clock,
    "assigned-clocks": clock,
    "assigned-clock-parents": [car, clockOf("pll_p").id],
    resets: [car, RESET_IDS.dtv],
    "reset-names": "pwm",
    "#pwm-cells": 2,
  });
  lab.add("fan: pwm-fan", {
    compatible: "pwm-fan",
    pwms: [pwm, 3, 45_334],
    "cooling-levels": [0, 64, 128, 255],
    "#cooling-cells": 2,
  });
  lab.add("backlight: backlight", {
    compatible: "pwm-backlight",
    pwms: [pwm, 0, 1_000_000],
    "power-supply": lab.ref("vdd_5v0_sys"),
    "brightness-levels": [0, 100],
    "num-interpolated-steps": 100,
    "default-brightness-level": 100,
  });
}

/** Linux programs one chip select, so the four parts share it through a decoder on the upper address lines. */
function addGmi(lab: Lab): void {
  lab.add("gmi_clock: clock-gmi", { compatible: "fixed-clock", "clock-frequency": 100_000_000, "#clock-cells": 0 });
  const gmi = lab.add("gmi: gmi@70009000", {
    compatible: "nvidia,tegra30-gmi",
    reg: [0, 0x7000_9000, 0, 0x1000],
    clocks: lab.ref("gmi_clock"),
    "clock-names": "gmi",
    resets: [lab.ref("tegra_car"), GMI_RESET],
    "reset-names": "gmi",
    "#address-cells": 2,
    "#size-cells": 1,
    ranges: [GMI_CHIP_SELECT, 0, 0, GMI_WINDOW, GMI_WINDOW_BYTES],
  });
  const decoder: Properties = {
    compatible: "simple-bus",
    "#address-cells": 1,
    "#size-cells": 1,
    ranges: [0, GMI_CHIP_SELECT, 0, GMI_WINDOW_BYTES],
    "nvidia,snor-mux-mode": true,
    "nvidia,snor-adv-active-high": true,
  };
  const bus = lab.add(`bus@${GMI_CHIP_SELECT},0`, decoder, gmi);
  const addMemory = (name: string, compatible: string, address: number, size: number): string => {
    const properties = { compatible, reg: [address, size], "bank-width": 2, "linux,mtd-name": name };
    return lab.add(`${name}: ${name}@${address.toString(16)}`, properties, bus).path;
  };
  lab.add("aliases", {
    mtd1: addMemory("nor", "cfi-flash", 0, 2 << 20),
    mtd2: addMemory("sram", "mtd-ram", 0x80_0000, 128 << 10),
  });
  [0xc0_0000, 0xc4_0000].forEach((address, index) => {
    const properties = {
      compatible: "nxp,sja1000",
      reg: [address, 0x100],
      interrupts: spi(96 + index),
      "nxp,external-clock-frequency": 16_000_000,
    };
    lab.add(`can${index}: can@${address.toString(16)}`, properties, bus);
  });
}

export function addPeripherals(lab: Lab): void {
  addThermal(lab);
  addPwm(lab);
  addGmi(lab);
}
