// Compiles the integer SIMD instructions that Wasm has exact twins for. simd/operands.ts describes their ops.
import { vectorAddress } from "../context";
import { Op } from "../op";
import { BITWISE, duplicateLane, moveVector } from "../simd/move";
import { ELEMENT, IMMEDIATE, isUnsigned, sizeOf, usedBytes, widthOf } from "../simd/operands";
import { Integer } from "../simd/operations";
import { indicesOf, Pattern, permute } from "../simd/permute";
import { long, narrow, pairwise, same, wide } from "../simd/shapes";
import { shapeOf } from "../simd/shortcuts";
import { code, SimdOpcode } from "./wasm";

const FULL_WIDTH: u32 = 4;
const DOUBLEWORD: u32 = 3;

/** Wasm's arithmetic for each size of lane is 0x20 on from that for the size before. The unsigned form is next. */
const enum Arithmetic {
  ExtendLow = 0x67,
  ShiftLeft = 0x6b,
  ShiftRight = 0x6c,
  Add = 0x6e,
  Subtract = 0x71,
  Multiply = 0x75,
  Minimum = 0x76,
  Maximum = 0x78,
}
/** Its comparisons are 10 apart, up to words. */
const enum Comparison {
  Equal = 0x23,
  Greater = 0x27,
  GreaterOrEqual = 0x2b,
}

function arithmetic(opcode: Arithmetic, size: u32, unsigned: bool = false): bool {
  code.simd(opcode + size * 0x20 + u32(unsigned));
  return true;
}

function compare(opcode: Comparison, size: u32, unsigned: bool): bool {
  code.simd(opcode + size * 10 + u32(unsigned));
  return size != DOUBLEWORD;
}

export function pushVector(register: u32): void {
  code.i32(0).simdAccess(SimdOpcode.Load, vectorAddress(register));
}

function pushBroadcast(address: usize, size: u32): void {
  code.i32(0).simdAccess(SimdOpcode.Load8Splat + size, address);
}

export function pushSecondOperand(op: Op): void {
  const m: u32 = op.m;
  if (op.b & IMMEDIATE) code.v128(i8x16.splat(i8(m)), SimdOpcode.Const);
  else if (op.b & ELEMENT) pushBroadcast(vectorAddress(m & 31) + ((m >> 5) << sizeOf(op.b)), sizeOf(op.b));
  else pushVector(m);
}

/** Clears what lies past a layout's width in the top of the stack. */
export function clearUnused(layout: u32): void {
  if (widthOf(layout) != FULL_WIDTH) code.v128(usedBytes(layout), SimdOpcode.Const).simd(SimdOpcode.And);
}

function pushRearranged(pattern: Pattern, op: Op): void {
  pushVector(op.n);
  pushVector(op.m);
  code.v128(v128.and(indicesOf(pattern, op.b), i8x16.splat(31)), SimdOpcode.Shuffle);
}

function extend(layout: u32): void {
  const variant = (isUnsigned(layout) ? 2 : 0) + u32(widthOf(layout) == FULL_WIDTH);
  arithmetic(Arithmetic.ExtendLow + variant, sizeOf(layout) + 1);
}

/** Combines the top two vectors of the stack. */
function combine(operation: Integer, size: u32, unsigned: bool): bool {
  switch (operation) {
    case Integer.Add:
      return arithmetic(Arithmetic.Add, size);
    case Integer.Subtract:
      return arithmetic(Arithmetic.Subtract, size);
    case Integer.Multiply:
    case Integer.MultiplyAdd:
    case Integer.MultiplySubtract:
      return size > 0 && arithmetic(Arithmetic.Multiply, size);
    case Integer.Minimum:
      return size < DOUBLEWORD && arithmetic(Arithmetic.Minimum, size, unsigned);
    case Integer.Maximum:
      return size < DOUBLEWORD && arithmetic(Arithmetic.Maximum, size, unsigned);
    case Integer.Equal:
      return compare(Comparison.Equal, size, false);
    case Integer.Greater:
      return compare(Comparison.Greater, size, unsigned);
    case Integer.GreaterOrEqual:
      return compare(Comparison.GreaterOrEqual, size, unsigned);
  }
  return false;
}

