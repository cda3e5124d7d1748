import { PIXEL_BYTES, VECTOR_BYTES } from "./row";

const FRACTION_BITS = 12;
const ONE = f64(1 << FRACTION_BITS);

/** Turns the first three channels of each pixel into three others, such as Y U V into R G B. Alpha stays. */
export class ColourMatrix {
  /** For each output: the weights of inputs 0 and 2 in one word, that of input 1, and the offset. */
  private readonly terms: StaticArray<i32> = new StaticArray<i32>(9);

  /** Output `channel` is `a * in0 + b * in1 + c * in2 + offset`, in levels of 0 to 255. Weights stop at ±8. */
  setRow(channel: u32, a: f64, b: f64, c: f64, offset: f64): void {
    this.terms[channel * 3] = weight(a) | (weight(c) << 16);
    this.terms[channel * 3 + 1] = weight(b);
    this.terms[channel * 3 + 2] = i32((max(min(offset, 0xffff), -0xffff) + 0.5) * ONE);
  }

  apply(row: usize, pixels: u32): void {
    const terms = changetype<usize>(this.terms);
    const even0 = v128.load32_splat(terms, 0);
    const odd0 = v128.load32_splat(terms, 4);
    const offset0 = v128.load32_splat(terms, 8);
    const even1 = v128.load32_splat(terms, 12);
    const odd1 = v128.load32_splat(terms, 16);
    const offset1 = v128.load32_splat(terms, 20);
    const even2 = v128.load32_splat(terms, 24);
    const odd2 = v128.load32_splat(terms, 28);
    const offset2 = v128.load32_splat(terms, 32);
    for (const end = row + pixels * PIXEL_BYTES; row < end; row += VECTOR_BYTES) {
      const four = v128.load(row);
      const even = v128.and(four, i16x8.splat(0xff));
      const odd = i16x8.shr_u(four, 8);
      const planar = i8x16.narrow_i16x8_u(
        i16x8.narrow_i32x4_s(sum(even, odd, even0, odd0, offset0), sum(even, odd, even1, odd1, offset1)),
        i16x8.narrow_i32x4_s(sum(even, odd, even2, odd2, offset2), i32x4.shr_u(four, 24)),
      );
      v128.store(row, i8x16.shuffle(planar, planar, 0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15));
    }
  }
}

function weight(value: f64): i32 {
  return i32(nearest(max(min(value * ONE, i16.MAX_VALUE), i16.MIN_VALUE))) & 0xffff;
}

/** @inline */
function sum(even: v128, odd: v128, evenWeights: v128, oddWeights: v128, offset: v128): v128 {
  const products = i32x4.add(i32x4.dot_i16x8_s(even, evenWeights), i32x4.dot_i16x8_s(odd, oddWeights));
  return i32x4.shr_s(i32x4.add(products, offset), FRACTION_BITS);
}
