// How floating-point and SIMD ops describe their operands, and how handlers reach them.
//
// d, n and m are vector registers, a is the operation, and b is a *layout*:
//
//   bit 0     lanes are unsigned
//   bits 2:1  size: a lane has two to this many bytes. If an op has lanes of two sizes, this is the smaller.
//   bit 3     ELEMENT: the second operand is one lane of a register; m holds its index above the register's number
//   bits 6:4  width: the op uses two to this many bytes of a register. For a scalar it equals the size.
//   bit 7     IMMEDIATE: the second operand is m itself, in every byte
import { VECTOR, vectorAddress } from "../context";
import { Op } from "../op";

export type Handler = (op: Op) => void;

export const ELEMENT: u32 = 0x08;
export const IMMEDIATE: u32 = 0x80;

/** Where operations that work lane by lane keep their vectors. */
export const LEFT: usize = memory.data(32, 16);
export const RIGHT: usize = memory.data(32, 16);
export const THIRD: usize = memory.data(32, 16);
export const RESULT: usize = memory.data(16, 16);

/** For each width, a vector with ones in the bytes that it covers. */
const WIDTH_MASKS: usize = memory.data<i64>([0xff, 0, 0xffff, 0, 0xffff_ffff, 0, -1, 0, -1, -1], 16);

/** Bits `high` down to `low` of an instruction. @inline */
export function field(word: u32, high: u32, low: u32): u32 {
  return (word >> low) & ((2 << (high - low)) - 1);
}

export function layoutOf(size: u32, unsigned: bool, width: u32): u8 {
  return u8((width << 4) | (size << 1) | u32(unsigned));
}

/** @inline */
export function isUnsigned(layout: u32): bool {
  return (layout & 1) != 0;
}

/** @inline */
export function sizeOf(layout: u32): u32 {
  return (layout >> 1) & 3;
}

/** @inline */
export function widthOf(layout: u32): u32 {
  return (layout >> 4) & 7;
}

/** The layout of the wider operands of a long, wide or narrow op. @inline */
export function widened(layout: u32): u32 {
  return layout + (widthOf(layout) < 4 ? 0x12 : 0x02);
}

/** @inline */
export function usedBytes(layout: u32): v128 {
  return v128.load(layout & 0x70, WIDTH_MASKS);
}

/** @inline */
export function zeros(): v128 {
  return i64x2(0, 0);
}

/** @inline */
export function getVector(register: u32): v128 {
  return v128.load(register << 4, VECTOR);
}

/** @inline */
export function setVector(register: u32, value: v128): void {
  v128.store(register << 4, value, VECTOR);
}

/** Writes register d, clearing what lies past the op's width. @inline */
export function setResult(op: Op, value: v128): void {
  setVector(op.d, v128.and(value, usedBytes(op.b)));
}

/** Writes the lower half of a register and clears the upper, or writes the upper and keeps the lower. @inline */
export function setNarrow(register: u32, upper: bool, value: u64): void {
  setVector(
    register,
    upper ? i64x2.replace_lane(getVector(register), 1, value) : i64x2.replace_lane(zeros(), 0, value),
  );
}

/** The half of a source that a long or wide op reads, moved to the bottom. @inline */
export function sourceHalf(layout: u32, value: v128): v128 {
  return widthOf(layout) == 4 ? v128.shuffle<i64>(value, value, 1, 1) : value;
}

/** @inline */
export function getLane(address: usize, size: u32): u64 {
  return load<u64>(address) & load<u64>(size << 4, WIDTH_MASKS);
}

export function setLane(address: usize, size: u32, value: u64): void {
  if (size == 3) store<u64>(address, value);
  else if (size == 2) store<u32>(address, u32(value));
  else if (size == 1) store<u16>(address, u16(value));
  else store<u8>(address, u8(value));
}

export function signExtend(value: u64, size: u32): i64 {
  const spare = 64 - (8 << size);
  return i64(value << spare) >> spare;
}

/** The lane at an address, in every lane of a vector. @inline */
export function broadcast(address: usize, size: u32): v128 {
  if (size >= 2) return size == 2 ? v128.load32_splat(address) : v128.load64_splat(address);
  return size == 0 ? v128.load8_splat(address) : v128.load16_splat(address);
}

/** @inline */
export function secondOperand(op: Op): v128 {
  const m: u32 = op.m;
  if (!(op.b & (ELEMENT | IMMEDIATE))) return getVector(m);
  if (op.b & IMMEDIATE) return i8x16.splat(i8(m));
  return broadcast(vectorAddress(m & 31) + ((m >> 5) << sizeOf(op.b)), sizeOf(op.b));
}
