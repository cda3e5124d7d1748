import { now } from "../../../machine/scheduler";
import { durationOf } from "../../../machine/time";

const enum Mode {
  Latency = 2,
  RefreshRate = 4,
  Manufacturer = 5,
  Geometry = 8,
  SetPoints = 13,
  OscillatorLow = 18,
  OscillatorHigh = 19,
  OscillatorRunTime = 23,
}
const MODE_REGISTERS: u32 = 64;
/** These exist once for each of two frequency set points. */
const PER_SET_POINT: u64 = (1 << 1) | (1 << 2) | (1 << 3) | (1 << 11) | (1 << 12) | (1 << 14) | (1 << 22);
const WRITE_SET_POINT_BIT: u32 = 6;
const OPERATING_SET_POINT_BIT: u32 = 7;
const TEMPERATURE_CHANGED: u32 = 0x80;
const MICRON: u32 = 0xff;
const SIXTEEN_GIGABITS: u32 = 0x10;

/** The fastest clock for each read latency in MR2. */
const LATENCY_LIMITS_MHZ: StaticArray<u16> = [266, 533, 800, 1066, 1333, 1600, 1866, 2133];
/** Above each of these, in °C, MR4 asks for the next faster refresh. */
const REFRESH_STEPS: StaticArray<u8> = [85, 95, 105, 115];
const NOMINAL_REFRESH: u32 = 3;

/** The delay of the DRAM's strobe tree, which drifts with its temperature. */
const TREE_DELAY_AT_ZERO_PS: f64 = 376;
const TREE_DRIFT_PS_PER_DEGREE: f64 = 0.6;

/** The DRAM, as its mode registers show it. */
export class Lpddr4 {
  @saved private readonly modes: StaticArray<u8> = new StaticArray<u8>(2 * MODE_REGISTERS);
  @saved private reportedRefresh: u32 = NOMINAL_REFRESH;
  @saved private oscillatorCount: u32 = 0;
  @saved private oscillatorStopsNs: u64 = 0;

  constructor() {
    this.modes[Mode.OscillatorRunTime] = 0x40;
  }

  get maximumHz(): u64 {
    const latency = this.modes[this.placeOf(Mode.Latency, OPERATING_SET_POINT_BIT)];
    return u64(LATENCY_LIMITS_MHZ[latency & 7]) * 1_000_000;
  }

  write(address: u32, value: u32): void {
    this.modes[this.placeOf(address % MODE_REGISTERS, WRITE_SET_POINT_BIT)] = u8(value);
  }

  read(address: u32, celsius: f64): u32 {
    const count = now() < this.oscillatorStopsNs ? 0 : this.oscillatorCount;
    if (address == Mode.RefreshRate) return this.refreshRate(celsius);
    if (address == Mode.Manufacturer) return MICRON;
    if (address == Mode.Geometry) return SIXTEEN_GIGABITS;
    if (address == Mode.OscillatorLow) return count & 0xff;
    if (address == Mode.OscillatorHigh) return count >> 8;
    return this.modes[this.placeOf(address % MODE_REGISTERS, WRITE_SET_POINT_BIT)];
  }

  /** Counts round trips through the strobe tree for as many clocks as MR23 says. */
  startOscillator(rateHz: u64, celsius: f64): void {
    if (rateHz == 0) return;
    const setting = u64(this.modes[Mode.OscillatorRunTime]);
    const clocks = setting < 0x40 ? setting * 16 : u64(1024) << (setting >> 6);
    const delayPs = TREE_DELAY_AT_ZERO_PS + TREE_DRIFT_PS_PER_DEGREE * celsius;
    this.oscillatorCount = u32(min((f64(clocks) * 1e12) / (f64(rateHz) * 2 * delayPs), 0xffff));
    this.oscillatorStopsNs = now() + durationOf(clocks, rateHz);
  }

  private refreshRate(celsius: f64): u32 {
    let rate = NOMINAL_REFRESH;
    for (let i = 0; i < REFRESH_STEPS.length; i++) if (celsius > REFRESH_STEPS[i]) rate++;
    const changed = rate != this.reportedRefresh;
    this.reportedRefresh = rate;
    return changed ? rate | TEMPERATURE_CHANGED : rate;
  }

  private placeOf(address: u32, setPointBit: u32): u32 {
    const setPoint = (u32(this.modes[Mode.SetPoints]) >> setPointBit) & 1;
    return (PER_SET_POINT >> address) & 1 ? address + setPoint * MODE_REGISTERS : address;
  }
}
