// Data Processing - Register
import { countLeadingSignBits, reverseBits, reverseHalfwordBytes, reverseWordBytes } from "../arithmetic";
import { truthTable } from "../condition";
import { destination, source, ZERO } from "../context";
import { crc32Handler } from "../crc32";
import { Kind, Op } from "../op";
import { bit, bits, ones, rd, rm, rn, sized, widthOf } from "./bits";

const enum Shift {
  Left,
  Right,
  RightSigned,
  Rotate,
}

const ARITHMETIC_KINDS: StaticArray<Kind> = [Kind.Add, Kind.Adds, Kind.Sub, Kind.Subs];
const LOGICAL_KINDS: StaticArray<Kind> = [Kind.And, Kind.Orr, Kind.Eor, Kind.Ands];
const INVERTED_KINDS: StaticArray<Kind> = [Kind.Bic, Kind.Orn, Kind.Eon, Kind.Bics];

export function decodeRegister(word: u32, op: Op): bool {
  op.d = destination(rd(word));
  op.n = source(rn(word));
  op.m = source(rm(word));
  if (!bit(word, 28)) {
    if (!bit(word, 24)) return logicalShifted(word, op);
    return bit(word, 21) ? addSubtractExtended(word, op) : addSubtractShifted(word, op);
  }
  if (bit(word, 24)) return threeSource(word, op);
  switch (bits(word, 23, 21)) {
    case 0b000:
      return addSubtractWithCarry(word, op);
    case 0b010:
      return conditionalCompare(word, op);
    case 0b100:
      return conditionalSelect(word, op);
    case 0b110:
      return !bit(word, 29) && (bit(word, 30) ? oneSource(word, op) : twoSource(word, op));
  }
  return false;
}

function withSignedOperand(word: u32, op: Op, kind: Kind, left: u32, right: u32): void {
  op.kind = sized(kind == Kind.Add ? Kind.AddSigned : Kind.OtherSigned, word);
  op.c = kind;
  op.a = u8(left);
  op.b = u8(right);
}

function withShiftedOperand(word: u32, op: Op, kind: Kind): bool {
  const width = widthOf(word);
  const shift = bits(word, 23, 22);
  const amount = bits(word, 15, 10);
  if (shift == Shift.RightSigned) {
    withSignedOperand(word, op, kind, 0, amount);
  } else {
    const all = ones(width);
    op.kind = sized(kind, word);
    op.a = u8(shift == Shift.Left ? amount : (width - amount) % width);
    op.imm = shift == Shift.Left ? (all << amount) & all : shift == Shift.Right ? all >> amount : all;
  }
  return amount < width;
}

function logicalShifted(word: u32, op: Op): bool {
  const kind = (bit(word, 21) ? INVERTED_KINDS : LOGICAL_KINDS)[bits(word, 30, 29)];
  if (kind != Kind.Orr || op.n != ZERO || bits(word, 15, 10) != 0) return withShiftedOperand(word, op, kind);
  op.kind = sized(Kind.Move, word);
  return true;
}

function addSubtractShifted(word: u32, op: Op): bool {
  return bits(word, 23, 22) != Shift.Rotate && withShiftedOperand(word, op, ARITHMETIC_KINDS[bits(word, 30, 29)]);
}

function addSubtractExtended(word: u32, op: Op): bool {
  const kind = ARITHMETIC_KINDS[bits(word, 30, 29)];
  const width = widthOf(word);
  const length = min(u32(8) << bits(word, 14, 13), width);
  const shift = bits(word, 12, 10);
  op.n = u8(rn(word));
  if (!bit(word, 29)) op.d = u8(rd(word));
  if (bit(word, 15) && length < width) {
    withSignedOperand(word, op, kind, width - length, width - length - shift);
  } else {
    op.kind = sized(kind, word);
    op.a = u8(shift);
    op.imm = (ones(length) << shift) & ones(width);
  }
  return shift <= 4 && bits(word, 23, 22) == 0;
}

