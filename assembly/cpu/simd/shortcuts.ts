// Handlers of their own for the integer instructions that compilers and string functions use most. Each does what
// its shape and operation would, in half the time.
import { Op } from "../op";
import { getVector, Handler, secondOperand, setResult, setVector, sizeOf, sourceHalf } from "./operands";
import { Integer } from "./operations";
import { unzip } from "./permute";
import { long, narrow, pairwise, same, setTruncated, wide } from "./shapes";

// Sets of lane types, with a bit for each value of the low three bits of a layout.
const S8: u32 = 1;
const U8: u32 = 2;
const S16: u32 = 4;
const U16: u32 = 8;
const S32: u32 = 16;
const U32: u32 = 32;
const S64: u32 = 64;
const U64: u32 = 128;
const I8: u32 = S8 | U8;
const I16: u32 = S16 | U16;
const I32: u32 = S32 | U32;
const I64: u32 = S64 | U64;

class Shortcut {
  constructor(
    readonly shape: Handler,
    readonly operation: Integer,
    readonly types: u32,
    readonly handler: Handler,
  ) {}
}

function shortcut(shape: Handler, operation: Integer, types: u32, handler: Handler): Shortcut {
  return new Shortcut(shape, operation, types, handler);
}

/** @inline */
function d(op: Op): v128 {
  return getVector(op.d);
}

/** @inline */
function n(op: Op): v128 {
  return getVector(op.n);
}

/** @inline */
function m(op: Op): v128 {
  return getVector(op.m);
}

/** @inline */
function evens(op: Op): v128 {
  return unzip(op.b, 0, n(op), m(op));
}

/** @inline */
function odds(op: Op): v128 {
  return unzip(op.b, 1, n(op), m(op));
}

/** @inline */
function shiftLong<From, To>(op: Op): void {
  setVector(op.d, v128.shl<To>(v128.extend_low<From>(sourceHalf(op.b, n(op))), op.m));
}

/** @inline */
function addWide<From, To>(op: Op): void {
  setVector(op.d, v128.add<To>(n(op), v128.extend_low<From>(sourceHalf(op.b, m(op)))));
}

/** @inline */
function productLong<From>(op: Op): v128 {
  return v128.extmul_low<From>(sourceHalf(op.b, n(op)), sourceHalf(op.b, secondOperand(op)));
}

