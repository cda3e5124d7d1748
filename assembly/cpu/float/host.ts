// The common operations on the host's floating point, for scalars and vectors alike.
//
// Wasm rounds to nearest, keeps denormals and has no flags. Its answer is Arm's when FPCR asks for the same, the
// inexact flag is already set, and the result can raise no other. Each handler works out in which lanes that last
// condition holds; those never include a NaN. If any other lane is in use, software does the instruction again.
import { FPCR, FPSR } from "../context";
import { Op } from "../op";
import { getVector, Handler, isUnsigned, secondOperand, setResult, sizeOf, usedBytes, zeros } from "../simd/operands";
import { unzip } from "../simd/permute";
import { controls, FLUSH_TO_ZERO, INEXACT, ROUNDING_MODE, Rounding } from "./format";
import { Float, floatLanes, floatPairwise, floatSame } from "./lanes";

/** In a fused operation, `op.a` holds the addend's register and these. */
export const NEGATE_PRODUCT: u32 = 0x20;
export const NEGATE_ADDEND: u32 = 0x40;

/** @inline */
export function hostRoundsAlike(): bool {
  return ((load<u32>(FPCR) & (ROUNDING_MODE | FLUSH_TO_ZERO)) | (~load<u32>(FPSR) & INEXACT)) == 0;
}

/** @inline */
function isBounded<T>(x: v128): v128 {
  return v128.lt<T>(v128.abs<T>(x), v128.splat<T>(<T>Infinity));
}

/** The smallest normal number itself may have been rounded up from below, which is an underflow. @inline */
function isAboveTiny<T>(x: v128): v128 {
  const smallest = sizeof<T>() == 4 ? f32x4.splat(f32.MIN_NORMAL_VALUE) : f64x2.splat(f64.MIN_NORMAL_VALUE);
  return v128.gt<T>(v128.abs<T>(x), smallest);
}

/** @inline */
function isZero<T>(x: v128): v128 {
  return v128.eq<T>(x, zeros());
}

function survivesFlush<T>(x: v128): v128 {
  return v128.or(isAboveTiny<T>(x), isZero<T>(x));
}

function sumIsExact<T>(a: v128, b: v128, sum: v128): v128 {
  return v128.and(v128.eq<T>(v128.sub<T>(sum, a), b), v128.eq<T>(v128.sub<T>(sum, b), a));
}

/** Two factors that each use at most half of the significand have an exact product. */
function productIsExact<T>(a: v128, b: v128): v128 {
  const bits = v128.or(a, b);
  return sizeof<T>() == 4 ? i32x4.eq(i32x4.shl(bits, 20), zeros()) : i64x2.eq(i64x2.shl(bits, 37), zeros());
}

/** The lanes in which the result is known not to have been rounded. */
function isExact<T>(operation: Float, a: v128, b: v128, c: v128, result: v128): v128 {
  if (operation == Float.Add) return sumIsExact<T>(a, b, result);
  if (operation == Float.Subtract || operation == Float.AbsoluteDifference) {
    return sumIsExact<T>(a, v128.neg<T>(b), v128.sub<T>(a, b));
  }
  if (operation == Float.Multiply || operation == Float.NegatedMultiply) return productIsExact<T>(a, b);
  if (operation == Float.MultiplyAdd) {
    const product = v128.mul<T>(a, b);
    const representable = v128.or(isAboveTiny<T>(product), v128.or(isZero<T>(a), isZero<T>(b)));
    return v128.and(v128.and(productIsExact<T>(a, b), representable), sumIsExact<T>(product, c, result));
  }
  if (operation == Float.FromInteger)
    return v128.lt<T>(v128.abs<T>(result), v128.splat<T>(sizeof<T>() == 4 ? 16777216.0 : 9007199254740992.0));
  if (operation == Float.RoundExact || operation >= Float.ToInteger) return v128.eq<T>(a, v128.trunc<T>(a));
  return operation >= Float.Maximum ? v128.not(zeros()) : zeros();
}

