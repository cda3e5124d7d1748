// The reciprocal estimates. The architecture fixes all eight bits of each.
import { currentRounding, DIVIDE_BY_ZERO, Format, raise, UNDERFLOW } from "./format";
import { invalid, overflow, propagate } from "./round";

/** For a value from 256 to 511, in 512ths, its reciprocal in 256ths. */
function reciprocalDigits(value: u32): u32 {
  return ((1 << 19) / (2 * value + 1) + 1) >> 1;
}

/** For a value from 128 to 511, in 512ths, the reciprocal of its root in 256ths. */
function rootDigits(value: u32): u32 {
  const middle = value < 256 ? 2 * value + 1 : 2 * (value | 1);
  return (u32(sqrt(f64(1 << 28) / f64(middle))) + 1) >> 1;
}

/** URECPE */
export function unsignedReciprocal(x: u32): u32 {
  return x >> 31 ? reciprocalDigits(x >> 23) << 23 : u32.MAX_VALUE;
}

/** URSQRTE */
export function unsignedReciprocalRoot(x: u32): u32 {
  return x >> 30 ? rootDigits(x >> 23) << 23 : u32.MAX_VALUE;
}

function reciprocalOfZero(format: Format, zero: u64): u64 {
  raise(DIVIDE_BY_ZERO);
  return zero | format.infinity;
}

/** FRECPE */
export function reciprocal(format: Format, x: u64): u64 {
  x = format.input(x);
  const sign = x & format.sign;
  if (format.isNaN(x)) return propagate(format, x);
  if (format.isInfinite(x)) return sign;
  if (format.isZero(x)) return reciprocalOfZero(format, x);
  if (format.magnitude(x) < format.smallestNormal >> 2) return overflow(format, sign != 0, currentRounding());
  const biased = format.bias - 1 - (format.exponent(x) + 62);
  const digits = u64(reciprocalDigits(u32(format.significand(x) >> 54))) << (format.fractionBits - 8);
  if (biased > 0) return sign | ((u64(biased - 1) << format.fractionBits) + digits);
  if (!format.flushes) return sign | (digits >> (1 - biased));
  raise(UNDERFLOW);
  return sign;
}

/** FRSQRTE */
export function reciprocalRoot(format: Format, x: u64): u64 {
  x = format.input(x);
  if (format.isNaN(x)) return propagate(format, x);
  if (format.isZero(x)) return reciprocalOfZero(format, x);
  if (format.isNegative(x)) return invalid(format);
  if (format.isInfinite(x)) return 0;
  const power = format.exponent(x) + 62;
  const digits = u64(rootDigits(u32(format.significand(x) >> (55 - (power & 1))))) << (format.fractionBits - 8);
  return (u64(format.bias - 2 - (power >> 1)) << format.fractionBits) + digits;
}

/** FRECPX */
export function reciprocalExponent(format: Format, x: u64): u64 {
  x = format.input(x);
  if (format.isNaN(x)) return propagate(format, x);
  return (x & format.sign) | min(~x & format.infinity, format.infinity - format.smallestNormal);
}
