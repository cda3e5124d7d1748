// What the interpreter's ops do, where that takes more than a line. Those that return false have done nothing.
import { PAGE_BYTES } from "../machine/ram";
import { additionFlags, logicalFlags, subtractionFlags } from "./arithmetic";
import { holds } from "./condition";
import { DAIF, FP_ENABLED, getW, getX, IRQ_PENDING, Mode, mode, NZCV, SP, setX, ZERO_BLOCK_ENABLED } from "./context";
import { FastEntry, fastEntry } from "./mmu/fast-tlb";
import { Addressing, Kind, Op } from "./op";
import { addressOf, ZERO_BLOCK_BYTES } from "./transfer";

/** @inline */
export function operand(op: Op): u64 {
  return rotl<u64>(getX(op.m), op.a) & op.imm;
}

/** @inline */
export function operandW(op: Op): u32 {
  return rotl<u32>(getW(op.m), op.a) & op.word;
}

/** @inline */
export function signedOperand(op: Op): u64 {
  return i64(getX(op.m) << op.a) >> op.b;
}

/** @inline */
export function signedOperandW(op: Op): u32 {
  return i32(getW(op.m) << op.a) >> op.b;
}

/** The operations that take a shifted register. With a constant `kind` only its own line is left. @inline */
export function operate<T>(kind: u32, op: Op, b: T): void {
  const a = getX(op.n) as T;
  if (kind == Kind.Bic || kind == Kind.Bics || kind == Kind.Orn || kind == Kind.Eon) b = ~b;
  let result = a & b;
  if (kind == Kind.Add || kind == Kind.Adds) result = a + b;
  if (kind == Kind.Sub || kind == Kind.Subs) result = a - b;
  if (kind == Kind.Orr || kind == Kind.Orn) result = a | b;
  if (kind == Kind.Eor || kind == Kind.Eon) result = a ^ b;
  if (kind == Kind.Adds) store<u32>(NZCV, additionFlags<T>(a, b));
  if (kind == Kind.Subs) store<u32>(NZCV, subtractionFlags<T>(a, b));
  if (kind == Kind.Ands || kind == Kind.Bics) store<u32>(NZCV, logicalFlags<T>(result));
  setX(op.d, u64(result));
}

/** @inline */
export function loads<T>(op: Op, table: usize, addressing: Addressing, registers: u32): bool {
  const address = addressOf(op, addressing, 0);
  const entry: FastEntry = fastEntry(table, address);
  const offset = address - entry.readTag;
  if (offset > PAGE_BYTES - sizeof<T>() * registers) return false;
  const linear = entry.linear + usize(offset);
  if (addressing == Addressing.WriteBack) setX(op.n, getX(op.n) + op.offset);
  setX(op.d, u64(load<T>(linear)));
  if (registers == 2) setX(op.m, u64(load<T>(linear, sizeof<T>())));
  return true;
}

/** @inline */
export function stores<T>(op: Op, table: usize, addressing: Addressing, registers: u32): bool {
  const address = addressOf(op, addressing, 0);
  const entry: FastEntry = fastEntry(table, address);
  const offset = address - entry.writeTag;
  if (offset > PAGE_BYTES - sizeof<T>() * registers) return false;
  const linear = entry.linear + usize(offset);
  store<T>(linear, getX(op.d));
  if (registers == 2) store<T>(linear, getX(op.m), sizeof<T>());
  if (addressing == Addressing.WriteBack) setX(op.n, getX(op.n) + op.offset);
  return true;
}

/** @inline */
export function zeroBlock(op: Op, table: usize): bool {
  const address = getX(op.n) & ~u64(ZERO_BLOCK_BYTES - 1);
  const entry: FastEntry = fastEntry(table, address);
  const offset = address - entry.writeTag;
  if (offset >= PAGE_BYTES || !load<u32>(ZERO_BLOCK_ENABLED)) return false;
  for (let i: usize = 0; i < ZERO_BLOCK_BYTES; i += 16) v128.store(entry.linear + usize(offset) + i, i64x2.splat(0));
  return true;
}

/** @inline */
export function setFlagsIf(op: Op, flags: u32): void {
  store<u32>(NZCV, select<u32>(flags, op.a, holds(op.condition)));
}

/** @inline */
export function tested(op: Op): bool {
  return (getX(op.n) << op.a) >> op.b != 0;
}

/** @inline */
export function moveToStack(op: Op): bool {
  if (getX(op.n) & 15) return false;
  setX(SP, getX(op.n));
  return true;
}

/** @inline */
export function readSystem(op: Op): bool {
  if (mode() < i32(op.a) || load<u32>(FP_ENABLED) < op.b) return false;
  setX(op.d, load<u64>(op.offset));
  return true;
}

/** @inline */
export function writeSystem(op: Op): bool {
  if (mode() < i32(op.a)) return false;
  store<u64>(op.offset, getX(op.n));
  return true;
}

/** @inline */
export function writeInterruptMask(op: Op): bool {
  if (mode() == Mode.El0 || load<u32>(IRQ_PENDING)) return false;
  store<u32>(DAIF, (load<u32>(DAIF) & (u32(op.b) << 6)) | (u32(op.a) << 6) | (getW(op.n) & op.word));
  return true;
}

/** @inline */
export function callVector(op: Op): bool {
  if (!load<u32>(FP_ENABLED)) return false;
  call_indirect<void>(op.handler, op);
  return true;
}
