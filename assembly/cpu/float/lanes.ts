// What each floating-point operation means for one lane, and the handlers that apply it. A scalar is a vector of one.
import { Op } from "../op";
import {
  getLane,
  getVector,
  isUnsigned,
  LEFT,
  RESULT,
  RIGHT,
  secondOperand,
  setLane,
  setNarrow,
  setResult,
  signExtend,
  sizeOf,
  sourceHalf,
  THIRD,
  widened,
  widthOf,
} from "../simd/operands";
import { unzip } from "../simd/permute";
import {
  add,
  compare,
  divide,
  EQUAL,
  extreme,
  GREATER,
  multiply,
  multiplyAdd,
  newtonStep,
  squareRoot,
  subtract,
} from "./arithmetic";
import { convert, fromInteger, roundToIntegral, toInteger } from "./convert";
import { reciprocal, reciprocalExponent, reciprocalRoot } from "./estimate";
import { currentRounding, Format, formatOf, Rounding } from "./format";

export const enum Float {
  Add,
  Subtract,
  Multiply,
  MultiplyAdd,
  MultiplySubtract,
  NegatedMultiply,
  MultiplyExtended,
  Divide,
  SquareRoot,
  AbsoluteDifference,
  Absolute,
  Negate,
  Maximum,
  Minimum,
  MaximumNumber,
  MinimumNumber,
  Equal,
  Greater,
  GreaterOrEqual,
  Less,
  LessOrEqual,
  AbsoluteGreater,
  AbsoluteGreaterOrEqual,
  Reciprocal,
  ReciprocalRoot,
  ReciprocalStep,
  ReciprocalRootStep,
  ReciprocalExponent,
  FromInteger,
  RoundCurrent,
  RoundExact,
  /** Add a `Rounding` to each of the last two. */
  Round = 32,
  ToInteger = 40,
}

function allOnesIf(condition: bool): u64 {
  return condition ? u64.MAX_VALUE : 0;
}

function isAbove(format: Format, a: u64, b: u64, orEqual: bool): u64 {
  const order = compare(format, a, b, true);
  return allOnesIf(order == GREATER || (orEqual && order == EQUAL));
}

/** Conversions take their count of fraction bits from the low byte of `b`. */
function floatLane(operation: Float, layout: u32, a: u64, b: u64, addend: u64): u64 {
  const size = sizeOf(layout);
  const format = formatOf(size);
  switch (operation) {
    case Float.Add:
      return add(format, a, b);
    case Float.Subtract:
      return subtract(format, a, b);
    case Float.Multiply:
    case Float.MultiplyExtended:
      return multiply(format, a, b, operation == Float.MultiplyExtended);
    case Float.MultiplyAdd:
      return multiplyAdd(format, addend, a, b);
    case Float.NegatedMultiply:
      return multiply(format, a, b, false) ^ format.sign;
    case Float.Divide:
      return divide(format, a, b);
    case Float.SquareRoot:
      return squareRoot(format, a);
    case Float.AbsoluteDifference:
      return format.magnitude(subtract(format, a, b));
    case Float.Maximum:
    case Float.Minimum:
      return extreme(format, a, b, operation == Float.Maximum, false);
    case Float.MaximumNumber:
    case Float.MinimumNumber:
      return extreme(format, a, b, operation == Float.MaximumNumber, true);
    case Float.Equal:
      return allOnesIf(compare(format, a, b, false) == EQUAL);
    case Float.Greater:
    case Float.GreaterOrEqual:
      return isAbove(format, a, b, operation == Float.GreaterOrEqual);
    case Float.Less:
    case Float.LessOrEqual:
      return isAbove(format, b, a, operation == Float.LessOrEqual);
    case Float.AbsoluteGreater:
    case Float.AbsoluteGreaterOrEqual:
      return isAbove(format, format.magnitude(a), format.magnitude(b), operation == Float.AbsoluteGreaterOrEqual);
    case Float.Reciprocal:
      return reciprocal(format, a);
    case Float.ReciprocalRoot:
      return reciprocalRoot(format, a);
    case Float.ReciprocalStep:
    case Float.ReciprocalRootStep:
      return newtonStep(format, a, b, operation == Float.ReciprocalRootStep);
    case Float.ReciprocalExponent:
      return reciprocalExponent(format, a);
    case Float.FromInteger:
      return fromInteger(format, isUnsigned(layout) ? a : signExtend(a, size), isUnsigned(layout), u8(b));
    case Float.RoundCurrent:
    case Float.RoundExact:
      return roundToIntegral(format, a, currentRounding(), operation == Float.RoundExact);
    default:
      if (operation < Float.ToInteger) return roundToIntegral(format, a, operation - Float.Round, false);
      return toInteger(format, a, 8 << size, isUnsigned(layout), u8(b), operation - Float.ToInteger);
  }
}

