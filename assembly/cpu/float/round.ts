// How results are made: rounding, and the choice of NaN.
import { controls, DEFAULT_NAN, Format, INEXACT, INVALID, OVERFLOW, Rounding, raise, UNDERFLOW } from "./format";

const ONE_HALF: u64 = 0x8000_0000_0000_0000;

/** The bits that a right shift by `count`, from 1 up, drops: a binary fraction that is zero only if they all are. */
export function droppedBits(value: u64, count: i32): u64 {
  return count <= 64 ? value << (64 - count) : u64(value != 0);
}

/** Shifts a magnitude right by `count`, from 1 up, and rounds. */
export function shiftRounding(value: u64, count: i32, negative: bool, rounding: Rounding): u64 {
  const kept = count < 64 ? value >> count : 0;
  const dropped = droppedBits(value, count);
  if (dropped == 0) return kept;
  switch (rounding) {
    case Rounding.Nearest:
      return kept + u64(dropped > ONE_HALF - (kept & 1));
    case Rounding.Up:
      return kept + u64(!negative);
    case Rounding.Down:
      return kept + u64(negative);
    case Rounding.Away:
      return kept + u64(dropped >= ONE_HALF);
    case Rounding.Odd:
      return kept | 1;
    default:
      return kept;
  }
}

/** The result for a value too large for the format. */
export function overflow(format: Format, negative: bool, rounding: Rounding): u64 {
  raise(OVERFLOW | INEXACT);
  const toInfinity = rounding == Rounding.Nearest || rounding == (negative ? Rounding.Down : Rounding.Up);
  return (negative ? format.sign : 0) | (format.infinity - u64(!toInfinity));
}

/**
 * The number closest to `significand` times two to the `exponent`. The significand is not zero. If it is inexact, it
 * has at least 55 bits and the lowest is set.
 */
export function round(format: Format, negative: bool, significand: u64, exponent: i32, rounding: Rounding): u64 {
  const sign = negative ? format.sign : 0;
  const leadingZeros = i32(clz(significand));
  const normalised = significand << leadingZeros;
  const biased = exponent + 63 - leadingZeros + format.bias;
  // Arm detects underflow before rounding.
  const tiny = biased < 1;
  if (tiny && format.flushes) {
    raise(UNDERFLOW);
    return sign;
  }
  const count = 63 - format.fractionBits + (tiny ? 1 - biased : 0);
  // The hidden bit, and any carry out of the fraction, add themselves to the exponent.
  const field = u64(tiny ? 0 : min(biased - 1, 2 * format.bias + 2));
  const magnitude = (field << format.fractionBits) + shiftRounding(normalised, count, negative, rounding);
  if (magnitude >= format.infinity) {
    if (!format.isAlternative) return overflow(format, negative, rounding);
    if (magnitude >= format.sign) {
      raise(INVALID);
      return sign | (format.sign - 1);
    }
  }
  if (droppedBits(normalised, count)) raise(tiny ? UNDERFLOW | INEXACT : INEXACT);
  return sign | magnitude;
}

/** The result of an operation that has none, such as 0 / 0. */
export function invalid(format: Format): u64 {
  raise(INVALID);
  return format.defaultNaN;
}

/** The result of an operation on a NaN. */
export function propagate(format: Format, nan: u64): u64 {
  if (format.isSignalling(nan)) raise(INVALID);
  return controls(DEFAULT_NAN) ? format.defaultNaN : nan | format.quietBit;
}

/** The operand whose NaN wins, if there is one: the first that signals, or else the first. */
export function firstNaN(format: Format, a: u64, b: u64): u64 {
  if (format.isSignalling(a)) return a;
  return format.isSignalling(b) || !format.isNaN(a) ? b : a;
}
