// Data Processing - Immediate
import { destination, source } from "../context";
import { Kind, Op } from "../op";
import { bit, bits, ones, rd, rm, rn, signedBits, sized, widthOf } from "./bits";

export function decodeImmediate(word: u32, op: Op, pageOffset: u32): bool {
  op.d = destination(rd(word));
  switch (bits(word, 25, 23)) {
    case 0b000:
    case 0b001:
      return pcRelativeAddressing(word, op, pageOffset);
    case 0b010:
      return addSubtract(word, op);
    case 0b100:
      return logical(word, op);
    case 0b101:
      return moveWide(word, op);
    case 0b110:
      return bitfield(word, op);
    case 0b111:
      return extract(word, op);
  }
  return false;
}

function pcRelativeAddressing(word: u32, op: Op, pageOffset: u32): bool {
  const offset = (i64(signedBits(word, 23, 5)) << 2) | bits(word, 30, 29);
  op.kind = u8(Kind.Address);
  op.imm = bit(word, 31) ? offset << 12 : offset + pageOffset;
  return true;
}

function addSubtract(word: u32, op: Op): bool {
  const value = u64(bits(word, 21, 10) << (bit(word, 22) ? 12 : 0));
  const subtracts = bit(word, 30);
  op.n = u8(rn(word));
  if (!bit(word, 29)) {
    op.kind = sized(Kind.AddImm, word);
    op.d = u8(rd(word));
    op.imm = subtracts ? -value : value;
  } else if (subtracts || value != 0) {
    // Adding a number sets the same flags as subtracting its negation, unless it is zero.
    op.kind = sized(Kind.SubsImm, word);
    op.imm = subtracts ? value : -value;
  } else {
    op.kind = sized(Kind.AndsImm, word);
    op.imm = ones(widthOf(word));
  }
  return true;
}

/** A rotated run of ones, repeated. Zero for a reserved encoding. */
function bitmaskImmediate(n: u32, rotation: u32, length: u32): u64 {
  const sizes = (n << 6) | (~length & 63);
  if (sizes < 2) return 0;
  const size = u32(1) << (31 - clz(sizes));
  const run = (length & (size - 1)) + 1;
  if (run == size) return 0;
  let pattern = ones(run);
  for (let filled = size; filled < 64; filled *= 2) pattern |= pattern << filled;
  return rotr<u64>(pattern, rotation);
}

const LOGICAL_KINDS: StaticArray<Kind> = [Kind.AndImm, Kind.OrrImm, Kind.EorImm, Kind.AndsImm];

function logical(word: u32, op: Op): bool {
  const kind = LOGICAL_KINDS[bits(word, 30, 29)];
  op.kind = sized(kind, word);
  op.n = source(rn(word));
  if (kind != Kind.AndsImm) op.d = u8(rd(word));
  op.imm = bitmaskImmediate(bits(word, 22, 22), bits(word, 21, 16), bits(word, 15, 10)) & ones(widthOf(word));
  return op.imm != 0 && (bit(word, 31) || !bit(word, 22));
}

const enum MoveWide {
  Inverted = 0,
  Zeroed = 2,
  Keep = 3,
}

function moveWide(word: u32, op: Op): bool {
  const operation = bits(word, 30, 29);
  const shift = bits(word, 22, 21) * 16;
  const value = u64(bits(word, 20, 5)) << shift;
  op.kind = operation == MoveWide.Keep ? sized(Kind.InsertConstant, word) : u8(Kind.Constant);
  op.a = u8(shift);
  op.imm = operation == MoveWide.Inverted ? ~value & ones(widthOf(word)) : value;
  return shift < widthOf(word) && (operation == MoveWide.Inverted || operation >= u32(MoveWide.Zeroed));
}

const enum Bitfield {
  Signed,
  Insert,
  Unsigned,
}

function bitfield(word: u32, op: Op): bool {
  const operation = bits(word, 30, 29);
  const width = widthOf(word);
  const rotation = bits(word, 21, 16);
  const top = bits(word, 15, 10);
  if (operation > u32(Bitfield.Unsigned) || bit(word, 22) != bit(word, 31) || (rotation | top) >= width) return false;
  const extracts = top >= rotation;
  op.m = source(rn(word));
  if (operation == Bitfield.Signed) {
    op.kind = sized(Kind.SignedField, word);
    op.a = u8(width - 1 - top);
    op.b = u8(extracts ? width - 1 - top + rotation : rotation - 1 - top);
  } else {
    op.kind = sized(operation == Bitfield.Insert ? Kind.InsertField : Kind.Field, word);
    op.a = u8((width - rotation) % width);
    op.imm = extracts ? ones(top - rotation + 1) : ones(top + 1) << (width - rotation);
  }
  return true;
}

function extract(word: u32, op: Op): bool {
  const shift = bits(word, 15, 10);
  const width = widthOf(word);
  op.n = source(rn(word));
  op.m = source(rm(word));
  if (shift == 0 || op.n == op.m) {
    op.kind = sized(Kind.Field, word);
    op.a = u8((width - shift) % width);
    op.imm = ones(width);
  } else {
    op.kind = sized(Kind.Extract, word);
    op.a = u8(shift);
  }
  return bits(word, 30, 29) == 0 && !bit(word, 21) && bit(word, 22) == bit(word, 31) && shift < width;
}
