import { config } from "../../../machine/config";
import { Device } from "../../../machine/device";
import { Zone } from "../../../machine/thermal";
import * as reg from "./registers";

export const SENSOR_ZONES: Zone[] = [
  Zone.Cpu,
  Zone.Cpu,
  Zone.Cpu,
  Zone.Cpu,
  Zone.Memory,
  Zone.Memory,
  Zone.Gpu,
  Zone.Pllx,
];

/** Readings are in half degrees. This one is below them all. */
export const NO_READING: i32 = i32.MIN_VALUE;
const MAX_READING: i32 = 255;
/** THERM_A has 13 fractional bits. */
const SLOPE_UNIT: f64 = 8192;
/** The TSAMPLE + 1, over PDIV, for which `slopes` holds. */
const NOMINAL_WINDOW: f64 = 120 / 8;

/** A reading as registers show it: degrees from bit 8, a half in bit 7, and the sign in bit 0. */
export function encodeReading(halves: i32): u32 {
  return halves == NO_READING ? 0 : (u32(abs(halves)) << 7) | u32(halves < 0);
}

export function clampReading(halves: i32): i32 {
  return max(-MAX_READING, min(halves, MAX_READING));
}

/** Eight ring oscillators, no two alike, whose cycles are counted for a while. */
export class Sensors {
  /** The THERM_A and THERM_B with which each would read true. */
  private readonly slopes: StaticArray<i32> = config.list<i32>("slopes");
  private readonly offsets: StaticArray<i32> = config.list<i32>("offsets");

  isRunning(block: Device, sensor: u32): bool {
    const isDivided = block.isSet(reg.ZONE_DIVIDERS[SENSOR_ZONES[sensor]]);
    return isDivided && block.isSet(reg.TEMP_ENABLE, sensor) && !block.isSet(reg.STOP, sensor);
  }

  /** Ends a conversion of a running sensor. */
  capture(block: Device, sensor: u32, celsius: f64): void {
    if (sensor >= u32(min(this.slopes.length, this.offsets.length))) return;
    const window = f64(block.get(reg.TSAMPLE, sensor) + 1) / block.get(reg.ZONE_DIVIDERS[SENSOR_ZONES[sensor]]);
    const nominal = ((2 * celsius - this.offsets[sensor]) * SLOPE_UNIT) / max(this.slopes[sensor], 1);
    const count = nearest((nominal * window) / NOMINAL_WINDOW);
    block.set(reg.CAPTURE, u32(max<f64>(0, min<f64>(count, reg.CAPTURE.mask))), sensor);
    block.set(reg.CAPTURE_VALID, 1, sensor);
  }

  /** The last capture, through the coefficients that software gave. */
  reading(block: Device, sensor: u32): i32 {
    if (!block.isSet(reg.CAPTURE_VALID, sensor)) return NO_READING;
    const scaled = (f64(i16(block.get(reg.THERM_A, sensor))) * block.get(reg.CAPTURE, sensor)) / SLOPE_UNIT;
    return clampReading(i32(nearest(scaled)) + i16(block.get(reg.THERM_B, sensor)));
  }
}