/** Programs that flush to zero, or have computed nothing inexact yet, can mostly still use the host's result. */
function reconsider<T>(op: Op, operation: Float, a: v128, b: v128, c: v128, result: v128, trusted: v128): void {
  if (controls(FLUSH_TO_ZERO)) {
    trusted = v128.and(trusted, v128.and(survivesFlush<T>(a), survivesFlush<T>(b)));
    trusted = v128.and(trusted, v128.and(survivesFlush<T>(c), survivesFlush<T>(result)));
  }
  if (!(load<u32>(FPSR) & INEXACT)) trusted = v128.and(trusted, isExact<T>(operation, a, b, c, result));
  const doubtful = controls(ROUNDING_MODE) || v128.any_true(v128.andnot(usedBytes(op.b), trusted));
  setResult(op, doubtful ? floatLanes(operation, op.b, a, b, c) : result);
}

/** @inline */
function deliver<T>(op: Op, operation: Float, a: v128, b: v128, c: v128, result: v128, trusted: v128): void {
  if (hostRoundsAlike() && !v128.any_true(v128.andnot(usedBytes(op.b), trusted))) setResult(op, result);
  else reconsider<T>(op, operation, a, b, c, result, trusted);
}

/** A sum that comes out denormal is exact, so only overflow matters. @inline */
function sum<T>(op: Op, operation: Float): void {
  const a = getVector(op.n);
  const b = getVector(op.m);
  const result = operation == Float.Add ? v128.add<T>(a, b) : v128.sub<T>(a, b);
  deliver<T>(op, operation, a, b, b, result, isBounded<T>(result));
}

function absoluteDifference<T>(op: Op): void {
  const a = getVector(op.n);
  const b = getVector(op.m);
  const result = v128.abs<T>(v128.sub<T>(a, b));
  deliver<T>(op, Float.AbsoluteDifference, a, b, b, result, isBounded<T>(result));
}

function pairwiseSum<T>(op: Op): void {
  const a = unzip(op.b, 0, getVector(op.n), getVector(op.m));
  const b = unzip(op.b, 1, getVector(op.n), getVector(op.m));
  const result = v128.add<T>(a, b);
  deliver<T>(op, Float.Add, a, b, b, result, isBounded<T>(result));
}

function product<T>(op: Op): void {
  const a = getVector(op.n);
  const b = secondOperand(op);
  const result = v128.mul<T>(a, b);
  const trusted = v128.and(isBounded<T>(result), v128.or(isAboveTiny<T>(result), v128.or(isZero<T>(a), isZero<T>(b))));
  deliver<T>(op, op.a, a, b, b, op.a == Float.Multiply ? result : v128.neg<T>(result), trusted);
}

function quotient<T>(op: Op): void {
  const a = getVector(op.n);
  const b = getVector(op.m);
  const result = v128.div<T>(a, b);
  const trusted = v128.and(isBounded<T>(result), v128.or(isAboveTiny<T>(result), isZero<T>(a)));
  deliver<T>(op, Float.Divide, a, b, b, result, trusted);
}

function root<T>(op: Op): void {
  const a = getVector(op.n);
  const result = v128.sqrt<T>(a);
  deliver<T>(op, Float.SquareRoot, a, a, a, result, isBounded<T>(result));
}

/** Comparisons, minima and maxima, which raise nothing unless they meet a NaN. */
function ordering<T>(op: Op): void {
  const a = getVector(op.n);
  const b = secondOperand(op);
  const operation: Float = op.a;
  let result: v128;
  if (operation == Float.Maximum || operation == Float.MaximumNumber) result = v128.max<T>(a, b);
  else if (operation == Float.Minimum || operation == Float.MinimumNumber) result = v128.min<T>(a, b);
  else if (operation == Float.Equal) result = v128.eq<T>(a, b);
  else if (operation == Float.Greater) result = v128.gt<T>(a, b);
  else if (operation == Float.GreaterOrEqual) result = v128.ge<T>(a, b);
  else if (operation == Float.Less) result = v128.lt<T>(a, b);
  else result = v128.le<T>(a, b);
  deliver<T>(op, operation, a, b, b, result, v128.and(v128.eq<T>(a, a), v128.eq<T>(b, b)));
}

/** FRINT, in all its forms but the one that rounds ties away. */
function integral<T>(op: Op): void {
  const a = getVector(op.n);
  const rounding = i32(op.a) - Float.Round;
  let result: v128;
  if (rounding == Rounding.Down) result = v128.floor<T>(a);
  else if (rounding == Rounding.Up) result = v128.ceil<T>(a);
  else result = rounding == Rounding.Zero ? v128.trunc<T>(a) : v128.nearest<T>(a);
  deliver<T>(op, op.a, a, a, a, result, v128.eq<T>(a, a));
}

