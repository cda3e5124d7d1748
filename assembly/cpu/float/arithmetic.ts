// Floating-point arithmetic in software, exact in every mode. host.ts takes the common cases before they get here.
import { FLAG_C, FLAG_N, FLAG_V, FLAG_Z } from "../condition";
import { currentRounding, DIVIDE_BY_ZERO, Format, INVALID, Rounding, raise } from "./format";
import { firstNaN, invalid, propagate, round } from "./round";

/** The upper half of a 128-bit product. */
function multiplyHigh(a: u64, b: u64): u64 {
  const aLow = u64(u32(a));
  const bLow = u64(u32(b));
  const middle = (a >> 32) * bLow + ((aLow * bLow) >> 32);
  const carry = (aLow * (b >> 32) + u64(u32(middle))) >> 32;
  return (a >> 32) * (b >> 32) + (middle >> 32) + carry;
}

/** Shifts 128 bits right, and sets the lowest bit of the result if any that were set fall off. */
function shiftSticky(high: u64, low: u64, count: i32): v128 {
  if (count == 0) return i64x2(low, high);
  if (count < 64) return i64x2((high << (64 - count)) | (low >> count) | u64(low << (64 - count) != 0), high >> count);
  if (count >= 128) return i64x2(1, 0);
  const kept = high >> (count - 64);
  return i64x2(kept | u64(low != 0 || kept << (count - 64) != high), 0);
}

/** Rounds a 128-bit magnitude. A sum that cancels out is +0, except when rounding down. */
function roundWide(format: Format, negative: bool, high: u64, low: u64, exponent: i32): u64 {
  const rounding = currentRounding();
  if ((high | low) == 0) return rounding == Rounding.Down ? format.sign : 0;
  const count = 64 - i32(clz(high));
  return round(format, negative, i64x2.extract_lane(shiftSticky(high, low, count), 0), exponent + count, rounding);
}

/** (c + a * b) times two to the `scale`, with one rounding. All are finite, and neither factor is zero. */
function sumOfProduct(format: Format, c: u64, a: u64, b: u64, scale: i32): u64 {
  const negative = format.isNegative(a ^ b);
  const x = format.significand(a);
  const y = format.significand(b);
  const productExponent = format.exponent(a) + format.exponent(b);
  if (format.isZero(c)) return roundWide(format, negative, multiplyHigh(x, y), x * y, productExponent + scale);

  const addendExponent = format.exponent(c) - 63;
  const exponent = max(productExponent, addendExponent);
  const product = shiftSticky(multiplyHigh(x, y), x * y, exponent - productExponent);
  const addend = shiftSticky(format.significand(c) >> 1, 0, exponent - addendExponent);
  let low: u64 = i64x2.extract_lane(product, 0);
  let high: u64 = i64x2.extract_lane(product, 1);
  const addendLow: u64 = i64x2.extract_lane(addend, 0);
  const addendHigh: u64 = i64x2.extract_lane(addend, 1);
  if (format.isNegative(c) == negative) {
    low += addendLow;
    return roundWide(format, negative, high + addendHigh + u64(low < addendLow), low, exponent + scale);
  }
  high -= addendHigh + u64(low < addendLow);
  low -= addendLow;
  if (i64(high) >= 0) return roundWide(format, negative, high, low, exponent + scale);
  return roundWide(format, !negative, ~high + u64(low == 0), 0 - low, exponent + scale);
}

function isZeroTimesInfinity(format: Format, a: u64, b: u64): bool {
  return (format.isZero(a) && format.isInfinite(b)) || (format.isInfinite(a) && format.isZero(b));
}

/** c + a * b, with one rounding. */
export function multiplyAdd(format: Format, c: u64, a: u64, b: u64): u64 {
  c = format.input(c);
  a = format.input(a);
  b = format.input(b);
  if (isZeroTimesInfinity(format, a, b) && !format.isSignalling(c)) return invalid(format);
  const nan = firstNaN(format, c, firstNaN(format, a, b));
  if (format.isNaN(nan)) return propagate(format, nan);
  const sign = (a ^ b) & format.sign;
  if (format.isInfinite(a) || format.isInfinite(b)) {
    const product = sign | format.infinity;
    return c == (product ^ format.sign) ? invalid(format) : product;
  }
  if (format.isInfinite(c)) return c;
  if (format.isZero(a) || format.isZero(b)) return c == (sign ^ format.sign) ? roundWide(format, false, 0, 0, 0) : c;
  return sumOfProduct(format, c, a, b, 0);
}

export function add(format: Format, a: u64, b: u64): u64 {
  return multiplyAdd(format, a, b, format.one);
}

export function subtract(format: Format, a: u64, b: u64): u64 {
  return multiplyAdd(format, a, b, format.one | format.sign);
}

