// Loads and Stores
import { DISCARD, destination, source } from "../context";
import { Access, Addressing, Kind, Op } from "../op";
import { isValidStructure, transferStructures } from "../structures";
import { bit, bits, rd, rm, rn, signedBits } from "./bits";

const DOUBLEWORD: u32 = 3;
const QUADWORD: u32 = 4;

export function decodeLoadStore(word: u32, op: Op, pageOffset: u32): bool {
  op.kind = u8(Kind.Transfer);
  op.n = u8(rn(word));
  let valid = false;
  switch (bits(word, 29, 28)) {
    case 0b00:
      valid = bit(word, 26) ? structures(word, op) : exclusive(word, op);
      break;
    case 0b01:
      valid = literal(word, op, pageOffset);
      break;
    case 0b10:
      valid = pair(word, op);
      break;
    default:
      valid = single(word, op);
  }
  if (valid && op.kind == Kind.Transfer) op.kind = u8(fastKind(op.access, op.addressing));
  return valid;
}

function fastKind(access: u32, addressing: Addressing): Kind {
  const size = access & Access.SizeMask;
  const stores = (access & Access.Store) != 0;
  const rest = access & ~(Access.SizeMask | Access.Store);
  if (addressing == Addressing.Literal) return Kind.Transfer;
  if (rest == 0) return (stores ? Kind.Store8 : Kind.Load8) + size * 3 + addressing;
  if (rest != Access.Pair) return Kind.Transfer;
  if (size == DOUBLEWORD) return (stores ? Kind.StorePair64 : Kind.LoadPair64) + addressing;
  if (addressing == Addressing.Offset) return stores ? Kind.StorePair32 : Kind.LoadPair32;
  return Kind.Transfer;
}

function dataRegister(register: u32, access: u32): u8 {
  if (access & Access.Vector) return u8(register);
  return access & Access.Store ? source(register) : destination(register);
}

function accesses(word: u32, op: Op, access: u32): void {
  op.access = access;
  op.d = dataRegister(rd(word), access);
  if (access & Access.Pair) op.m = dataRegister(bits(word, 14, 10), access);
}

function writesBack(op: Op, before: bool): void {
  op.addressing = Addressing.WriteBack;
  op.a = before ? 0xff : 0;
}

function exclusive(word: u32, op: Op): bool {
  const size = bits(word, 31, 30);
  const isOrderedOnly = bit(word, 23);
  const isPair = bit(word, 21);
  let access = size | Access.Aligned | (bit(word, 22) ? 0 : Access.Store);
  if (!isOrderedOnly) access |= Access.Exclusive;
  if (isPair) access |= Access.Pair;
  accesses(word, op, access);
  op.b = bit(word, 22) ? u8(DISCARD) : destination(rm(word));
  if (bit(word, 24)) return false;
  return isOrderedOnly ? !isPair && bit(word, 15) : !isPair || size >= 2;
}

function literal(word: u32, op: Op, pageOffset: u32): bool {
  const opcode = bits(word, 31, 30);
  op.addressing = Addressing.Literal;
  op.offset = pageOffset + signedBits(word, 23, 5) * 4;
  if (bit(word, 26)) accesses(word, op, (2 + opcode) | Access.Vector);
  else if (opcode == 3) op.kind = u8(Kind.Nop);
  else accesses(word, op, opcode == 2 ? 2 | Access.Signed : 2 + opcode);
  return !bit(word, 24) && !(bit(word, 26) && opcode == 3);
}

function pair(word: u32, op: Op): bool {
  const opcode = bits(word, 31, 30);
  const isVector = bit(word, 26);
  const isSigned = !isVector && opcode == 1;
  const size = 2 + (isVector ? opcode : opcode >> 1);
  const kind = isVector ? Access.Vector : isSigned ? Access.Signed : 0;
  accesses(word, op, size | kind | Access.Pair | (bit(word, 22) ? 0 : Access.Store));
  op.offset = signedBits(word, 21, 15) << size;
  if (bit(word, 23)) writesBack(op, bit(word, 24));
  return opcode != 3 && (!isSigned || (bit(word, 22) && bits(word, 24, 23) != 0));
}

const enum Form {
  Unscaled,
  PostIndexed,
  Unprivileged,
  PreIndexed,
}

function single(word: u32, op: Op): bool {
  const opcode = bits(word, 23, 22);
  let size = bits(word, 31, 30);
  let access: u32 = opcode == 0 ? Access.Store : 0;
  let prefetches = false;
  if (bit(word, 26)) {
    size |= (opcode >> 1) << 2;
    if (size > QUADWORD) return false;
    access = Access.Vector | (opcode & 1 ? 0 : Access.Store);
  } else if (opcode >= 2) {
    if (opcode == 3 && size >= 2) return false;
    prefetches = size == DOUBLEWORD;
    access = Access.Signed | (opcode == 3 ? Access.Narrow : 0);
  }
  if (prefetches) op.kind = u8(Kind.Nop);
  accesses(word, op, size | access);

  if (bit(word, 24)) {
    op.offset = bits(word, 21, 10) << size;
    return true;
  }
  if (bit(word, 21)) return registerOffset(word, op, size);
  const form = bits(word, 11, 10);
  op.offset = signedBits(word, 20, 12);
  if (form == Form.Unscaled) return true;
  if (form == Form.Unprivileged) op.access = op.access | Access.Unprivileged;
  else writesBack(op, form == Form.PreIndexed);
  return !prefetches && !(form == Form.Unprivileged && bit(word, 26));
}

function registerOffset(word: u32, op: Op, size: u32): bool {
  const isWord = !bit(word, 13);
  op.addressing = Addressing.Indexed;
  op.m = source(rm(word));
  op.a = isWord ? 32 : 0;
  op.b = u8(bit(word, 12) ? size : 0);
  op.offset = isWord && bit(word, 15) ? i32.MIN_VALUE : 0;
  return bits(word, 11, 10) == 0b10 && bit(word, 14);
}

const ONE_REGISTER: u32 = 0b0111;
const TWO_REGISTERS: u32 = 0b1010;

/** LD1 and ST1 of one or two whole registers are ordinary transfers. */
function structures(word: u32, op: Op): bool {
  if (!isValidStructure(word)) return false;
  const opcode = bits(word, 15, 12);
  const postIndexed = bit(word, 23);
  const isPlain = !bit(word, 24) && (opcode == ONE_REGISTER || opcode == TWO_REGISTERS);
  if (!isPlain || (postIndexed && rm(word) != 31)) {
    op.calls(Kind.Slow, transferStructures, word);
    return true;
  }
  const size = bit(word, 30) ? QUADWORD : DOUBLEWORD;
  const isPair = opcode == TWO_REGISTERS;
  op.access =
    size | Access.Vector | Access.Elementwise | (isPair ? Access.Pair : 0) | (bit(word, 22) ? 0 : Access.Store);
  op.d = u8(rd(word));
  op.m = (op.d + 1) & 31;
  op.b = u8(u32(1) << bits(word, 11, 10));
  if (!postIndexed) return true;
  op.offset = (isPair ? 2 : 1) << size;
  writesBack(op, false);
  return true;
}
