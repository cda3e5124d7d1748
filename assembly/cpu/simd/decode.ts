// Decodes "Data Processing -- Scalar Floating-Point and Advanced SIMD", as ARMv8.0 has it.
import { destination, source } from "../context";
import { decodeFloat } from "../float/decode";
import { quickFloatHandler, quickPairwiseHandler } from "../float/host";
import { floatPairwise, floatSame } from "../float/lanes";
import { Kind, Op } from "../op";
import {
  BITWISE,
  duplicateGeneral,
  duplicateLane,
  immediateHandler,
  insertGeneral,
  insertLane,
  moveSignedToGeneral,
  moveToGeneral,
} from "./move";
import { ELEMENT, field, Handler, IMMEDIATE, layoutOf, sizeOf, widthOf } from "./operands";
import { lookUp, Pattern, permute } from "./permute";
import { quickIntegerHandler } from "./shortcuts";
import {
  ACROSS_LANES,
  BY_LANE_SIZE,
  CRYPTO_THREE_REGISTER,
  CRYPTO_TWO_REGISTER,
  INDEXED_ELEMENT,
  LEFTWARD,
  LONE_DOUBLEWORD,
  Row,
  SHIFT_BY_IMMEDIATE,
  SIGNED,
  SZ,
  SZ_NARROW,
  THREE_DIFFERENT,
  THREE_SAME,
  TWO_REGISTER,
  UNSIGNED,
} from "./tables";

function isScalar(word: u32): bool {
  return field(word, 28, 28) != 0;
}

/** Whether a vector has 128 bits: the Q bit. */
function isFull(word: u32): bool {
  return field(word, 30, 30) != 0;
}

function layoutFor(word: u32, size: u32, unsigned: bool): u8 {
  return layoutOf(size, unsigned, isScalar(word) ? size : isFull(word) ? 4 : 3);
}

function calls(op: Op, handler: Handler, word: u32, kind: Kind = Kind.Vector): bool {
  op.calls(kind, handler, word);
  return true;
}

/** The row for a word whose opcode is in bits `high` to `low`. */
function find(table: StaticArray<Row>, word: u32, high: u32, low: u32): Row | null {
  const key = (((field(word, 29, 29) << 2) | field(word, 23, 22)) << (high - low + 1)) | field(word, high, low);
  for (let i = 0; i < table.length; i++) {
    const row = unchecked(table[i]);
    if ((key & row.mask) == row.value) return row;
  }
  return null;
}

/** Fills an op from a row, if there is one and it has that size. `operand` says what kind the second operand is. */
function follow(row: Row | null, word: u32, op: Op, size: u32, operand: u32): bool {
  if (!row) return false;
  const traits = row.traits;
  if (traits & SZ) size = 2 + (size & 1);
  if (traits & SZ_NARROW) size = 1 + (size & 1);
  if (!((traits >> (isScalar(word) ? size + 4 : size)) & 1)) return false;
  if (size == 3 && !isFull(word) && !(traits & LONE_DOUBLEWORD)) return false;
  if (traits & BY_LANE_SIZE) op.m = u8(u32(8) << size);
  const unsigned = traits & (SIGNED | UNSIGNED) ? traits & UNSIGNED : field(word, 29, 29);
  op.a = u8(row.operation);
  op.b = layoutFor(word, size, unsigned != 0) | u8(operand);
  const shape = row.handler;
  if (shape == floatPairwise) return calls(op, quickPairwiseHandler(op), word);
  return calls(op, shape == floatSame ? quickFloatHandler(op) : quickIntegerHandler(shape, op), word);
}

function decodeThreeSame(word: u32, op: Op, size: u32): bool {
  if (field(word, 15, 11) != 0b00011) return follow(find(THREE_SAME, word, 15, 11), word, op, size, 0);
  return !isScalar(word) && calls(op, BITWISE[(field(word, 29, 29) << 2) | size], word);
}

function decodeAcrossLanes(word: u32, op: Op, size: u32): bool {
  if (!follow(find(ACROSS_LANES, word, 16, 12), word, op, size, 0)) return false;
  const laneSize = sizeOf(op.b);
  if (!isScalar(word)) return widthOf(op.b) - laneSize >= 2;
  op.b = layoutOf(laneSize, false, laneSize + 1);
  return true;
}

function decodeShiftByImmediate(word: u32, op: Op): bool {
  const row = find(SHIFT_BY_IMMEDIATE, word, 15, 11);
  if (!row) return false;
  const size = 31 - clz(field(word, 22, 19));
  const immediate = field(word, 22, 16);
  const laneBits: u32 = 8 << size;
  op.m = u8(row.traits & LEFTWARD ? immediate - laneBits : 2 * laneBits - immediate);
  return follow(row, word, op, size, IMMEDIATE);
}

