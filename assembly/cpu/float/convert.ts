// Conversions between the formats, and to and from integers, in software.
import { controls, currentRounding, DEFAULT_NAN, Format, INEXACT, INVALID, Rounding, raise } from "./format";
import { droppedBits, propagate, round, shiftRounding } from "./round";

export function convert(from: Format, to: Format, x: u64, rounding: Rounding): u64 {
  x = from.input(x);
  const negative = from.isNegative(x);
  const sign = negative ? to.sign : 0;
  if (from.isZero(x)) return sign;
  if (from.magnitude(x) < from.infinity || from.isAlternative) {
    return round(to, negative, from.significand(x), from.exponent(x), rounding);
  }
  if (to.isAlternative) {
    raise(INVALID);
    return from.isNaN(x) ? sign : sign | (to.sign - 1);
  }
  if (from.isInfinite(x)) return sign | to.infinity;
  if (from.isSignalling(x)) raise(INVALID);
  if (controls(DEFAULT_NAN)) return to.defaultNaN;
  return sign | to.defaultNaN | ((x << (64 - from.fractionBits)) >> (64 - to.fractionBits));
}

/** A number from a 64-bit integer with `fractionBits` below its point. */
export function fromInteger(format: Format, value: u64, unsigned: bool, fractionBits: i32): u64 {
  if (value == 0) return 0;
  const negative = !unsigned && i64(value) < 0;
  return round(format, negative, negative ? 0 - value : value, -fractionBits, currentRounding());
}

/** An integer of `bits` bits with `fractionBits` below its point, saturated and then extended with zeros. */
export function toInteger(
  format: Format,
  x: u64,
  bits: i32,
  unsigned: bool,
  fractionBits: i32,
  rounding: Rounding,
): u64 {
  x = format.input(x);
  if (format.isZero(x)) return 0;
  if (format.isNaN(x)) {
    raise(INVALID);
    return 0;
  }
  const negative = format.isNegative(x);
  const ones = u64.MAX_VALUE >> (64 - bits);
  const limit = unsigned ? (negative ? 0 : ones) : (ones >> 1) + u64(negative);
  const significand = format.significand(x) << 1;
  const count = 1 - format.exponent(x) - fractionBits;
  const magnitude = count > 0 ? shiftRounding(significand, count, negative, rounding) : significand;
  if (count < 0 || magnitude > limit) {
    raise(INVALID);
    return limit;
  }
  if (count > 0 && droppedBits(significand, count)) raise(INEXACT);
  return (negative ? 0 - magnitude : magnitude) & ones;
}

/** The nearest whole number in the same format. Only FRINTX, with `exact`, reports that it differs. */
export function roundToIntegral(format: Format, x: u64, rounding: Rounding, exact: bool): u64 {
  x = format.input(x);
  if (format.isNaN(x)) return propagate(format, x);
  if (format.isZero(x) || format.biasedExponent(x) >= format.bias + format.fractionBits) return x;
  const negative = format.isNegative(x);
  const significand = format.significand(x);
  const count = -format.exponent(x);
  if (exact && droppedBits(significand, count)) raise(INEXACT);
  const whole = shiftRounding(significand, count, negative, rounding);
  return whole == 0 ? x & format.sign : round(format, negative, whole, 0, Rounding.Zero);
}
