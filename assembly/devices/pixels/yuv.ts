import { PIXEL_BYTES, VECTOR_BYTES } from "./row";

/** How Y, U and V lie in memory. A chroma sample stands for each pixel that it covers, with no filter. */
export class YuvFormat {
  constructor(
    /** 1: Y and chroma alternate. 2: a plane of Y, and one where U and V alternate. 3: a plane each. */
    readonly planes: u32,
    /** 1 where chroma has half as many columns, as a format of one plane must. */
    readonly shiftX: u32,
    /** 1 where chroma has half as many rows. */
    readonly shiftY: u32,
    readonly vFirst: bool,
    /** Whether a format of one plane starts with chroma. */
    readonly chromaFirst: bool,
  ) {}
}

export const YUYV = new YuvFormat(1, 1, 0, false, false);
export const UYVY = new YuvFormat(1, 1, 0, false, true);
export const NV12 = new YuvFormat(2, 1, 1, false, false);
export const NV21 = new YuvFormat(2, 1, 1, true, false);
export const YUV420 = new YuvFormat(3, 1, 1, false, false);
export const YUV422 = new YuvFormat(3, 1, 0, false, false);

/** Bytes of `first` and `second` in turn, `count` of each. */
export function interleave(first: usize, second: usize, to: usize, count: u32): void {
  for (let i: u32 = 0; i < count; i += 8) {
    v128.store(to + i * 2, v128.or(v128.load8x8_u(first + i), i16x8.shl(v128.load8x8_u(second + i), 8)));
  }
}

export function deinterleave(from: usize, first: usize, second: usize, count: u32): void {
  for (let i: u32 = 0; i < count; i += 8) {
    const both = v128.load(from + i * 2);
    const apart = i8x16.narrow_i16x8_u(v128.and(both, i16x8.splat(0xff)), i16x8.shr_u(both, 8));
    v128.store64_lane(first + i, apart, 0);
    v128.store64_lane(second + i, apart, 1);
  }
}

/** Makes a row of Y U V A from luma bytes and pairs of chroma bytes. */
export function unpackYuv(format: YuvFormat, luma: usize, chroma: usize, row: usize, pixels: u32): void {
  const shift = format.shiftX;
  const swap = i32(format.vFirst) * 8;
  for (let i: u32 = 0; i < pixels; i += 8, row += 2 * VECTOR_BYTES) {
    let pairs = v128.load(chroma + (i >> shift) * 2);
    if (shift) pairs = i8x16.shuffle(pairs, pairs, 0, 1, 0, 1, 2, 3, 2, 3, 4, 5, 4, 5, 6, 7, 6, 7);
    if (swap) pairs = v128.or(i16x8.shl(pairs, 8), i16x8.shr_u(pairs, 8));
    const yu = v128.or(v128.load8x8_u(luma + i), i16x8.shl(pairs, 8));
    const va = v128.or(i16x8.shr_u(pairs, 8), i16x8.splat(-0x100));
    v128.store(row, v128.shuffle<u16>(yu, va, 0, 8, 1, 9, 2, 10, 3, 11));
    v128.store(row, v128.shuffle<u16>(yu, va, 4, 12, 5, 13, 6, 14, 7, 15), VECTOR_BYTES);
  }
}

/** The reverse. Pixels that share a chroma sample get their mean. */
export function packYuv(format: YuvFormat, row: usize, luma: usize, chroma: usize, pixels: u32): void {
  for (let i: u32 = 0; i < pixels; i += 4) {
    const four = v128.load(row + i * PIXEL_BYTES);
    const mean = format.shiftX ? i8x16.avgr_u(four, i64x2.shr_u(four, 32)) : four;
    let pairs = i8x16.shuffle(mean, mean, 1, 2, 5, 6, 9, 10, 13, 14, 0, 0, 0, 0, 0, 0, 0, 0);
    if (format.shiftX) pairs = v128.shuffle<u16>(pairs, pairs, 0, 2, 0, 0, 0, 0, 0, 0);
    if (format.vFirst) pairs = v128.or(i16x8.shl(pairs, 8), i16x8.shr_u(pairs, 8));
    v128.store32_lane(luma + i, i8x16.shuffle(four, four, 0, 4, 8, 12, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0), 0);
    v128.store64_lane(chroma + (i >> format.shiftX) * 2, pairs, 0);
  }
}