/** The op's operation on lanes of a size, with n, m or both first extended to that size. */
function pushOperation(op: Op, size: u32, extendsN: bool, extendsM: bool): bool {
  const operation: Integer = op.a;
  const adds = operation == Integer.MultiplyAdd || operation == Integer.ShiftRightAdd;
  if (adds || operation == Integer.MultiplySubtract) pushVector(op.d);
  pushVector(op.n);
  if (extendsN) extend(op.b);
  if (operation == Integer.ShiftLeft || operation == Integer.ShiftRight || operation == Integer.ShiftRightAdd) {
    // Wasm takes a shift by the size of the lane for no shift at all.
    if (op.m >= u32(8) << size) return false;
    code.i32(op.m);
    if (operation == Integer.ShiftLeft) arithmetic(Arithmetic.ShiftLeft, size);
    else arithmetic(Arithmetic.ShiftRight, size, isUnsigned(op.b));
  } else {
    pushSecondOperand(op);
    if (extendsM) extend(op.b);
    if (!combine(operation, size, isUnsigned(op.b))) return false;
  }
  if (operation == Integer.MultiplySubtract) arithmetic(Arithmetic.Subtract, size);
  return !adds || arithmetic(Arithmetic.Add, size);
}

/** The lower half of each wide lane, in the half of register d that the op writes. */
function pushNarrowed(op: Op): bool {
  const upper = widthOf(op.b) == FULL_WIDTH;
  if (upper) pushVector(op.d);
  else code.zeros();
  if (!pushOperation(op, sizeOf(op.b) + 1, false, false)) return false;
  const evens = i8x16.add(indicesOf(Pattern.UnzipEven, (op.b & 6) | (FULL_WIDTH << 4)), i8x16.splat(16));
  const kept = i64x2.splat(0x0706_0504_0302_0100);
  code.v128(upper ? v128.shuffle<i64>(kept, evens, 0, 2) : v128.shuffle<i64>(evens, kept, 0, 2), SimdOpcode.Shuffle);
  return true;
}

/** By its place in `BITWISE`. */
function pushBitwise(op: Op, form: i32): void {
  const isInsert = form >= 6;
  pushVector(form == 7 ? op.d : op.n);
  pushVector(form == 6 ? op.d : form == 7 ? op.n : op.m);
  if (form >= 5) pushVector(isInsert ? op.m : op.d);
  if (form == 3) code.simd(SimdOpcode.Not);
  code.simd(BITWISE_OPCODES[min(form, 5)]);
}
const BITWISE_OPCODES: StaticArray<SimdOpcode> = [
  SimdOpcode.And,
  SimdOpcode.AndNot,
  SimdOpcode.Or,
  SimdOpcode.Or,
  SimdOpcode.Xor,
  SimdOpcode.BitSelect,
];

/** Pushes the lanes of a result that is as wide as the op's layout says. */
function pushSameWidth(op: Op, shape: u32): bool {
  if (shape == same.index) return pushOperation(op, sizeOf(op.b), false, false);
  if (shape == pairwise.index) {
    pushRearranged(Pattern.UnzipEven, op);
    pushRearranged(Pattern.UnzipOdd, op);
    return combine(op.a, sizeOf(op.b), isUnsigned(op.b));
  }
  if (shape == permute.index) pushRearranged(op.a, op);
  else if (shape == moveVector.index) pushVector(op.n);
  else if (shape == duplicateLane.index) pushBroadcast(vectorAddress(op.n) + op.a, sizeOf(op.b));
  else {
    let form = 0;
    while (form < BITWISE.length && BITWISE[form].index != shape) form++;
    if (form == BITWISE.length) return false;
    pushBitwise(op, form);
  }
  return true;
}

/** Pushes the new value of register d. If it returns false, what it has written is to be thrown away. */
export function pushLanes(op: Op): bool {
  const shape = shapeOf(op.handler);
  if (shape == long.index || shape == wide.index) return pushOperation(op, sizeOf(op.b) + 1, shape == long.index, true);
  if (shape == narrow.index) return pushNarrowed(op);
  if (!pushSameWidth(op, shape)) return false;
  clearUnused(op.b);
  return true;
}
