// What each integer operation means, for lanes of any type. shapes.ts brings the operands into line.
import { raise, SATURATED } from "../float/format";
import { laneByLane } from "./lane-by-lane";
import { zeros } from "./operands";
import { Integer } from "./operations";

/** @inline */
function bitsIn<T>(): i32 {
  return 8 * i32(sizeof<T>());
}

/** @inline */
function ones(): v128 {
  return i64x2(-1, -1);
}

/** @inline */
function topBits<T>(): v128 {
  return v128.splat<T>(<T>(u64(1) << (8 * sizeof<T>() - 1)));
}

/** All ones in the lanes whose top bit is set. @inline */
function hasTopBit<T>(x: v128): v128 {
  return v128.eq<T>(v128.and(x, topBits<T>()), topBits<T>());
}

/** @inline */
function greater<T>(a: v128, b: v128): v128 {
  if (sizeof<T>() < 8 || isSigned<T>()) return v128.gt<T>(a, b);
  return i64x2.gt_s(v128.xor(a, topBits<T>()), v128.xor(b, topBits<T>()));
}

/** @inline */
function maximum<T>(a: v128, b: v128): v128 {
  if (sizeof<T>() < 8) return v128.max<T>(a, b);
  return v128.bitselect(a, b, greater<T>(a, b));
}

/** @inline */
function minimum<T>(a: v128, b: v128): v128 {
  if (sizeof<T>() < 8) return v128.min<T>(a, b);
  return v128.bitselect(b, a, greater<T>(a, b));
}

function difference<T>(a: v128, b: v128): v128 {
  return v128.sub<T>(maximum<T>(a, b), minimum<T>(a, b));
}

function multiply<T>(a: v128, b: v128): v128 {
  if (sizeof<T>() > 1) return v128.mul<T>(a, b);
  const lowBytes = i16x8.splat(0xff);
  return v128.bitselect(i16x8.mul(a, b), i16x8.mul(i16x8.shr_u(a, 8), v128.andnot(b, lowBytes)), lowBytes);
}

/** The carry-less product of eight-bit factors. */
function multiplyPolynomial<T>(a: v128, b: v128): v128 {
  let product = zeros();
  for (let bit = 0; bit < 8; bit++) {
    product = v128.xor(product, v128.and(v128.shl<T>(a, bit), hasTopBit<T>(v128.shl<T>(b, bitsIn<T>() - 1 - bit))));
  }
  return product;
}

function reverseBits(x: v128): v128 {
  const reversedNibbles = i8x16(0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15);
  const low = i8x16.swizzle(reversedNibbles, v128.and(x, i8x16.splat(15)));
  return v128.or(i8x16.shl(low, 4), i8x16.swizzle(reversedNibbles, i8x16.shr_u(x, 4)));
}

/** Puts the limit in the lanes that overflowed, and records in FPSR.QC that some did. */
function saturate(value: v128, limit: v128, overflowed: v128): v128 {
  if (!v128.any_true(overflowed)) return value;
  raise(SATURATED);
  return v128.bitselect(limit, value, overflowed);
}

/** The most negative value in the lanes where x is negative, and the most positive in the others. @inline */
function signedLimit<T>(x: v128): v128 {
  return v128.xor(hasTopBit<T>(x), v128.not(topBits<T>()));
}

function saturatingAdd<T>(a: v128, b: v128): v128 {
  const sum = v128.add<T>(a, b);
  if (!isSigned<T>()) return saturate(sum, ones(), greater<T>(a, sum));
  return saturate(sum, signedLimit<T>(a), hasTopBit<T>(v128.and(v128.xor(sum, a), v128.xor(sum, b))));
}

function saturatingSubtract<T>(a: v128, b: v128): v128 {
  const rest = v128.sub<T>(a, b);
  if (!isSigned<T>()) return saturate(rest, zeros(), greater<T>(b, a));
  return saturate(rest, signedLimit<T>(a), hasTopBit<T>(v128.and(v128.xor(a, b), v128.xor(a, rest))));
}

function doublingMultiply<T>(a: v128, b: v128): v128 {
  const product = multiply<T>(a, b);
  return saturatingAdd<T>(product, product);
}

