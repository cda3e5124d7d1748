// Instructions that only move bytes about. All but the table lookups follow a fixed pattern: for each byte of the
// result, its index among the 32 bytes of n and m.
import { Op } from "../op";
import { field, getVector, setResult, setVector, sizeOf, widthOf, zeros } from "./operands";

/** The first seven are the opcodes of "Advanced SIMD permute". */
export const enum Pattern {
  UnzipEven = 1,
  TransposeEven,
  ZipLower,
  UnzipOdd = 5,
  TransposeOdd,
  ZipUpper,
  Reverse64,
  Reverse32,
  Reverse16,
  /** Add the position, 0 to 15. */
  Extract,
}

const PATTERN_KINDS: i32 = Pattern.Extract + 16;
/** Eight patterns of each kind: for four sizes, in 64 and in 128 bits. */
const PATTERNS: usize = memory.data(PATTERN_KINDS * 8 * 16, 16);

/** Which of the lanes of n and then m, `count` of each, goes to a lane of the result. */
function sourceLane(pattern: Pattern, lane: i32, count: i32, size: i32): i32 {
  if (pattern >= Pattern.Extract) return lane + pattern - Pattern.Extract;
  if (pattern >= Pattern.Reverse64) return lane ^ ((7 >> (pattern - Pattern.Reverse64)) >> size);
  const second = pattern >> 2;
  if ((pattern & 3) == Pattern.UnzipEven) return 2 * lane + second;
  const register = (lane & 1) * count;
  return register + ((pattern & 3) == Pattern.TransposeEven ? (lane & ~1) + second : (lane + second * count) >> 1);
}

function fillPatterns(): void {
  for (let at = 0; at < PATTERN_KINDS * 8 * 16; at++) {
    const byte = at & 15;
    const size = (at >> 4) & 3;
    const bytes = 8 << ((at >> 6) & 1);
    const index = (sourceLane(at >> 7, byte >> size, bytes >> size, size) << size) | (byte & ((1 << size) - 1));
    store<u8>(PATTERNS + at, byte >= bytes ? 0xff : index < bytes ? index : index - bytes + 16);
  }
}
fillPatterns();

/** @inline */
export function indicesOf(pattern: Pattern, layout: u32): v128 {
  return v128.load((pattern << 7) + ((widthOf(layout) - 3) << 6) + (sizeOf(layout) << 4), PATTERNS);
}

/** @inline */
function rearrange(pattern: Pattern, layout: u32, n: v128, m: v128): v128 {
  const indices = indicesOf(pattern, layout);
  return v128.or(i8x16.swizzle(n, indices), i8x16.swizzle(m, i8x16.sub(indices, i8x16.splat(16))));
}

/** The even or the odd lanes of n and then m. @inline */
export function unzip(layout: u32, odd: i32, n: v128, m: v128): v128 {
  return rearrange(odd ? Pattern.UnzipOdd : Pattern.UnzipEven, layout, n, m);
}

/** ZIP, UZP, TRN, REV and EXT, with the pattern in a. */
export function permute(op: Op): void {
  setVector(op.d, rearrange(op.a, op.b, getVector(op.n), getVector(op.m)));
}

/** TBL and TBX, with the length of the table, in registers, in a. */
export function lookUp(op: Op): void {
  const length: u32 = op.a;
  let indices = getVector(op.m);
  const keepsOthers = field(op.word, 12, 12);
  let result = keepsOthers ? v128.and(getVector(op.d), i8x16.ge_u(indices, i8x16.splat(i8(16 * length)))) : zeros();
  for (let register: u32 = 0; register < length; register++) {
    result = v128.or(result, i8x16.swizzle(getVector((register + op.n) & 31), indices));
    indices = i8x16.sub(indices, i8x16.splat(16));
  }
  setResult(op, result);
}