/** With `extended`, as in FMULX, zero times infinity is two. */
export function multiply(format: Format, a: u64, b: u64, extended: bool): u64 {
  a = format.input(a);
  b = format.input(b);
  const sign = (a ^ b) & format.sign;
  if (extended && isZeroTimesInfinity(format, a, b)) return sign | (format.one + format.smallestNormal);
  // A zero of the product's own sign changes nothing, in any rounding mode.
  return multiplyAdd(format, sign, a, b);
}

/** A step of Newton's iteration: 2 - a * b for a reciprocal, (3 - a * b) / 2 for that of a square root. */
export function newtonStep(format: Format, a: u64, b: u64, forRoot: bool): u64 {
  a = format.input(a ^ format.sign);
  b = format.input(b);
  const nan = firstNaN(format, a, b);
  if (format.isNaN(nan)) return propagate(format, nan);
  const two = format.one + format.smallestNormal;
  if (format.isZero(a) || format.isZero(b)) return forRoot ? format.one | format.quietBit : two;
  if (format.isInfinite(a) || format.isInfinite(b)) return ((a ^ b) & format.sign) | format.infinity;
  return sumOfProduct(format, forRoot ? two | format.quietBit : two, a, b, forRoot ? -1 : 0);
}

export function divide(format: Format, a: u64, b: u64): u64 {
  a = format.input(a);
  b = format.input(b);
  const nan = firstNaN(format, a, b);
  if (format.isNaN(nan)) return propagate(format, nan);
  const sign = (a ^ b) & format.sign;
  if (format.isInfinite(a)) return format.isInfinite(b) ? invalid(format) : sign | format.infinity;
  if (format.isZero(a)) return format.isZero(b) ? invalid(format) : sign;
  if (format.isInfinite(b)) return sign;
  if (format.isZero(b)) {
    raise(DIVIDE_BY_ZERO);
    return sign | format.infinity;
  }
  // Long division, ten bits at a time.
  const divisor = format.significand(b) >> 10;
  let remainder = format.significand(a) >> 10;
  let quotient: u64 = 0;
  for (let step = 0; step < 6; step++) {
    const digit = (remainder << 10) / divisor;
    remainder = (remainder << 10) - digit * divisor;
    quotient = (quotient << 10) + digit;
  }
  const exponent = format.exponent(a) - format.exponent(b) - 60;
  return round(format, sign != 0, quotient | u64(remainder != 0), exponent, currentRounding());
}

export function squareRoot(format: Format, a: u64): u64 {
  a = format.input(a);
  if (format.isNaN(a)) return propagate(format, a);
  if (format.isZero(a) || a == format.infinity) return a;
  if (format.isNegative(a)) return invalid(format);
  const exponent = format.exponent(a);
  const digits = format.significand(a) >> (10 - (exponent & 1));
  // The host's root is within a few units of that of digits << 58, so the remainder fits in 64 bits.
  let root = i64(sqrt(f64(digits)) * f64(1 << 29));
  let remainder = i64(digits << 58) - root * root;
  while (remainder < 0) remainder += 2 * --root + 1;
  while (remainder > 2 * root) remainder -= 2 * root++ + 1;
  return round(format, false, u64(root) | u64(remainder != 0), (exponent >> 1) - 24, currentRounding());
}

/** An integer that sorts as the number does, with -0 below +0. */
function rank(format: Format, x: u64): i64 {
  return format.isNegative(x) ? ~format.magnitude(x) : x;
}

export const LESS: u32 = FLAG_N;
export const EQUAL: u32 = FLAG_Z | FLAG_C;
export const GREATER: u32 = FLAG_C;
export const UNORDERED: u32 = FLAG_C | FLAG_V;

/** NZCV for a comparison. With `ordered`, even a quiet NaN is invalid. */
export function compare(format: Format, a: u64, b: u64, ordered: bool): u32 {
  a = format.input(a);
  b = format.input(b);
  const nan = firstNaN(format, a, b);
  if (format.isNaN(nan)) {
    if (ordered || format.isSignalling(nan)) raise(INVALID);
    return UNORDERED;
  }
  if (a == b || format.isZero(a | b)) return EQUAL;
  return rank(format, a) < rank(format, b) ? LESS : GREATER;
}

/** The larger or the smaller operand. With `preferNumber`, a number beats a quiet NaN. */
export function extreme(format: Format, a: u64, b: u64, larger: bool, preferNumber: bool): u64 {
  a = format.input(a);
  b = format.input(b);
  const nan = firstNaN(format, a, b);
  if (!format.isNaN(nan)) return rank(format, a) > rank(format, b) == larger ? a : b;
  const other = nan == a ? b : a;
  return preferNumber && !format.isSignalling(nan) && !format.isNaN(other) ? other : propagate(format, nan);
}
