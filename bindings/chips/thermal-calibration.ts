// From the fuses of a chip to the coefficients of its thermal sensors.

type BitRange = [fuse: number, high: number, low: number];

/** Where one generation keeps its calibration. CP is the test at 25 °C and FT the one at 105 °C. */
export interface ThermalFuseLayout {
  baseCp: BitRange;
  baseFt: BitRange;
  shiftCp: BitRange;
  shiftFt: BitRange;
  /** For each sensor, the gain and the offset, in millionths, by which the product differs from the tester. */
  corrections: [gain: number, offset: number][];
}

const COMMON = 0x180;
const SPARE_REALIGNMENT = 0x1fc;
/** Four for the CPU, two for memory, the GPU's and PLLX's: the order of SOCTHERM's registers. */
const SENSOR_FUSES = [0x098, 0x084, 0x088, 0x12c, 0x158, 0x15c, 0x154, 0x160];

// biome-ignore format: a table
export const THERMAL_FUSE_LAYOUTS = {
  tegra124: {
    baseCp: [COMMON, 9, 0], baseFt: [COMMON, 20, 10], shiftFt: [COMMON, 25, 21], shiftCp: [SPARE_REALIGNMENT, 5, 0],
    corrections: [
      [1135400, -6266900], [1122220, -5700700], [1127000, -6768200], [1110900, -6232000],
      [1122300, -5936400], [1145700, -7124600], [1120100, -6000500], [1106500, -6729300],
    ],
  },
  tegra210: {
    baseCp: [COMMON, 20, 11], baseFt: [COMMON, 31, 21], shiftFt: [COMMON, 10, 6], shiftCp: [COMMON, 5, 0],
    corrections: [
      [1085000, 3244200], [1126200, -67500], [1098400, 2251100], [1108000, 602700],
      [1069200, 3549900], [1173700, -6263600], [1074300, 2734900], [1039700, 6829100],
    ],
  },
} satisfies Record<string, ThermalFuseLayout>;

/** The sampling that the coefficients are for. The tester counted four times as long. */
export const SAMPLING = { cycles: 120, divider: 8 };
const TESTER_CYCLES = 480;
const SLOPE_UNIT = 1 << 13;

/** THERM_A and THERM_B of each sensor, such that half degrees are `capture * slope / 8192 + offset`. */
export function sensorCoefficients(
  readFuse: (offset: number) => number,
  layout: ThermalFuseLayout,
): { slope: number; offset: number }[] {
  const unsigned = ([fuse, high, low]: BitRange): number => (readFuse(fuse) << (31 - high)) >>> (31 - high + low);
  const signed = ([fuse, high, low]: BitRange): number => (readFuse(fuse) << (31 - high)) >> (31 - high + low);
  const cold = 2 * 25 + signed(layout.shiftCp);
  const hot = 2 * 105 + signed(layout.shiftFt);
  return SENSOR_FUSES.map((fuse, sensor) => {
    const coldCount = 64 * unsigned(layout.baseCp) + signed([fuse, 12, 0]);
    const hotCount = 32 * unsigned(layout.baseFt) + signed([fuse, 25, 13]);
    const span = hotCount - coldCount;
    const slope = Math.floor(((hot - cold) * SLOPE_UNIT * TESTER_CYCLES) / (span * SAMPLING.cycles));
    const offset = Math.floor((hotCount * cold - coldCount * hot) / span);
    const [gain, shift] = layout.corrections[sensor];
    return { slope: Math.floor((slope * gain) / 1e6), offset: Math.floor((offset * gain + shift) / 1e6) };
  });
}