function decodeIndexedElement(word: u32, op: Op, size: u32): bool {
  const index = (field(word, 11, 11) << 2) | field(word, 21, 20);
  if (size == 3 && index & 2) return false;
  op.m = u8(size == 1 ? (index << 5) | field(word, 19, 16) : ((index >> (size - 1)) << 5) | op.m);
  return follow(find(INDEXED_ELEMENT, word, 15, 12), word, op, size, ELEMENT);
}

function decodeModifiedImmediate(word: u32, op: Op): bool {
  const inverted = field(word, 29, 29);
  const cmode = field(word, 15, 12);
  if (isScalar(word) || field(word, 11, 11) || (inverted && cmode == 15 && !isFull(word))) return false;
  op.a = u8((inverted << 4) | cmode);
  op.m = u8((field(word, 18, 16) << 5) | field(word, 9, 5));
  return calls(op, immediateHandler(inverted != 0, cmode, op.m), word);
}

function decodeCopy(word: u32, op: Op): bool {
  const imm5 = field(word, 20, 16);
  const imm4 = field(word, 14, 11);
  const size = ctz(imm5);
  if (size > 3) return false;
  const full = isFull(word);
  op.a = u8((imm5 >> (size + 1)) << size);
  op.b = layoutFor(word, size, true);
  if (field(word, 29, 29)) {
    op.m = u8((imm4 >> size) << size);
    return full && !isScalar(word) && calls(op, insertLane, word);
  }
  if (imm4 == 0) return (size < 3 || full) && calls(op, duplicateLane, word);
  if (isScalar(word)) return false;
  if (imm4 < 4) op.n = source(op.n);
  else op.d = destination(op.d);
  if (imm4 == 1) return (size < 3 || full) && calls(op, duplicateGeneral, word, Kind.VectorFromGeneral);
  if (imm4 == 3) return full && calls(op, insertGeneral, word, Kind.VectorFromGeneral);
  if (imm4 == 5) return size < 2 + u32(full) && calls(op, moveSignedToGeneral, word, Kind.VectorToGeneral);
  return imm4 == 7 && full == (size == 3) && calls(op, moveToGeneral, word, Kind.VectorToGeneral);
}

/** Advanced SIMD extract, permute and table lookup */
function decodeRearrangement(word: u32, op: Op, size: u32): bool {
  if (field(word, 29, 29)) {
    const position = field(word, 14, 11);
    op.a = u8(Pattern.Extract + position);
    return size == 0 && (position < 8 || isFull(word)) && calls(op, permute, word);
  }
  if (field(word, 11, 11)) {
    op.a = u8(field(word, 14, 12));
    op.b = layoutFor(word, size, false);
    return (op.a & 3) != 0 && (size < 3 || isFull(word)) && calls(op, permute, word);
  }
  op.a = u8(field(word, 14, 13) + 1);
  return size == 0 && calls(op, lookUp, word);
}

/** Fills `op` for an instruction whose bits 27 to 25 are set. Returns false if the encoding is unallocated. */
export function decodeSimd(word: u32, op: Op): bool {
  op.d = u8(field(word, 4, 0));
  op.n = u8(field(word, 9, 5));
  op.m = u8(field(word, 20, 16));
  op.a = 0;
  if (isScalar(word) && !isFull(word)) return decodeFloat(word, op);
  if (word >> 31) return false;

  const size = field(word, 23, 22);
  op.b = layoutFor(word, 0, false);
  if (field(word, 24, 24)) {
    if (!field(word, 10, 10)) return decodeIndexedElement(word, op, size);
    if (field(word, 23, 23)) return false;
    return field(word, 22, 19) ? decodeShiftByImmediate(word, op) : decodeModifiedImmediate(word, op);
  }
  if (!field(word, 21, 21)) {
    if (field(word, 15, 15)) return false;
    if (field(word, 10, 10)) return size == 0 && decodeCopy(word, op);
    if (!isScalar(word)) return decodeRearrangement(word, op, size);
    return !field(word, 11, 11) && follow(find(CRYPTO_THREE_REGISTER, word, 14, 12), word, op, size, 0);
  }
  if (field(word, 10, 10)) return decodeThreeSame(word, op, size);
  if (!field(word, 11, 11)) return follow(find(THREE_DIFFERENT, word, 15, 12), word, op, size, 0);
  op.m = 0;
  switch (field(word, 20, 17)) {
    case 0b0000:
      return follow(find(TWO_REGISTER, word, 16, 12), word, op, size, IMMEDIATE);
    case 0b0100:
      return isFull(word) && follow(find(CRYPTO_TWO_REGISTER, word, 16, 12), word, op, size, 0);
    case 0b1000:
      return decodeAcrossLanes(word, op, size);
    default:
      return false;
  }
}
