import { SOCTHERM } from "../chips/tegra210/peripherals.ts";
import { SAMPLING, sensorCoefficients, THERMAL_FUSE_LAYOUTS } from "../chips/thermal-calibration.ts";
import { TegrasimError } from "../errors.ts";
import type { Bus } from "../machine/bus.ts";
import type { Device } from "../machine/device.ts";
import { unknownName } from "../machine/names.ts";
import type { WaitOptions } from "../machine/wait.ts";
import { bringUp } from "./power.ts";

/** For each zone: its place among the levels, its field of the readings and of the interrupts, and of the trip. */
const ZONES = {
  cpu: { index: 0, reading: "SENSOR_TEMP1.CPU", field: "CPU", limit: "CPU_THRESH" },
  gpu: { index: 1, reading: "SENSOR_TEMP1.GPU", field: "GPU", limit: "GPUMEM_THRESH" },
  mem: { index: 2, reading: "SENSOR_TEMP2.MEM", field: "MEM", limit: "GPUMEM_THRESH" },
  pllx: { index: 3, reading: "SENSOR_TEMP2.PLLX", field: "TSENSE", limit: "TSENSE_THRESH" },
};
export type ThermalZone = keyof typeof ZONES;

const ZONE_COUNT = 4;
const UP_AND_DOWN = 0b11;
/** The level that throttles, and the heavy throttle: as a level's request, and its place among the throttles. */
const THROTTLE = { level: 2, request: 0b10, index: 1 };

function zoneOf(name: ThermalZone): (typeof ZONES)[ThermalZone] {
  if (Object.hasOwn(ZONES, name)) return ZONES[name];
  throw unknownName("thermal zone", name, Object.keys(ZONES));
}

function halfDegrees(celsius: number): number {
  if (Math.abs(celsius) <= 127) return Math.round(2 * celsius);
  throw new TegrasimError("bad-option", `${celsius} °C cannot be a threshold; give one from -127 to 127`);
}

/** SOCTHERM: the die's temperatures, in °C, and what is to happen at some of them. */
export class Thermal {
  readonly #device: Device;

  private constructor(device: Device) {
    this.#device = device;
  }

  /** Starts the sensors, calibrated from the fuses, and waits for their first readings. */
  static async open(bus: Bus): Promise<Thermal> {
    const device = await bringUp(bus, SOCTHERM);
    const fuses = await bringUp(bus, "fuse@7000f800");
    const sensors = sensorCoefficients((offset) => fuses.read("CACHE", offset / 4), THERMAL_FUSE_LAYOUTS.tegra210);
    const { divider, cycles } = SAMPLING;
    device.write("SENSOR_PDIV", { CPU: divider, GPU: divider, MEM: divider, PLLX: divider });
    sensors.forEach(({ slope, offset }, sensor) => {
      device.write("SENSOR_CONFIG2", { THERM_A: slope, THERM_B: offset }, sensor);
      device.write("SENSOR_CONFIG1", { TEMP_ENABLE: true, TSAMPLE: cycles - 1 }, sensor);
      device.write("SENSOR_CONFIG0", { STOP: false }, sensor);
    });
    await device.poll("SENSOR_STATUS1.VALID", true, { index: sensors.length - 1 });
    return new Thermal(device);
  }

  read(zone: ThermalZone): number {
    const reading = this.#device.read(zoneOf(zone).reading);
    return (reading >> 7) / (reading & 1 ? -2 : 2);
  }

  /** Runs the machine until a zone is below `low` or above `high`, and returns its temperature. */
  async waitUntilOutside(zone: ThermalZone, low: number, high: number, options?: WaitOptions): Promise<number> {
    const device = this.#device;
    const { index, field } = zoneOf(zone);
    const level = { EN: true, DN_THRESH: halfDegrees(low), UP_THRESH: halfDegrees(high) };
    device.write("INTR_STATUS", { [field]: UP_AND_DOWN });
    const events = UP_AND_DOWN << this.#shiftOf(field);
    device.write("THERMCTL_LEVEL", level, index);
    device.write("INTR_ENABLE", events);
    try {
      await device.interrupt().wait(options);
    } finally {
      device.write("INTR_DISABLE", events);
      device.write("THERMCTL_LEVEL", 0, index);
    }
    return this.read(zone);
  }

  /** Lets only a share of the CPU clock's pulses through, from when a zone is above `high` until it is below `low`. */
  throttle(zone: ThermalZone, low: number, high: number, share: number): void {
    if (!(share > 0 && share <= 1)) {
      throw new TegrasimError("bad-option", `${share} is not a share of the clock; give one above 0, up to 1`);
    }
    const level = { EN: true, DN_THRESH: halfDegrees(low), UP_THRESH: halfDegrees(high), CPU_THROT: THROTTLE.request };
    const skipper = { ENABLE: true, DIVIDEND: Math.ceil(256 * share) - 1, DIVISOR: 255 };
    this.#device.write("THROT_PSKIP_CTRL_CPU", skipper, THROTTLE.index);
    this.#device.write("THERMCTL_LEVEL", level, THROTTLE.level * ZONE_COUNT + zoneOf(zone).index);
    this.#device.write("THROT_GLOBAL_CFG", { ENB: true });
  }

  /** Makes the hardware reset the chip when a zone reaches a temperature. The GPU and memory share theirs. */
  setTrip(zone: ThermalZone, celsius: number): void {
    const { field, limit } = zoneOf(zone);
    this.#device.modify("THERMTRIP_CTL", { [limit]: halfDegrees(celsius), [`${field}_EN`]: true });
  }

  #shiftOf(field: string): number {
    const status = this.#device.registers.find(({ name }) => name === "INTR_STATUS");
    return status?.fields.find(({ name }) => name === field)?.shift ?? 0;
  }
}
