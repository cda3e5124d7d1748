// Integer operations that need more than a line, shared by the interpreter and compiled code.
import { FLAG_C, FLAG_Z } from "./condition";
import { NZCV } from "./context";

/** @inline */
function signOf<T>(value: T): u32 {
  return u32(value >> (sizeof<T>() * 8 - 1));
}

/** @inline */
export function logicalFlags<T>(result: T): u32 {
  return (signOf<T>(result) << 3) | (u32(result == 0) * FLAG_Z);
}

/** @inline */
export function subtractionFlags<T>(a: T, b: T): u32 {
  const result = a - b;
  return logicalFlags<T>(result) | (u32(a >= b) * FLAG_C) | signOf<T>((a ^ b) & (a ^ result));
}

/** @inline */
export function additionFlags<T>(a: T, b: T): u32 {
  const result = a + b;
  return logicalFlags<T>(result) | (u32(result < a) * FLAG_C) | signOf<T>((a ^ result) & (b ^ result));
}

/** @inline */
export function carryFlags<T>(a: T, b: T, result: T): u32 {
  const carry = signOf<T>((a & b) | ((a | b) & ~result));
  return logicalFlags<T>(result) | (carry * FLAG_C) | signOf<T>((a ^ result) & (b ^ result));
}

/** @inline */
export function addWithCarry<T>(a: T, b: T, setsFlags: bool): T {
  const result = a + b + (((load<u32>(NZCV) >> 1) & 1) as T);
  if (setsFlags) store<u32>(NZCV, carryFlags<T>(a, b, result));
  return result;
}

/** @inline */
export function divideSigned<T>(a: T, b: T): T {
  if (b == 0) return 0;
  // Wasm traps where the quotient overflows.
  return b == -1 ? 0 - a : a / b;
}

/** @inline */
export function multiplyHighUnsigned(a: u64, b: u64): u64 {
  const low = u64(u32(a)) * u32(b);
  const first = (a >> 32) * u32(b) + (low >> 32);
  const second = u64(u32(a)) * (b >> 32) + u32(first);
  return (a >> 32) * (b >> 32) + (first >> 32) + (second >> 32);
}

/** @inline */
export function multiplyHighSigned(a: u64, b: u64): u64 {
  return multiplyHighUnsigned(a, b) - (u64(i64(a) >> 63) & b) - (u64(i64(b) >> 63) & a);
}

/** @inline */
function swapGroups(value: u64, lowGroups: u64, bits: u64): u64 {
  return ((value & lowGroups) << bits) | ((value >> bits) & lowGroups);
}

export function reverseHalfwordBytes(value: u64, _unused: u64): u64 {
  return swapGroups(value, 0x00ff_00ff_00ff_00ff, 8);
}

export function reverseWordBytes(value: u64, _unused: u64): u64 {
  return swapGroups(reverseHalfwordBytes(value, 0), 0x0000_ffff_0000_ffff, 16);
}

export function reverseBits(value: u64, _unused: u64): u64 {
  const pairs = swapGroups(swapGroups(value, 0x5555_5555_5555_5555, 1), 0x3333_3333_3333_3333, 2);
  return rotl<u64>(reverseWordBytes(swapGroups(pairs, 0x0f0f_0f0f_0f0f_0f0f, 4), 0), 32);
}

export function countLeadingSignBits(value: u64, _unused: u64): u64 {
  return clz(value ^ u64(i64(value) >> 63)) - 1;
}