/** SCVTF and UCVTF, in the lanes where they agree or the former is meant. */
function fromIntegers<T>(op: Op): void {
  const a = getVector(op.n);
  const single = sizeof<T>() == 4;
  const result = single
    ? f32x4.convert_i32x4_s(a)
    : f64x2(f64(i64x2.extract_lane(a, 0)), f64(i64x2.extract_lane(a, 1)));
  const trusted = isUnsigned(op.b) ? v128.ge<T>(result, zeros()) : v128.not(zeros());
  deliver<T>(op, Float.FromInteger, a, zeros(), zeros(), result, trusted);
}

/** FCVTZS and FCVTZU, in the lanes whose result fits a signed word. */
function toIntegers<T>(op: Op): void {
  const a = getVector(op.n);
  const result =
    sizeof<T>() == 4 ? i32x4.trunc_sat_f32x4_s(a) : i64x2.extend_low_i32x4_s(i32x4.trunc_sat_f64x2_s_zero(a));
  const fits = v128.lt<T>(v128.abs<T>(a), v128.splat<T>(2147483648.0));
  deliver<T>(op, op.a, a, zeros(), zeros(), result, isUnsigned(op.b) ? v128.and(fits, v128.ge<T>(a, zeros())) : fits);
}

/** @inline */
function negatedIf<T>(condition: u32, x: v128): v128 {
  return condition ? v128.neg<T>(x) : x;
}

/** @inline */
function fusedLowSingles(a: v128, b: v128, c: v128): v128 {
  return f64x2.add(f64x2.mul(f64x2.promote_low_f32x4(a), f64x2.promote_low_f32x4(b)), f64x2.promote_low_f32x4(c));
}

/** @inline */
function upperHalf(x: v128): v128 {
  return v128.shuffle<i64>(x, x, 1, 1);
}

/**
 * In double precision the product is exact, so the sum is rounded twice. That differs from rounding once only if the
 * first rounding lands halfway between two singles.
 */
function fusedSingle(op: Op): void {
  const a = negatedIf<f32>(op.a & NEGATE_PRODUCT, getVector(op.n));
  const b = secondOperand(op);
  const c = negatedIf<f32>(op.a & NEGATE_ADDEND, getVector(op.a & 31));
  const low = fusedLowSingles(a, b, c);
  const high = fusedLowSingles(upperHalf(a), upperHalf(b), upperHalf(c));
  const result = v128.shuffle<i64>(f32x4.demote_f64x2_zero(low), f32x4.demote_f64x2_zero(high), 0, 2);
  const halfway = i32x4.eq(i32x4.shl(v128.shuffle<i32>(low, high, 0, 2, 4, 6), 3), i32x4.splat(i32.MIN_VALUE));
  const cancelled = isZero<f32>(v128.shuffle<i32>(low, high, 1, 3, 5, 7));
  const inRange = v128.and(isBounded<f32>(result), v128.or(isAboveTiny<f32>(result), cancelled));
  deliver<f32>(op, Float.MultiplyAdd, a, b, c, result, v128.andnot(inRange, halfway));
}

/** Knuth's two-sum: what rounding took from a + b. @inline */
function errorOfSum(a: v128, b: v128, sum: v128): v128 {
  const part = f64x2.sub(sum, a);
  return f64x2.add(f64x2.sub(a, f64x2.sub(sum, part)), f64x2.sub(b, part));
}

/** Veltkamp's split: the upper 26 bits. @inline */
function upperDigits(x: v128): v128 {
  const scaled = f64x2.mul(x, f64x2.splat(134217729));
  return f64x2.sub(scaled, f64x2.sub(scaled, x));
}

/** Dekker's two-product: what rounding took from a * b. @inline */
function errorOfProduct(a: v128, b: v128, product: v128): v128 {
  const aHigh = upperDigits(a);
  const bHigh = upperDigits(b);
  const aLow = f64x2.sub(a, aHigh);
  const bLow = f64x2.sub(b, bHigh);
  const partial = f64x2.add(f64x2.sub(f64x2.mul(aHigh, bHigh), product), f64x2.mul(aHigh, bLow));
  return f64x2.add(f64x2.add(partial, f64x2.mul(aLow, bHigh)), f64x2.mul(aLow, bLow));
}

/**
 * The exact result is the rounded sum plus two error terms. Adding those first can mislead the last rounding only if
 * it is inexact and lands on a tie, which takes a tail of very few digits.
 */
