// VIC 4.0's configuration structure. A field is its first bit within its part, and its width.

export const CONFIG_BYTES: u32 = 0x610;
export const SLOT_COUNT: u32 = 8;

/** Where each part starts, in bytes. */
export const enum Part {
  Output = 0x10,
  OutputSurface = 0x20,
  OutputMatrix = 0x30,
  FirstSlot = 0x90,
}
export const SLOT_BYTES: u32 = 0xb0;
/** Likewise within a slot, after its own fields. */
export const enum SlotPart {
  Surface = 0x40,
  LumaKey = 0x50,
  ColourMatrix = 0x60,
  GamutMatrix = 0x80,
  Blending = 0xa0,
}

// A constant holds the first bit above a byte for the width.
export const enum Output {
  AlphaFillMode = (0 << 8) | 3,
  AlphaFillSlot = (3 << 8) | 3,
  BackgroundAlpha = (6 << 8) | 10,
  BackgroundR = (16 << 8) | 10,
  BackgroundG = (26 << 8) | 10,
  BackgroundB = (36 << 8) | 10,
  RegammaMode = (46 << 8) | 2,
  FlipX = (48 << 8) | 1,
  FlipY = (49 << 8) | 1,
  Transpose = (50 << 8) | 1,
}
export const TARGET_RECT: u32 = 8;

export const enum Slot {
  Enable = (0 << 8) | 1,
  /** Noise reduction, cadence detection and motion maps. */
  VideoProcessing = (1 << 8) | 5,
  FrameFormat = (16 << 8) | 4,
  FilterLengthY = (20 << 8) | 2,
  FilterLengthX = (22 << 8) | 2,
  SoftClampLow = (128 << 8) | 10,
  SoftClampHigh = (138 << 8) | 10,
  PlanarAlpha = (160 << 8) | 10,
  ConstantAlpha = (170 << 8) | 1,
  ClearRectMask = (175 << 8) | 8,
  DegammaMode = (183 << 8) | 2,
  DecompressEnable = (186 << 8) | 1,
  // In 65536ths of a pixel. Like all rectangles here, it includes its last column and row.
  SourceRectLeft = (256 << 8) | 30,
  SourceRectRight = (288 << 8) | 30,
  SourceRectTop = (320 << 8) | 30,
  SourceRectBottom = (352 << 8) | 30,
}
export const DEST_RECT: u32 = 48;

export const enum Rect {
  Left = (0 << 8) | 14,
  Right = (16 << 8) | 14,
  Top = (32 << 8) | 14,
  Bottom = (48 << 8) | 14,
}

/** Sizes are in pixels, less one. The luma and chroma sizes include the padding. */
export const enum SurfaceConfig {
  PixelFormat = (0 << 8) | 7,
  BlkKind = (11 << 8) | 4,
  BlkHeight = (15 << 8) | 4,
  Width = (32 << 8) | 14,
  Height = (46 << 8) | 14,
  LumaWidth = (64 << 8) | 14,
  LumaHeight = (78 << 8) | 14,
  ChromaWidth = (96 << 8) | 14,
  ChromaHeight = (110 << 8) | 14,
}

export const enum LumaKey {
  Enabled = (104 << 8) | 1,
}

/** Each column is a 64-bit word of three signed coefficients. The fourth column holds the offsets. */
export const enum Matrix {
  RShift = (60 << 8) | 4,
  Enable = (127 << 8) | 1,
}
export const COEFFICIENT_BITS: u32 = 20;

export const enum Blending {
  AlphaK1 = (0 << 8) | 10,
  AlphaK2 = (16 << 8) | 10,
  SrcFactC = (32 << 8) | 3,
  DstFactC = (36 << 8) | 3,
  SrcFactA = (40 << 8) | 3,
  DstFactA = (44 << 8) | 3,
  // Green, blue and alpha follow each of these three.
  OverrideR = (66 << 8) | 10,
  UseOverrideR = (108 << 8) | 1,
  Masks = (112 << 8) | 4,
}

/** A field of the part at this linear address; or the `nth` after it, of the same width. */
export function field(part: usize, descriptor: u32, nth: u32 = 0): u32 {
  const width = descriptor & 0xff;
  const first = (descriptor >> 8) + nth * width;
  return u32(load<u64>(part + (first >> 6) * 8) >> (first & 63)) & ((1 << width) - 1);
}

/** A 10-bit level, as the 8 bits that rows hold. */
export function level(part: usize, descriptor: u32, nth: u32 = 0): u32 {
  return field(part, descriptor, nth) >> 2;
}

export function coefficient(matrix: usize, row: u32, column: u32): f64 {
  return f64((load<i64>(matrix + column * 8) << (64 - (row + 1) * COEFFICIENT_BITS)) >> (64 - COEFFICIENT_BITS));
}
