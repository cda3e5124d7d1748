import { beforeEach, expect, test } from "bun:test";
import { FUSE_WORDS, THERMAL_CALIBRATION } from "../../../bindings/chips/tegra210/fuses.ts";
import { sensorCoefficients, THERMAL_FUSE_LAYOUTS } from "../../../bindings/chips/thermal-calibration.ts";
import { Power } from "../../../bindings/drivers/power.ts";
import { Pwm } from "../../../bindings/drivers/pwm.ts";
import { Thermal } from "../../../bindings/drivers/thermal.ts";
import { freshLab } from "../../support/lab.ts";

const GPU_SENSOR = 6;
const lab = freshLab();
let thermal = null;
let block = null;

beforeEach(async () => {
  thermal = await Thermal.open(lab.bus);
  block = lab.bus.device("soctherm");
});

async function heat(celsius, zone = "cpu") {
  lab.machine.inputs.set(`temperature.${zone}`, celsius);
  await lab.bus.delay("1ms");
}

test("a reading is sign and magnitude, to the half degree, and then nothing ticks", async () => {
  await heat(-12.5);
  await heat(73.5, "gpu");
  expect([block.read("SENSOR_TEMP1"), thermal.read("cpu"), thermal.read("gpu")]).toEqual([0x0c81_4980, -12.5, 73.5]);
  expect(lab.isIdle()).toBe(true);
});

test("a wrong coefficient or sampling time gives a wrong reading", async () => {
  const offset = (block.read("SENSOR_CONFIG2.THERM_B", GPU_SENSOR) << 16) >> 16;
  block.write("SENSOR_CONFIG2.THERM_B", offset + 2, GPU_SENSOR);
  await heat(40, "gpu");
  expect([thermal.read("gpu"), lab.broken()]).toEqual([41, []]);
  block.write("SENSOR_CONFIG1.TSAMPLE", 129, GPU_SENSOR);
  await heat(40, "gpu");
  expect(thermal.read("gpu")).toBeGreaterThan(60);
  expect(lab.broken()).toEqual(["sensor-miscalibrated"]);
});

test("the Tegra124's fuses hold the same numbers in other places", () => {
  const { baseCp, baseFt, shiftCp, shiftFt } = THERMAL_CALIBRATION;
  const moved = FUSE_WORDS.with(0x180 / 4, baseCp | (baseFt << 10) | ((shiftFt & 31) << 21)).with(0x1fc / 4, shiftCp);
  const { tegra124, tegra210 } = THERMAL_FUSE_LAYOUTS;
  const read = (offset) => moved[offset / 4];
  const own = sensorCoefficients((offset) => FUSE_WORDS[offset / 4], tegra210);
  expect(sensorCoefficients(read, { ...tegra124, corrections: tegra210.corrections })).toEqual(own);
  // Counts of 9687 at 26 °C and 12198 at 103.5 °C give 2022 and -546 before the correction.
  expect(sensorCoefficients(read, tegra124)[0]).toEqual({ slope: 2295, offset: -627 });
});

test("leaving a window interrupts, either way, unless the crossing is missed", async () => {
  const { inputs, faults } = lab.machine;
  inputs.set("temperature.mem", 50, { at: "10ms" });
  inputs.set("temperature.mem", 50.5, { at: "20ms" });
  inputs.set("temperature.mem", -3, { at: "30ms" });
  expect(await thermal.waitUntilOutside("mem", 30, 50)).toBe(50.5);
  expect(await thermal.waitUntilOutside("mem", -2, 60)).toBe(-3);
  faults.arm("threshold-missed");
  await expect(thermal.waitUntilOutside("mem", 0, 60)).rejects.toThrow("to go high");
});

test("a level's thresholds may be equal, but not crossed", () => {
  block.write("THERMCTL_LEVEL", { EN: 1, UP_THRESH: 80, DN_THRESH: 80 });
  expect(lab.broken()).toEqual([]);
  block.write("THERMCTL_LEVEL", { EN: 1, UP_THRESH: 80, DN_THRESH: 81 });
  expect(lab.broken()).toEqual(["thresholds-crossed"]);
});

test("throttling lasts from above the upper threshold until below the lower", async () => {
  thermal.throttle("cpu", 80, 90, 0.25);
  const skipped = [];
  for (const celsius of [90, 91, 80, 79]) {
    await heat(celsius);
    skipped.push(lab.gauge("throttle.cpu"));
  }
  expect(skipped).toEqual([0, 75, 75, 0]);
});

test("the trip resets the chip", async () => {
  thermal.setTrip("pllx", 100);
  await heat(99.5, "pllx");
  expect(new Power(lab.bus).resetCause).toBe("power-on");
  await heat(100, "pllx");
  expect(new Power(lab.bus).resetCause).toBe("thermal");
});

test("a zone whose sensors fail follows PLLX", async () => {
  block.write("SENSOR_HOTSPOT_OFF", { CPU: 10 });
  lab.machine.faults.arm("cpu-sensors-fail");
  await heat(60, "pllx");
  expect(thermal.read("cpu")).toBe(70);
});

test("the plant settles, lower with the fan or a throttle, and then stops ticking", async () => {
  const settle = async () => {
    await lab.bus.delay("40s");
    expect(lab.isIdle()).toBe(true);
    return thermal.read("cpu");
  };
  lab.machine.inputs.set("load.cpu", 100);
  expect(await settle()).toBe(35);
  lab.machine.inputs.set("thermal-plant", true);
  expect(await settle()).toBe(95);
  await (await Pwm.open(lab.bus)).set(3, "40us", 1);
  expect(await settle()).toBe(57);
  thermal.throttle("cpu", 0, 40, 0.5);
  expect(await settle()).toBe(44);
});

test("a sensor that is stopped takes no more readings", async () => {
  await heat(40, "gpu");
  block.modify("SENSOR_CONFIG0", { STOP: 1 }, GPU_SENSOR);
  await heat(70, "gpu");
  expect(thermal.read("gpu")).not.toBe(70);
  block.modify("SENSOR_CONFIG0", { STOP: 0 }, GPU_SENSOR);
  await lab.bus.delay("1ms");
  expect(thermal.read("gpu")).toBe(70);
});

test("the die keeps its temperature once the plant is switched off", async () => {
  lab.machine.inputs.set("load.cpu", 100);
  lab.machine.inputs.set("thermal-plant", true);
  await lab.bus.delay("1s");
  lab.machine.inputs.set("thermal-plant", false);
  await lab.bus.delay("1ms");
  const celsius = thermal.read("cpu");
  await lab.bus.delay("10s");
  expect([thermal.read("cpu"), lab.isIdle()]).toEqual([celsius, true]);
});
