// Compiled code does not work out NZCV. It records the last operation that set the flags, and its operands.
import { additionFlags, carryFlags, logicalFlags, subtractionFlags } from "../arithmetic";
import { NZCV } from "../context";

/** Those that come in pairs have the 64-bit one first. */
export const enum Setter {
  /** NZCV itself is up to date. It always is outside compiled code. */
  Settled,
  /** Only while compiling: it is in memory, and may be any of these. */
  Unknown,
  Subtract,
  SubtractW,
  Add,
  AddW,
  Logic,
  LogicW,
  Carry,
  CarryW,
  /** Plus the flags themselves. */
  Constant = 16,
}

const LAZY: usize = memory.data(32, 16);
export const SETTER: usize = LAZY;
/** Three u64: the operands and, after `Carry`, the result. After `Logic` the first is the result. */
export const OPERANDS: usize = LAZY + 8;

/** @inline */
function flagsOf<T>(setter: Setter): u32 {
  const a = load<T>(OPERANDS);
  const b = load<T>(OPERANDS, 8);
  if (setter == Setter.Subtract) return subtractionFlags<T>(a, b);
  if (setter == Setter.Add) return additionFlags<T>(a, b);
  return setter == Setter.Logic ? logicalFlags<T>(a) : carryFlags<T>(a, b, load<T>(OPERANDS, 16));
}

export function settleFlags(): void {
  const setter = load<Setter>(SETTER);
  if (setter == Setter.Settled) return;
  if (setter >= Setter.Constant) store<u32>(NZCV, setter - Setter.Constant);
  else store<u32>(NZCV, setter & 1 ? flagsOf<u32>(setter - 1) : flagsOf<u64>(setter));
  store<Setter>(SETTER, Setter.Settled);
}