/** For halfwords and words. Only the square of the most negative value is too large, and it comes out negative. */
function doublingMultiplyHigh<T>(a: v128, b: v128, rounding: bool): v128 {
  let high: v128;
  if (sizeof<T>() == 2) {
    const half = i32x4.splat(rounding ? 1 << 14 : 0);
    const lower = i32x4.shl(i32x4.add(i32x4.extmul_low_i16x8_s(a, b), half), 1);
    const upper = i32x4.shl(i32x4.add(i32x4.extmul_high_i16x8_s(a, b), half), 1);
    high = v128.shuffle<i16>(lower, upper, 1, 3, 5, 7, 9, 11, 13, 15);
  } else {
    const half = i64x2.splat(rounding ? 1 << 30 : 0);
    const lower = i64x2.shl(i64x2.add(i64x2.extmul_low_i32x4_s(a, b), half), 1);
    const upper = i64x2.shl(i64x2.add(i64x2.extmul_high_i32x4_s(a, b), half), 1);
    high = v128.shuffle<i32>(lower, upper, 1, 3, 5, 7);
  }
  return saturate(high, v128.not(high), v128.eq<T>(high, topBits<T>()));
}

function clamp<T>(x: v128, lowest: v128, highest: v128): v128 {
  const clamped = minimum<T>(maximum<T>(x, lowest), highest);
  return saturate(x, clamped, v128.xor(x, clamped));
}

/** @inline */
function lowerHalves<T>(): v128 {
  return v128.splat<T>(<T>((u64(1) << (4 * sizeof<T>())) - 1));
}

/** @inline */
function highHalf<T>(x: v128): v128 {
  return v128.shr<T>(x, bitsIn<T>() / 2);
}

function addHalves<T>(x: v128): v128 {
  return v128.add<T>(highHalf<T>(v128.shl<T>(x, bitsIn<T>() / 2)), highHalf<T>(x));
}

/** The count runs from 1 to the size of the lane, which Wasm would take for zero. @inline */
function shiftRight<T>(x: v128, count: i32): v128 {
  return v128.shr<T>(v128.shr<T>(x, count - 1), 1);
}

function roundingShiftRight<T>(x: v128, count: i32): v128 {
  const almost = v128.shr<T>(x, count - 1);
  return v128.sub<T>(almost, v128.shr<T>(almost, 1));
}

