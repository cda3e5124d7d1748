// The handlers of scalar instructions that have no vector form: those that use NZCV or a general register, and FCVT.
import { holds, truthTable } from "../condition";
import { getW, getX, NZCV, setX, vectorAddress } from "../context";
import { Op } from "../op";
import { getLane, getVector, IMMEDIATE, isUnsigned, setNarrow, setResult, sizeOf } from "../simd/operands";
import { compare, EQUAL, GREATER, LESS } from "./arithmetic";
import { convert, fromInteger, toInteger } from "./convert";
import { controls, currentRounding, FLUSH_TO_ZERO, formatOf, INEXACT, Rounding, raise } from "./format";
import { hostRoundsAlike } from "./host";

/** @inline */
function bitsOf(register: u32, size: u32): u64 {
  return getLane(vectorAddress(register), size);
}

/** A single or a double as the host sees it. Only good for tests that a NaN fails. @inline */
function valueIn(register: u32, size: u32): f64 {
  return size == 3 ? load<f64>(vectorAddress(register)) : f64(load<f32>(vectorAddress(register)));
}

/** @inline */
function conditionHolds(op: Op): bool {
  return holds(truthTable((op.word >> 12) & 15));
}

/** FCMP and FCMPE, with register m or with zero. */
export function compareToFlags(op: Op): void {
  const size = sizeOf(op.b);
  const withZero = (op.b & IMMEDIATE) != 0;
  const a = valueIn(op.n, size);
  const b = withZero ? 0 : valueIn(op.m, size);
  let flags = select<u32>(LESS, 0, a < b) | select<u32>(EQUAL, 0, a == b) | select<u32>(GREATER, 0, a > b);
  if (flags == 0 || controls(FLUSH_TO_ZERO)) {
    flags = compare(formatOf(size), bitsOf(op.n, size), withZero ? 0 : bitsOf(op.m, size), (op.word & 16) != 0);
  }
  store<u32>(NZCV, flags);
}

/** FCCMP and FCCMPE */
export function compareIf(op: Op): void {
  if (conditionHolds(op)) compareToFlags(op);
  else store<u32>(NZCV, op.word & 15);
}

/** FCSEL */
export function selectIf(op: Op): void {
  setResult(op, getVector(conditionHolds(op) ? op.n : op.m));
}

/** FMOV (immediate), with the eight bits in m. */
export function moveFloatImmediate(op: Op): void {
  setNarrow(op.d, false, formatOf(sizeOf(op.b)).expandImmediate(op.m));
}

/** FCVT, to the size in a. */
export function convertPrecision(op: Op): void {
  const size = sizeOf(op.b);
  if (size + op.a == 5 && hostRoundsAlike()) {
    const value = valueIn(op.n, size);
    if (abs(value) > f32.MIN_NORMAL_VALUE && abs(value) <= f32.MAX_VALUE) {
      setNarrow(op.d, false, size == 2 ? reinterpret<u64>(value) : u64(reinterpret<u32>(f32(value))));
      return;
    }
  }
  setNarrow(op.d, false, convert(formatOf(size), formatOf(op.a), bitsOf(op.n, size), currentRounding()));
}

/** SCVTF and UCVTF, with the count of fraction bits in m. */
export function convertFromGeneral(op: Op): void {
  const size = sizeOf(op.b);
  const unsigned = isUnsigned(op.b);
  const value: i64 = op.word >> 31 ? i64(getX(op.n)) : unsigned ? i64(getW(op.n)) : i64(i32(getW(op.n)));
  const exactUpTo: u64 = size == 3 ? 0x20_0000_0000_0000 : 0x100_0000;
  if (op.m == 0 && u64(unsigned ? value : abs(value)) <= exactUpTo) {
    setNarrow(op.d, false, size == 3 ? reinterpret<u64>(f64(value)) : u64(reinterpret<u32>(f32(value))));
  } else {
    setNarrow(op.d, false, fromInteger(formatOf(size), value, unsigned, op.m));
  }
}

/** FCVTNS to FCVTAU, with the rounding in a and the count of fraction bits in m. */
export function convertToGeneral(op: Op): void {
  const size = sizeOf(op.b);
  const unsigned = isUnsigned(op.b);
  const wide = op.word >> 31 != 0;
  const value = valueIn(op.n, size);
  const fits = (unsigned ? value >= 0 : value > -2147483648.0) && abs(value) < (wide ? 9e18 : 2147483648.0);
  if (fits && op.a == Rounding.Zero && op.m == 0 && !controls(FLUSH_TO_ZERO)) {
    const whole = i64(value);
    if (f64(whole) != value) raise(INEXACT);
    setX(op.d, wide ? u64(whole) : u64(u32(whole)));
  } else {
    setX(op.d, toInteger(formatOf(size), bitsOf(op.n, size), wide ? 64 : 32, unsigned, op.m, op.a));
  }
}
