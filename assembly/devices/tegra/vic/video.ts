import { allocateRow, PIXEL_BYTES, VECTOR_BYTES } from "../../pixels/row";
import { Surface } from "../../pixels/surface";
import { MatrixStage } from "./stages";

// Sums are 16 bits wide, with six bits of fraction. Inputs are centred on zero, in the high byte of a lane.
const FRACTION_BITS = 6;
const WEIGHT_ONE: f64 = 0x2000;
const CENTRE: f64 = 128;
/** Within these, only the last addition can saturate. */
const MAX_WEIGHT: f64 = 2.5;
const MAX_OFFSET: f64 = 190;

const luma = allocateRow();
const chroma = allocateRow();

/** NV12 and its like, straight to RGB: pixels that share their chroma share most of the arithmetic too. */
export class VideoConverter {
  /** For each channel: the weights of the first and the second chroma byte, and the offset. Then luma's weight. */
  private readonly terms: StaticArray<i16> = new StaticArray<i16>(10);

  /** False if it does not suit this surface and matrix. */
  setUp(surface: Surface, matrix: usize): bool {
    const yuv = surface.yuv;
    if (!yuv || yuv.planes != 2 || !yuv.shiftX) return false;
    const y = MatrixStage.weight(matrix, 0, 0);
    this.terms[9] = i16(nearest(y * WEIGHT_ONE));
    for (let channel: u32 = 0; channel < 3; channel++) {
      const first = MatrixStage.weight(matrix, channel, yuv.vFirst ? 2 : 1);
      const second = MatrixStage.weight(matrix, channel, yuv.vFirst ? 1 : 2);
      const offset = MatrixStage.offset(matrix, channel) + CENTRE * (y + first + second) + 0.5;
      if (MatrixStage.weight(matrix, channel, 0) != y || abs(offset) > MAX_OFFSET) return false;
      if (max(abs(y), abs(first) + abs(second)) > MAX_WEIGHT) return false;
      this.terms[channel * 3] = i16(nearest(first * WEIGHT_ONE));
      this.terms[channel * 3 + 1] = i16(nearest(second * WEIGHT_ONE));
      this.terms[channel * 3 + 2] = i16(nearest(offset * f64(1 << FRACTION_BITS)));
    }
    return true;
  }

  /** `x` is even. */
  readRow(surface: Surface, x: u32, y: u32, row: usize, pixels: u32): void {
    surface.planes[0].read(surface.port, x, y, luma, pixels);
    surface.planes[1].read(surface.port, x, y >> surface.yuv!.shiftY, chroma, (pixels + 1) & ~1);
    const terms = changetype<usize>(this.terms);
    for (let i: u32 = 0; i < pixels; i += VECTOR_BYTES, row += VECTOR_BYTES * PIXEL_BYTES) {
      const lumas = v128.xor(v128.load(luma + i), i8x16.splat(-0x80));
      const pairs = v128.xor(v128.load(chroma + i), i8x16.splat(-0x80));
      const even = weigh(i16x8.shl(lumas, 8), terms + 18);
      const odd = weigh(highBytes(lumas), terms + 18);
      const first = i16x8.shl(pairs, 8);
      const second = highBytes(pairs);
      const red = channelOf(even, odd, first, second, terms);
      const green = channelOf(even, odd, first, second, terms + 6);
      const blue = channelOf(even, odd, first, second, terms + 12);
      const alpha = i8x16.splat(-1);
      storePixels(row, zipLow(red, green), zipLow(blue, alpha), zipHigh(red, green), zipHigh(blue, alpha));
    }
  }
}

/** @inline */
function highBytes(lanes: v128): v128 {
  return v128.and(lanes, i16x8.splat(-0x100));
}

/** @inline */
function weigh(levels: v128, weight: usize): v128 {
  return i16x8.q15mulr_sat_s(levels, v128.load16_splat(weight));
}

/** One channel of eight even pixels, then of the eight odd ones. @inline */
function channelOf(even: v128, odd: v128, first: v128, second: v128, terms: usize): v128 {
  const shared = i16x8.add(i16x8.add(weigh(first, terms), weigh(second, terms + 2)), v128.load16_splat(terms, 4));
  return i8x16.narrow_i16x8_u(
    i16x8.shr_s(i16x8.add_sat_s(even, shared), FRACTION_BITS),
    i16x8.shr_s(i16x8.add_sat_s(odd, shared), FRACTION_BITS),
  );
}

/** @inline */
function zipLow(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
}

/** @inline */
function zipHigh(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
}

/** Joins the halves of the even and the odd pixels, and puts the sixteen in order. @inline */
function storePixels(row: usize, evenRg: v128, evenBa: v128, oddRg: v128, oddBa: v128): void {
  let even = v128.shuffle<u16>(evenRg, evenBa, 0, 8, 1, 9, 2, 10, 3, 11);
  let odd = v128.shuffle<u16>(oddRg, oddBa, 0, 8, 1, 9, 2, 10, 3, 11);
  v128.store(row, v128.shuffle<u32>(even, odd, 0, 4, 1, 5));
  v128.store(row, v128.shuffle<u32>(even, odd, 2, 6, 3, 7), 16);
  even = v128.shuffle<u16>(evenRg, evenBa, 4, 12, 5, 13, 6, 14, 7, 15);
  odd = v128.shuffle<u16>(oddRg, oddBa, 4, 12, 5, 13, 6, 14, 7, 15);
  v128.store(row, v128.shuffle<u32>(even, odd, 0, 4, 1, 5), 32);
  v128.store(row, v128.shuffle<u32>(even, odd, 2, 6, 3, 7), 48);
}
