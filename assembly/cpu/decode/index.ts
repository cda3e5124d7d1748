import { SP } from "../context";
import { Addressing, Kind, Op } from "../op";
import { decodeSimd } from "../simd/decode";
import { moveStackPointer } from "../stack";
import { undefinedInstruction } from "../system/exceptions";
import { bits } from "./bits";
import { decodeBranch } from "./branch";
import { decodeImmediate } from "./immediate";
import { decodeLoadStore } from "./load-store";
import { decodeRegister } from "./register";

function clear(op: Op): void {
  const entry = op.entry;
  v128.store(changetype<usize>(op), i64x2.splat(0));
  op.entry = entry;
}

function decodeGroup(word: u32, op: Op, pageOffset: u32): bool {
  const group = bits(word, 28, 25);
  if (group >> 1 == 0b100) return decodeImmediate(word, op, pageOffset);
  if (group >> 1 == 0b101) return decodeBranch(word, op, pageOffset);
  if ((group & 0b0101) == 0b0100) return decodeLoadStore(word, op, pageOffset);
  if ((group & 0b0111) == 0b0101) return decodeRegister(word, op);
  return (group & 0b0111) == 0b0111 && decodeSimd(word, op);
}

/** Decodes an instruction, with no regard to what it may do to the alignment of the stack pointer. */
export function decodePlainly(word: u32, op: Op, pageOffset: u32): void {
  clear(op);
  if (decodeGroup(word, op, pageOffset)) return;
  clear(op);
  op.calls(Kind.Slow, undefinedInstruction, word);
}

export function isTransfer(op: Op): bool {
  return op.kind >= u32(Kind.Load8) && op.kind <= u32(Kind.Transfer);
}

function mayMisalignStack(op: Op): bool {
  if (isTransfer(op)) return op.addressing == Addressing.WriteBack && op.n == SP && (op.offset & 15) != 0;
  if (op.d != SP || op.kind > u32(Kind.OtherSignedW)) return false;
  return !(op.kind == Kind.AddImm && op.n == SP && (op.imm & 15) == 0);
}

/**
 * Decodes the instruction at an offset in its page. No load or store checks the stack pointer's alignment: instead,
 * the few instructions that can spoil it leave the fast path, and the core then steps until it is mended.
 */
export function decode(word: u32, op: Op, pageOffset: u32): void {
  decodePlainly(word, op, pageOffset);
  if (!mayMisalignStack(op)) return;
  if (op.kind == Kind.AddImm && op.imm == 0) op.kind = u8(Kind.MoveToStack);
  else op.calls(Kind.Slow, moveStackPointer, word);
}