const SHORTCUTS: StaticArray<Shortcut> = [
  shortcut(same, Integer.Add, I8, (op) => setResult(op, i8x16.add(n(op), m(op)))),
  shortcut(same, Integer.Add, I16, (op) => setResult(op, i16x8.add(n(op), m(op)))),
  shortcut(same, Integer.Add, I32, (op) => setResult(op, i32x4.add(n(op), m(op)))),
  shortcut(same, Integer.Add, I64, (op) => setResult(op, i64x2.add(n(op), m(op)))),
  shortcut(same, Integer.Subtract, I8, (op) => setResult(op, i8x16.sub(n(op), m(op)))),
  shortcut(same, Integer.Subtract, I16, (op) => setResult(op, i16x8.sub(n(op), m(op)))),
  shortcut(same, Integer.Subtract, I32, (op) => setResult(op, i32x4.sub(n(op), m(op)))),
  shortcut(same, Integer.Subtract, I64, (op) => setResult(op, i64x2.sub(n(op), m(op)))),
  shortcut(same, Integer.Equal, I8, (op) => setResult(op, i8x16.eq(n(op), secondOperand(op)))),
  shortcut(same, Integer.Equal, I16, (op) => setResult(op, i16x8.eq(n(op), secondOperand(op)))),
  shortcut(same, Integer.Equal, I32, (op) => setResult(op, i32x4.eq(n(op), secondOperand(op)))),
  shortcut(same, Integer.GreaterOrEqual, U8, (op) => setResult(op, i8x16.ge_u(n(op), m(op)))),
  shortcut(same, Integer.Greater, U8, (op) => setResult(op, i8x16.gt_u(n(op), m(op)))),
  shortcut(same, Integer.Greater, S32, (op) => setResult(op, i32x4.gt_s(n(op), secondOperand(op)))),
  shortcut(same, Integer.Minimum, U8, (op) => setResult(op, i8x16.min_u(n(op), m(op)))),
  shortcut(same, Integer.Minimum, S32, (op) => setResult(op, i32x4.min_s(n(op), m(op)))),
  shortcut(same, Integer.Maximum, S32, (op) => setResult(op, i32x4.max_s(n(op), m(op)))),
  shortcut(same, Integer.Multiply, I16, (op) => setResult(op, i16x8.mul(n(op), secondOperand(op)))),
  shortcut(same, Integer.MultiplyAdd, I16, (op) =>
    setResult(op, i16x8.add(d(op), i16x8.mul(n(op), secondOperand(op)))),
  ),
  shortcut(same, Integer.Multiply, I32, (op) => setResult(op, i32x4.mul(n(op), secondOperand(op)))),
  shortcut(same, Integer.MultiplyAdd, I32, (op) =>
    setResult(op, i32x4.add(d(op), i32x4.mul(n(op), secondOperand(op)))),
  ),
  shortcut(same, Integer.ShiftLeft, I8, (op) => setResult(op, i8x16.shl(n(op), op.m))),
  shortcut(same, Integer.ShiftLeft, I16, (op) => setResult(op, i16x8.shl(n(op), op.m))),
  shortcut(same, Integer.ShiftLeft, I32, (op) => setResult(op, i32x4.shl(n(op), op.m))),
  shortcut(same, Integer.ShiftLeft, I64, (op) => setResult(op, i64x2.shl(n(op), op.m))),
  shortcut(same, Integer.ShiftRight, U8, (op) => setResult(op, i8x16.shr_u(n(op), op.m))),
  shortcut(same, Integer.ShiftRight, U16, (op) => setResult(op, i16x8.shr_u(n(op), op.m))),
  shortcut(same, Integer.ShiftRight, U32, (op) => setResult(op, i32x4.shr_u(n(op), op.m))),
  shortcut(same, Integer.ShiftRight, U64, (op) => setResult(op, i64x2.shr_u(n(op), op.m))),
  shortcut(same, Integer.ShiftRight, S16, (op) => setResult(op, i16x8.shr_s(n(op), op.m))),
  shortcut(same, Integer.ShiftRight, S32, (op) => setResult(op, i32x4.shr_s(n(op), op.m))),
  shortcut(pairwise, Integer.Add, I8, (op) => setVector(op.d, i8x16.add(evens(op), odds(op)))),
  shortcut(pairwise, Integer.Maximum, U8, (op) => setVector(op.d, i8x16.max_u(evens(op), odds(op)))),
  shortcut(pairwise, Integer.Minimum, U8, (op) => setVector(op.d, i8x16.min_u(evens(op), odds(op)))),
  shortcut(long, Integer.ShiftLeft, U8, (op) => shiftLong<u8, i16>(op)),
  shortcut(long, Integer.ShiftLeft, U16, (op) => shiftLong<u16, i32>(op)),
  shortcut(long, Integer.ShiftLeft, S16, (op) => shiftLong<i16, i32>(op)),
  shortcut(long, Integer.ShiftLeft, U32, (op) => shiftLong<u32, i64>(op)),
  shortcut(long, Integer.ShiftLeft, S32, (op) => shiftLong<i32, i64>(op)),
  shortcut(wide, Integer.Add, U8, (op) => addWide<u8, i16>(op)),
  shortcut(wide, Integer.Add, U16, (op) => addWide<u16, i32>(op)),
  shortcut(wide, Integer.Add, U32, (op) => addWide<u32, i64>(op)),
  shortcut(wide, Integer.Add, S32, (op) => addWide<i32, i64>(op)),
  shortcut(long, Integer.Multiply, U8, (op) => setVector(op.d, productLong<u8>(op))),
  shortcut(long, Integer.MultiplyAdd, U8, (op) => setVector(op.d, i16x8.add(d(op), productLong<u8>(op)))),
  shortcut(long, Integer.Multiply, S16, (op) => setVector(op.d, productLong<i16>(op))),
  shortcut(long, Integer.MultiplyAdd, S16, (op) => setVector(op.d, i32x4.add(d(op), productLong<i16>(op)))),
  shortcut(long, Integer.Multiply, U16, (op) => setVector(op.d, productLong<u16>(op))),
  shortcut(long, Integer.MultiplyAdd, U16, (op) => setVector(op.d, i32x4.add(d(op), productLong<u16>(op)))),
  shortcut(long, Integer.Multiply, U32, (op) => setVector(op.d, productLong<u32>(op))),
  shortcut(long, Integer.MultiplyAdd, U32, (op) => setVector(op.d, i64x2.add(d(op), productLong<u32>(op)))),
  shortcut(narrow, Integer.ShiftLeft, I8 | I16 | I32, (op) => setTruncated(op, n(op))),
  shortcut(narrow, Integer.ShiftRight, I8, (op) => setTruncated(op, i16x8.shr_u(n(op), op.m))),
  shortcut(narrow, Integer.ShiftRight, I16, (op) => setTruncated(op, i32x4.shr_u(n(op), op.m))),
  shortcut(narrow, Integer.ShiftRight, I32, (op) => setTruncated(op, i64x2.shr_u(n(op), op.m))),
];

/** The shape that a handler stands for: itself, unless it is a shortcut. Both are places in the function table. */
export function shapeOf(handler: u32): u32 {
  for (let i = 0; i < SHORTCUTS.length; i++) if (SHORTCUTS[i].handler.index == handler) return SHORTCUTS[i].shape.index;
  return handler;
}

/** The quickest handler for an op that would call `shape`. */
export function quickIntegerHandler(shape: Handler, op: Op): Handler {
  // Wasm takes a shift by the size of the lane for no shift at all.
  if (shape == same && op.a == Integer.ShiftRight && op.m == u32(8) << sizeOf(op.b)) return shape;
  for (let i = 0; i < SHORTCUTS.length; i++) {
    const each = unchecked(SHORTCUTS[i]);
    if (each.shape == shape && each.operation == op.a && (each.types >> (op.b & 7)) & 1) return each.handler;
  }
  return shape;
}