function fusedDouble(op: Op): void {
  const a = negatedIf<f64>(op.a & NEGATE_PRODUCT, getVector(op.n));
  const b = secondOperand(op);
  const c = negatedIf<f64>(op.a & NEGATE_ADDEND, getVector(op.a & 31));
  const product = f64x2.mul(a, b);
  const head = f64x2.add(product, c);
  const productError = errorOfProduct(a, b, product);
  const sumError = errorOfSum(product, c, head);
  // Subtracting the negated tail keeps the sign of a zero head.
  const tail = f64x2.sub(f64x2.sub(zeros(), sumError), productError);
  const result = f64x2.sub(head, tail);

  const longTail = i64x2.ne(i64x2.shl(tail, 16), zeros());
  const untied = v128.or(longTail, v128.or(isZero<f64>(productError), isZero<f64>(sumError)));
  // The error of a very small product would underflow.
  const sizeable = f64x2.gt(f64x2.abs(product), f64x2.splat(1e-270));
  const errorIsExact = v128.or(sizeable, v128.or(isZero<f64>(a), isZero<f64>(b)));
  const inRange = v128.and(isBounded<f64>(result), v128.or(isAboveTiny<f64>(result), isZero<f64>(result)));
  deliver<f64>(op, Float.MultiplyAdd, a, b, c, result, v128.and(inRange, v128.and(untied, errorIsExact)));
}

/** The handler for c + a * b, where `op.a` names c. */
export function fusedHandler(size: u32): Handler {
  return size == 3 ? fusedDouble : fusedSingle;
}

/** The same as `quickFloatHandler`, for `floatPairwise`. */
export function quickPairwiseHandler(op: Op): Handler {
  if (op.a != Float.Add) return floatPairwise;
  return sizeOf(op.b) == 3 ? (op) => pairwiseSum<f64>(op) : (op) => pairwiseSum<f32>(op);
}

/** Gives an op that would call `floatSame` a quicker handler, if there is one. */
export function quickFloatHandler(op: Op): Handler {
  const double = sizeOf(op.b) == 3;
  const operation: Float = op.a;
  if (operation >= Float.Maximum && operation <= Float.LessOrEqual) {
    return double ? (op) => ordering<f64>(op) : (op) => ordering<f32>(op);
  }
  if (operation >= Float.RoundCurrent && operation <= Float.Round + Rounding.Zero) {
    return double ? (op) => integral<f64>(op) : (op) => integral<f32>(op);
  }
  // For a conversion, m is the count of fraction bits.
  if (operation == Float.FromInteger && op.m == 0) {
    return double ? (op) => fromIntegers<f64>(op) : (op) => fromIntegers<f32>(op);
  }
  if (operation == Float.ToInteger + Rounding.Zero && op.m == 0) {
    return double ? (op) => toIntegers<f64>(op) : (op) => toIntegers<f32>(op);
  }
  switch (operation) {
    case Float.AbsoluteDifference:
      return double ? (op) => absoluteDifference<f64>(op) : (op) => absoluteDifference<f32>(op);
    case Float.Add:
      return double ? (op) => sum<f64>(op, Float.Add) : (op) => sum<f32>(op, Float.Add);
    case Float.Subtract:
      return double ? (op) => sum<f64>(op, Float.Subtract) : (op) => sum<f32>(op, Float.Subtract);
    case Float.Multiply:
    case Float.NegatedMultiply:
      return double ? (op) => product<f64>(op) : (op) => product<f32>(op);
    case Float.Divide:
      return double ? (op) => quotient<f64>(op) : (op) => quotient<f32>(op);
    case Float.SquareRoot:
      return double ? (op) => root<f64>(op) : (op) => root<f32>(op);
    case Float.MultiplyAdd:
    case Float.MultiplySubtract:
      op.a = u8(op.d | (operation == Float.MultiplySubtract ? NEGATE_PRODUCT : 0));
      return fusedHandler(sizeOf(op.b));
    // These two only touch the sign bit, even of a NaN.
    case Float.Absolute:
      if (double) return (op) => setResult(op, f64x2.abs(getVector(op.n)));
      return (op) => setResult(op, f32x4.abs(getVector(op.n)));
    case Float.Negate:
      if (double) return (op) => setResult(op, f64x2.neg(getVector(op.n)));
      return (op) => setResult(op, f32x4.neg(getVector(op.n)));
    default:
      return floatSame;
  }
}
