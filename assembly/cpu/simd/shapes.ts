// The handlers of integer instructions. Each stands for a shape: where the lanes of the operands come from, and
// where those of the result go. The operation is in `op.a`.
import { Op } from "../op";
import { integerLanes } from "./integer";
import {
  getVector,
  isUnsigned,
  secondOperand,
  setNarrow,
  setVector,
  sizeOf,
  sourceHalf,
  usedBytes,
  widened,
  widthOf,
  zeros,
} from "./operands";
import { Integer } from "./operations";
import { unzip } from "./permute";

/** Unused lanes go in as zeros, which never saturate. @inline */
function apply(op: Op, layout: u32, a: v128, b: v128): v128 {
  const used = usedBytes(layout);
  return v128.and(integerLanes(op.a, layout, v128.and(a, used), v128.and(b, used), getVector(op.d)), used);
}

export function same(op: Op): void {
  setVector(op.d, apply(op, op.b, getVector(op.n), secondOperand(op)));
}

/** SADDLP and its like, which see each pair of lanes as one of twice the size. */
export function paired(op: Op): void {
  setVector(op.d, apply(op, op.b + 2, getVector(op.n), zeros()));
}

export function pairwise(op: Op): void {
  const n = getVector(op.n);
  const m = getVector(op.m);
  setVector(op.d, integerLanes(op.a, op.b, unzip(op.b, 0, n, m), unzip(op.b, 1, n, m), n));
}

function extend(layout: u32, source: v128): v128 {
  const half = sourceHalf(layout, source);
  const size = sizeOf(layout);
  if (size == 0) return isUnsigned(layout) ? v128.extend_low<u8>(half) : v128.extend_low<i8>(half);
  if (size == 1) return isUnsigned(layout) ? v128.extend_low<u16>(half) : v128.extend_low<i16>(half);
  return isUnsigned(layout) ? v128.extend_low<u32>(half) : v128.extend_low<i32>(half);
}

export function long(op: Op): void {
  setVector(op.d, apply(op, widened(op.b), extend(op.b, getVector(op.n)), extend(op.b, secondOperand(op))));
}

export function wide(op: Op): void {
  setVector(op.d, apply(op, widened(op.b), getVector(op.n), extend(op.b, getVector(op.m))));
}

/** @inline */
function beforeNarrowing(op: Op): v128 {
  return apply(op, widened(op.b), getVector(op.n), secondOperand(op));
}

/** Keeps the lower half of each lane. @inline */
export function setTruncated(op: Op, lanes: v128): void {
  const size = sizeOf(op.b);
  let packed: v128;
  if (size == 0) packed = i8x16.swizzle(lanes, i64x2(0x0e0c_0a08_0604_0200, 0));
  else if (size == 1) packed = v128.shuffle<i16>(lanes, lanes, 0, 2, 4, 6, 0, 2, 4, 6);
  else packed = v128.shuffle<i32>(lanes, lanes, 0, 2, 0, 2);
  setNarrow(op.d, widthOf(op.b) == 4, i64x2.extract_lane(packed, 0));
}

export function narrow(op: Op): void {
  setTruncated(op, beforeNarrowing(op));
}

export function narrowSaturating(op: Op): void {
  setTruncated(op, integerLanes(Integer.SaturateToHalf, widened(op.b), beforeNarrowing(op), zeros(), zeros()));
}

export function narrowToUnsigned(op: Op): void {
  setTruncated(op, integerLanes(Integer.SaturateToUnsignedHalf, widened(op.b), beforeNarrowing(op), zeros(), zeros()));
}

/** Folds a vector in half until one lane is left. */
function reduce(op: Op, layout: u32, lanes: v128): void {
  const size = sizeOf(layout);
  const indices = i64x2(0x0706_0504_0302_0100, 0x0f0e_0d0c_0b0a_0908);
  for (let width = widthOf(layout); width > size; width--) {
    const upper = i8x16.swizzle(lanes, i8x16.add(indices, i8x16.splat(i8(u32(1) << (width - 1)))));
    lanes = integerLanes(op.a, layout, lanes, upper, lanes);
  }
  setVector(op.d, v128.and(lanes, usedBytes(size << 4)));
}

export function across(op: Op): void {
  reduce(op, op.b, getVector(op.n));
}

export function acrossLong(op: Op): void {
  reduce(op, op.b + 2, integerLanes(Integer.AddHalves, op.b + 2, getVector(op.n), zeros(), zeros()));
}