/** Applies an operation to the lanes that the layout covers. The rest of the result is arbitrary. */
export function floatLanes(operation: Float, layout: u32, a: v128, b: v128, addend: v128): v128 {
  const size = sizeOf(layout);
  v128.store(LEFT, a);
  v128.store(RIGHT, b);
  v128.store(THIRD, addend);
  for (let at: usize = 0; at < usize(1) << widthOf(layout); at += 1 << size) {
    const x = getLane(LEFT + at, size);
    setLane(RESULT + at, size, floatLane(operation, layout, x, getLane(RIGHT + at, size), getLane(THIRD + at, size)));
  }
  return v128.load(RESULT);
}

export function floatSame(op: Op): void {
  setResult(op, floatLanes(op.a, op.b, getVector(op.n), secondOperand(op), getVector(op.d)));
}

export function floatPairwise(op: Op): void {
  const n = getVector(op.n);
  const m = getVector(op.m);
  setResult(op, floatLanes(op.a, op.b, unzip(op.b, 0, n, m), unzip(op.b, 1, n, m), n));
}

/** Reduces two or four lanes. The order decides which NaN wins: first neighbours, then the two halves. */
export function floatAcross(op: Op): void {
  const size = sizeOf(op.b);
  v128.store(LEFT, getVector(op.n));
  let result = floatLane(op.a, op.b, getLane(LEFT, size), getLane(LEFT + (1 << size), size), 0);
  if (widthOf(op.b) - size == 2) {
    const upper = floatLane(op.a, op.b, getLane(LEFT + 8, size), getLane(LEFT + 12, size), 0);
    result = floatLane(op.a, op.b, result, upper, 0);
  }
  setNarrow(op.d, false, result);
}

/** FCVTL */
export function floatLong(op: Op): void {
  const size = sizeOf(op.b);
  v128.store(LEFT, sourceHalf(op.b, getVector(op.n)));
  for (let at: usize = 0; at < 8; at += 1 << size) {
    const lane = convert(formatOf(size), formatOf(size + 1), getLane(LEFT + at, size), Rounding.Nearest);
    setLane(RESULT + 2 * at, size + 1, lane);
  }
  setNarrow(op.d, false, load<u64>(RESULT));
  setNarrow(op.d, true, load<u64>(RESULT + 8));
}

/** FCVTN, and FCVTXN if the operation says to round to odd. */
export function floatNarrow(op: Op): void {
  const size = sizeOf(op.b);
  const rounding = op.a == Float.Round + Rounding.Odd ? Rounding.Odd : currentRounding();
  v128.store(LEFT, getVector(op.n));
  store<u64>(RESULT, 0);
  for (let at: usize = 0; at < usize(1) << widthOf(widened(op.b)); at += 2 << size) {
    setLane(RESULT + at / 2, size, convert(formatOf(size + 1), formatOf(size), getLane(LEFT + at, size + 1), rounding));
  }
  setNarrow(op.d, widthOf(op.b) == 4, load<u64>(RESULT));
}
