// Copies, immediates and bitwise operations. For copies, a is the byte offset of the lane.
import { GENERAL, getX, setX, vectorAddress } from "../context";
import { DOUBLE, SINGLE } from "../float/format";
import { Op } from "../op";
import {
  broadcast,
  field,
  getLane,
  getVector,
  Handler,
  setLane,
  setResult,
  setVector,
  signExtend,
  sizeOf,
  zeros,
} from "./operands";

export function moveVector(op: Op): void {
  setResult(op, getVector(op.n));
}

/** FMOV (general), to a vector register */
export function moveFromGeneral(op: Op): void {
  setResult(op, i64x2.splat(getX(op.n)));
}

/** UMOV, and FMOV (general) from a vector register */
export function moveToGeneral(op: Op): void {
  setX(op.d, getLane(vectorAddress(op.n) + op.a, sizeOf(op.b)));
}

/** SMOV */
export function moveSignedToGeneral(op: Op): void {
  const value = signExtend(load<u64>(vectorAddress(op.n) + op.a), sizeOf(op.b));
  setX(op.d, field(op.word, 30, 30) ? u64(value) : u64(u32(value)));
}

/** DUP (element) */
export function duplicateLane(op: Op): void {
  setResult(op, broadcast(vectorAddress(op.n) + op.a, sizeOf(op.b)));
}

/** DUP (general) */
export function duplicateGeneral(op: Op): void {
  setResult(op, broadcast(GENERAL + 8 * u32(op.n), sizeOf(op.b)));
}

/** INS (general) */
export function insertGeneral(op: Op): void {
  setLane(vectorAddress(op.d) + op.a, sizeOf(op.b), getX(op.n));
}

/** INS (element), from the byte offset in m. */
export function insertLane(op: Op): void {
  setLane(vectorAddress(op.d) + op.a, sizeOf(op.b), load<u64>(vectorAddress(op.n) + op.m));
}

/** The constant of a modified immediate, from the eight bits in m and the op and cmode fields in a. */
function expandImmediate(op: Op): v128 {
  const imm8: u32 = op.m;
  const cmode: u32 = op.a & 15;
  if (cmode < 8) return i32x4.splat(imm8 << (8 * (cmode >> 1)));
  if (cmode < 12) return i16x8.splat(i16(imm8 << (4 * (cmode & 2))));
  if (cmode < 14) return i32x4.splat(((imm8 + 1) << (8 << (cmode & 1))) - 1);
  if (op.a == 0b0_1110) return i8x16.splat(i8(imm8));
  if (op.a == 0b1_1110) return i8x16.ne(v128.and(i8x16.splat(i8(imm8)), i64x2.splat(0x8040_2010_0804_0201)), zeros());
  if (op.a == 0b0_1111) return i32x4.splat(u32(SINGLE.expandImmediate(imm8)));
  return i64x2.splat(DOUBLE.expandImmediate(imm8));
}

/** MOVI, MVNI, ORR, BIC or FMOV. */
export function immediateHandler(inverted: bool, cmode: u32, imm8: u32): Handler {
  if (cmode & 1 && cmode < 12) {
    if (inverted) return (op) => setResult(op, v128.andnot(getVector(op.d), expandImmediate(op)));
    return (op) => setResult(op, v128.or(getVector(op.d), expandImmediate(op)));
  }
  if (inverted && cmode < 14) return (op) => setResult(op, v128.not(expandImmediate(op)));
  if (imm8 == 0 && (cmode < 12 || cmode == 14)) return (op) => setVector(op.d, zeros());
  return (op) => setResult(op, expandImmediate(op));
}

/** AND, BIC, ORR, ORN, EOR, BSL, BIT and BIF, by U and size. */
export const BITWISE: StaticArray<Handler> = [
  (op) => setResult(op, v128.and(getVector(op.n), getVector(op.m))),
  (op) => setResult(op, v128.andnot(getVector(op.n), getVector(op.m))),
  (op) => setResult(op, v128.or(getVector(op.n), getVector(op.m))),
  (op) => setResult(op, v128.or(getVector(op.n), v128.not(getVector(op.m)))),
  (op) => setResult(op, v128.xor(getVector(op.n), getVector(op.m))),
  (op) => setResult(op, v128.bitselect(getVector(op.n), getVector(op.m), getVector(op.d))),
  (op) => setResult(op, v128.bitselect(getVector(op.n), getVector(op.d), getVector(op.m))),
  (op) => setResult(op, v128.bitselect(getVector(op.d), getVector(op.n), getVector(op.m))),
];
