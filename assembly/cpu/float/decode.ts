// Decodes the scalar floating-point groups.
import { destination, source } from "../context";
import { Kind, Op } from "../op";
import { insertGeneral, moveFromGeneral, moveToGeneral, moveVector } from "../simd/move";
import { field, Handler, IMMEDIATE, layoutOf } from "../simd/operands";
import { Rounding } from "./format";
import { fusedHandler, NEGATE_ADDEND, NEGATE_PRODUCT, quickFloatHandler } from "./host";
import { Float } from "./lanes";
import {
  compareIf,
  compareToFlags,
  convertFromGeneral,
  convertPrecision,
  convertToGeneral,
  moveFloatImmediate,
  selectIf,
} from "./scalar";

const TWO_SOURCE: StaticArray<Float> = [
  Float.Multiply,
  Float.Divide,
  Float.Add,
  Float.Subtract,
  Float.Maximum,
  Float.Minimum,
  Float.MaximumNumber,
  Float.MinimumNumber,
  Float.NegatedMultiply,
];

function calls(op: Op, kind: Kind, handler: Handler, word: u32): bool {
  op.calls(kind, handler, word);
  return true;
}

function computes(op: Op, operation: Float, word: u32): bool {
  op.a = u8(operation);
  return calls(op, Kind.Vector, quickFloatHandler(op), word);
}

/** The size that a `type` field names, or zero. Half precision is only for conversions. */
function sizeOfType(type: u32): u32 {
  return type == 3 ? 1 : type == 2 ? 0 : type + 2;
}

/** Floating-point data-processing (1 source) */
function decodeOneSource(word: u32, op: Op, size: u32): bool {
  const opcode = i32(field(word, 20, 15));
  if (opcode >> 2 == 1) {
    const target = sizeOfType(opcode & 3);
    op.a = u8(target);
    return size != 0 && target != 0 && target != size && calls(op, Kind.Vector, convertPrecision, word);
  }
  if (size < 2) return false;
  if (opcode == 0) return calls(op, Kind.Vector, moveVector, word);
  if (opcode == 1) return computes(op, Float.Absolute, word);
  if (opcode == 2) return computes(op, Float.Negate, word);
  if (opcode == 3) return computes(op, Float.SquareRoot, word);
  if (opcode <= 12) return computes(op, Float.Round + opcode - 8, word);
  if (opcode == 14) return computes(op, Float.RoundExact, word);
  return opcode == 15 && computes(op, Float.RoundCurrent, word);
}

/** FMOV (general) */
function decodeMoveGeneral(word: u32, op: Op, size: u32): bool {
  const wide = word >> 31;
  const rmode = field(word, 20, 19);
  const upper = wide == 1 && size == 0 && rmode == 1;
  if (!upper && (rmode != 0 || size != 2 + wide)) return false;
  op.a = upper ? 8 : 0;
  op.b = layoutOf(2 + wide, true, 2 + wide);
  if (field(word, 16, 16)) {
    op.n = source(op.n);
    return calls(op, Kind.VectorFromGeneral, upper ? insertGeneral : moveFromGeneral, word);
  }
  op.d = destination(op.d);
  return calls(op, Kind.VectorToGeneral, moveToGeneral, word);
}

/** Conversion between floating-point and integer, and between floating-point and fixed-point */
function decodeConversion(word: u32, op: Op, size: u32, fractionBits: u32): bool {
  const rmode = field(word, 20, 19);
  const opcode = field(word, 18, 17);
  if (opcode == 3) return fractionBits == 0 && decodeMoveGeneral(word, op, size);
  if (size < 2 || fractionBits > u32(32) << (word >> 31) || (opcode != 0 && rmode != 0)) return false;
  op.m = u8(fractionBits);
  op.b = layoutOf(size, field(word, 16, 16) != 0, size);
  if (opcode == 1) {
    op.n = source(op.n);
    return calls(op, Kind.VectorFromGeneral, convertFromGeneral, word);
  }
  op.a = u8(opcode == 2 ? Rounding.Away : rmode);
  op.d = destination(op.d);
  return (fractionBits == 0 || op.a == Rounding.Zero) && calls(op, Kind.VectorToGeneral, convertToGeneral, word);
}

/** Floating-point data-processing (3 source) */
function decodeThreeSource(word: u32, op: Op, size: u32): bool {
  const o1 = field(word, 21, 21);
  const o0 = field(word, 15, 15);
  op.a = u8(field(word, 14, 10) | (o1 ? NEGATE_ADDEND : 0) | (o0 != o1 ? NEGATE_PRODUCT : 0));
  return calls(op, Kind.Vector, fusedHandler(size), word);
}

/** The op comes with d, n and m set to the usual register fields. */
export function decodeFloat(word: u32, op: Op): bool {
  if (field(word, 29, 29)) return false;
  const size = sizeOfType(field(word, 23, 22));
  const threeSource = field(word, 24, 24) != 0;
  op.b = layoutOf(size, false, size);
  if (!threeSource) {
    if (!field(word, 21, 21)) return decodeConversion(word, op, size, 64 - field(word, 15, 10));
    if (field(word, 15, 10) == 0) return decodeConversion(word, op, size, 0);
  }
  if (word >> 31) return false;
  if (!threeSource && field(word, 14, 10) == 0b10000) return decodeOneSource(word, op, size);
  if (size < 2) return false;
  if (threeSource) return decodeThreeSource(word, op, size);

  switch (field(word, 11, 10)) {
    case 1: // Floating-point conditional compare
      return calls(op, Kind.VectorWithFlags, compareIf, word);
    case 2: {
      // Floating-point data-processing (2 source)
      const opcode = i32(field(word, 15, 12));
      return opcode < TWO_SOURCE.length && computes(op, unchecked(TWO_SOURCE[opcode]), word);
    }
    case 3: // Floating-point conditional select
      return calls(op, Kind.VectorWithFlags, selectIf, word);
  }
  if (field(word, 12, 12)) {
    // Floating-point immediate
    op.m = u8(field(word, 20, 13));
    return op.n == 0 && calls(op, Kind.Vector, moveFloatImmediate, word);
  }
  // Floating-point compare
  if (field(word, 3, 3)) op.b |= u8(IMMEDIATE);
  return field(word, 15, 13) == 1 && field(word, 2, 0) == 0 && calls(op, Kind.VectorWithFlags, compareToFlags, word);
}
