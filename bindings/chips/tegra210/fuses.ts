// What is burned into our chip. Offsets count from the start of the fuse cache, as Linux's do.

/** What the thermal sensors counted in the factory, at the chip probe (CP) and the final test (FT). */
export const THERMAL_CALIBRATION = {
  /** Common to all sensors, in 64s at CP and 32s at FT. */
  baseCp: 152,
  baseFt: 383,
  /** How far the two tests were from 25 °C and 105 °C, in half degrees. */
  shiftCp: 2,
  shiftFt: -3,
  /** Each sensor's difference from the base, in the order of SOCTHERM's registers. */
  sensors: [
    { name: "cpu0", fuse: 0x098, cp: -41, ft: -58 },
    { name: "cpu1", fuse: 0x084, cp: 23, ft: 37 },
    { name: "cpu2", fuse: 0x088, cp: -12, ft: -9 },
    { name: "cpu3", fuse: 0x12c, cp: 56, ft: 64 },
    { name: "mem0", fuse: 0x158, cp: -77, ft: -102 },
    { name: "mem1", fuse: 0x15c, cp: 8, ft: 21 },
    { name: "gpu", fuse: 0x154, cp: 91, ft: 120 },
    { name: "pllx", fuse: 0x160, cp: -30, ft: -26 },
  ],
};

const bits = (value: number, width: number, shift: number): number => (value & (2 ** width - 1)) << shift;
const { baseCp, baseFt, shiftCp, shiftFt, sensors } = THERMAL_CALIBRATION;

export const FUSES: Record<string, [offset: number, value: number]> = {
  PRODUCTION_MODE: [0x000, 1],
  SKU_INFO: [0x010, 0x17],
  CPU_SPEEDO_0: [0x014, 2031],
  CPU_IDDQ: [0x018, 512],
  FT_REV: [0x028, 0x83],
  CPU_SPEEDO_1: [0x02c, 1984],
  CPU_SPEEDO_2: [0x030, 2066],
  SOC_SPEEDO_0: [0x034, 1921],
  SOC_SPEEDO_1: [0x038, 1889],
  SOC_SPEEDO_2: [0x03c, 1905],
  SOC_IDDQ: [0x040, 448],
  USB_CALIB: [0x0f0, 0x0a4c_9494],
  VENDOR_CODE: [0x100, 1],
  FAB_CODE: [0x104, 0x19],
  LOT_CODE_0: [0x108, 0x0510_c30f],
  WAFER_ID: [0x110, 7],
  X_COORDINATE: [0x114, 12],
  Y_COORDINATE: [0x118, 21],
  GPU_IDDQ: [0x128, 540],
  TSENSOR_COMMON: [0x180, bits(baseFt, 11, 21) | bits(baseCp, 10, 11) | bits(shiftFt, 5, 6) | bits(shiftCp, 6, 0)],
  // Spare bits 2 to 4 are the revision of the speedo values: 3.
  SPARE_BIT_2: [0x288, 1],
  SPARE_BIT_3: [0x28c, 1],
};
for (const { name, fuse, cp, ft } of sensors) {
  FUSES[`TSENSOR_${name.toUpperCase()}`] = [fuse, bits(ft, 13, 13) | bits(cp, 13, 0)];
}

export const FUSE_WORDS = new Uint32Array(192);
for (const [offset, value] of Object.values(FUSES)) FUSE_WORDS[offset / 4] = value;