/** Tests of `sizeof` and `isSigned` leave out what no instruction asks of a type. */
function lanesOf<T>(operation: Integer, layout: u32, a: v128, b: v128, accumulator: v128): v128 {
  const count: i32 = i8x16.extract_lane_u(b, 0);
  switch (operation) {
    case Integer.Add:
      return v128.add<T>(a, b);
    case Integer.Subtract:
      return v128.sub<T>(a, b);
    case Integer.Multiply:
      return multiply<T>(a, b);
    case Integer.MultiplyAdd:
      return v128.add<T>(accumulator, multiply<T>(a, b));
    case Integer.MultiplySubtract:
      return v128.sub<T>(accumulator, multiply<T>(a, b));
    case Integer.MultiplyPolynomial:
      return sizeof<T>() <= 2 ? multiplyPolynomial<T>(a, b) : a;
    case Integer.HalvingAdd:
      return v128.add<T>(v128.and(a, b), v128.shr<T>(v128.xor(a, b), 1));
    case Integer.RoundingHalvingAdd:
      return v128.sub<T>(v128.or(a, b), v128.shr<T>(v128.xor(a, b), 1));
    case Integer.HalvingSubtract:
      return v128.sub<T>(v128.shr<T>(v128.xor(a, b), 1), v128.andnot(b, a));
    case Integer.Maximum:
      return maximum<T>(a, b);
    case Integer.Minimum:
      return minimum<T>(a, b);
    case Integer.Difference:
      return difference<T>(a, b);
    case Integer.DifferenceAdd:
      return v128.add<T>(accumulator, difference<T>(a, b));
    case Integer.Absolute:
      return v128.abs<T>(a);
    case Integer.Negate:
      return v128.neg<T>(a);
    case Integer.Not:
      return v128.not(a);
    case Integer.CountOnes:
      return i8x16.popcnt(a);
    case Integer.ReverseBits:
      return reverseBits(a);
    case Integer.Equal:
      return v128.eq<T>(a, b);
    case Integer.Test:
      return v128.ne<T>(v128.and(a, b), zeros());
    case Integer.Greater:
      return greater<T>(a, b);
    case Integer.GreaterOrEqual:
      return v128.not(greater<T>(b, a));
    case Integer.Less:
      return greater<T>(b, a);
    case Integer.LessOrEqual:
      return v128.not(greater<T>(a, b));

    case Integer.SaturatingAdd:
      return saturatingAdd<T>(a, b);
    case Integer.SaturatingSubtract:
      return saturatingSubtract<T>(a, b);
    case Integer.SaturatingAbsolute:
      return isSigned<T>() ? saturate(v128.abs<T>(a), v128.not(a), v128.eq<T>(a, topBits<T>())) : a;
    case Integer.SaturatingNegate:
      return saturatingSubtract<T>(zeros(), a);
    case Integer.SaturatingAccumulate:
      // Flipping the top bit maps either range onto the other, in order.
      return v128.xor(saturatingAdd<T>(v128.xor(accumulator, topBits<T>()), a), topBits<T>());
    case Integer.DoublingMultiply:
      return isSigned<T>() ? doublingMultiply<T>(a, b) : a;
    case Integer.DoublingMultiplyAdd:
      return isSigned<T>() ? saturatingAdd<T>(accumulator, doublingMultiply<T>(a, b)) : a;
    case Integer.DoublingMultiplySubtract:
      return isSigned<T>() ? saturatingSubtract<T>(accumulator, doublingMultiply<T>(a, b)) : a;
    case Integer.DoublingMultiplyHigh:
    case Integer.RoundingDoublingMultiplyHigh:
      return isSigned<T>() ? doublingMultiplyHigh<T>(a, b, operation == Integer.RoundingDoublingMultiplyHigh) : a;

    case Integer.AddHalves:
      return addHalves<T>(a);
    case Integer.AddHalvesAccumulate:
      return v128.add<T>(accumulator, addHalves<T>(a));
    case Integer.AddHigh:
      return highHalf<T>(v128.add<T>(a, b));
    case Integer.RoundingAddHigh:
      return roundingShiftRight<T>(v128.add<T>(a, b), bitsIn<T>() / 2);
    case Integer.SubtractHigh:
      return highHalf<T>(v128.sub<T>(a, b));
    case Integer.RoundingSubtractHigh:
      return roundingShiftRight<T>(v128.sub<T>(a, b), bitsIn<T>() / 2);
    case Integer.SaturateToHalf:
      if (!isSigned<T>()) return clamp<T>(a, zeros(), lowerHalves<T>());
      return clamp<T>(a, highHalf<T>(topBits<T>()), v128.not(highHalf<T>(topBits<T>())));
    case Integer.SaturateToUnsignedHalf:
      return clamp<T>(a, zeros(), lowerHalves<T>());

    case Integer.ShiftLeft:
      return v128.shl<T>(a, count);
    case Integer.ShiftLeftInsert:
      return v128.bitselect(v128.shl<T>(a, count), accumulator, v128.shl<T>(ones(), count));
    case Integer.ShiftRight:
      return shiftRight<T>(a, count);
    case Integer.ShiftRightAdd:
      return v128.add<T>(accumulator, shiftRight<T>(a, count));
    case Integer.ShiftRightInsert:
      return isSigned<T>() ? a : v128.bitselect(shiftRight<T>(a, count), accumulator, shiftRight<T>(ones(), count));
    case Integer.RoundingShiftRight:
      return roundingShiftRight<T>(a, count);
    case Integer.RoundingShiftRightAdd:
      return v128.add<T>(accumulator, roundingShiftRight<T>(a, count));
    case Integer.SaturatingShiftToUnsigned:
      return laneByLane(Integer.SaturatingShift, layout, saturate(a, zeros(), hasTopBit<T>(a)), b);
    default:
      return laneByLane(operation, layout, a, b);
  }
}

/** Applies an operation to every lane. Lanes that the instruction does not use must not saturate. */
export function integerLanes(operation: Integer, layout: u32, a: v128, b: v128, accumulator: v128): v128 {
  switch (layout & 7) {
    case 0:
      return lanesOf<i8>(operation, layout, a, b, accumulator);
    case 1:
      return lanesOf<u8>(operation, layout, a, b, accumulator);
    case 2:
      return lanesOf<i16>(operation, layout, a, b, accumulator);
    case 3:
      return lanesOf<u16>(operation, layout, a, b, accumulator);
    case 4:
      return lanesOf<i32>(operation, layout, a, b, accumulator);
    case 5:
      return lanesOf<u32>(operation, layout, a, b, accumulator);
    case 6:
      return lanesOf<i64>(operation, layout, a, b, accumulator);
    default:
      return lanesOf<u64>(operation, layout, a, b, accumulator);
  }
}