function addSubtractWithCarry(word: u32, op: Op): bool {
  op.kind = sized(Kind.AddCarry, word);
  op.a = bit(word, 30) ? 0xff : 0;
  op.b = u8(bit(word, 29));
  return bits(word, 15, 10) == 0;
}

function conditionalCompare(word: u32, op: Op): bool {
  op.kind = sized(bit(word, 30) ? Kind.CompareIf : Kind.CompareNegativeIf, word);
  op.a = u8(bits(word, 3, 0));
  op.condition = truthTable(bits(word, 15, 12));
  if (bit(word, 11)) {
    op.m = u8(ZERO);
    op.offset = rm(word);
  }
  return bit(word, 29) && !bit(word, 10) && !bit(word, 4);
}

function conditionalSelect(word: u32, op: Op): bool {
  op.kind = sized(Kind.Select, word);
  op.a = bit(word, 30) ? 0xff : 0;
  op.b = u8(bit(word, 10));
  op.condition = truthTable(bits(word, 15, 12));
  return !bit(word, 29) && !bit(word, 11);
}

function computes(op: Op, handler: (n: u64, m: u64) => u64): void {
  op.kind = u8(Kind.Compute);
  op.handler = handler.index;
}

function oneSource(word: u32, op: Op): bool {
  const wide = bit(word, 31);
  op.m = u8(ZERO);
  switch (bits(word, 20, 10)) {
    case 0b000:
      if (wide) computes(op, reverseBits);
      else computes(op, (n: u64, m: u64): u64 => reverseBits(n, m) >> 32);
      return true;
    case 0b001:
      if (wide) computes(op, reverseHalfwordBytes);
      else computes(op, (n: u64, m: u64): u64 => u32(reverseHalfwordBytes(n, m)));
      return true;
    case 0b010:
      if (wide) computes(op, reverseWordBytes);
      else op.kind = u8(Kind.ReverseBytesW);
      return true;
    case 0b011:
      op.kind = u8(Kind.ReverseBytes);
      return wide;
    case 0b100:
      op.kind = sized(Kind.CountLeadingZeros, word);
      return true;
    case 0b101:
      if (wide) computes(op, countLeadingSignBits);
      else computes(op, (n: u64, m: u64): u64 => countLeadingSignBits(u64(i64(i32(n))), m) - 32);
      return true;
  }
  return false;
}

const SHIFT_KINDS: StaticArray<Kind> = [Kind.ShiftLeft, Kind.ShiftRight, Kind.ShiftRightSigned, Kind.RotateRight];

function twoSource(word: u32, op: Op): bool {
  const opcode = bits(word, 15, 10);
  if (opcode >> 1 == 0b00001) {
    op.kind = sized(opcode & 1 ? Kind.DivideSigned : Kind.DivideUnsigned, word);
    return true;
  }
  if (opcode >> 2 == 0b0010) {
    op.kind = sized(SHIFT_KINDS[opcode & 3], word);
    return true;
  }
  if (opcode >> 3 != 0b010 || ((opcode & 3) == 3) != bit(word, 31)) return false;
  op.kind = u8(Kind.Compute);
  op.handler = crc32Handler(opcode & 7);
  return true;
}

function threeSource(word: u32, op: Op): bool {
  const subtracts = bit(word, 15);
  const unsigned = bit(word, 23);
  op.a = source(bits(word, 14, 10));
  op.offset = subtracts ? -1 : 1;
  if (bits(word, 30, 29) != 0) return false;
  switch (bits(word, 22, 21)) {
    case 0b00:
      op.kind = sized(subtracts ? Kind.MultiplySub : Kind.MultiplyAdd, word);
      return !unsigned;
    case 0b01:
      op.kind = u8(unsigned ? Kind.MultiplyLongUnsigned : Kind.MultiplyLongSigned);
      return bit(word, 31);
    case 0b10:
      op.kind = u8(unsigned ? Kind.MultiplyHighUnsigned : Kind.MultiplyHighSigned);
      return bit(word, 31) && !subtracts;
  }
  return false;
}
