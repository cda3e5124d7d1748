// Random loads, stores and branches would go anywhere. These point them at memory that both sides have.
import type { Random } from "../random.ts";
import { MEMORY, WINDOW_BYTES } from "./layout.ts";
import type { State } from "./operands.ts";

export function field(word: number, high: number, low: number): number {
  return (word >>> low) & (2 ** (high - low + 1) - 1);
}

function signedField(word: number, high: number, low: number): number {
  return (word << (31 - high)) >> (31 - high + low);
}

const isExclusive = (word: number) => field(word, 29, 24) === 0b001000;
const isPair = (word: number) => field(word, 29, 28) === 0b10;
const isSingle = (word: number) => field(word, 29, 28) === 0b11;
const isIndexed = (word: number) => isSingle(word) && (word & 0x0120_0c00) === 0x0020_0800;

/** Whether the architecture leaves the outcome open, as when a load writes back to its own destination. */
export function isUnpredictable(word: number): boolean {
  const [t, n, t2, s] = [0, 5, 10, 16].map((low) => field(word, low + 4, low));
  const [vector, load] = [field(word, 26, 26), field(word, 22, 22)];
  if (isExclusive(word)) {
    const [ordered, pair] = [field(word, 23, 23), field(word, 21, 21)];
    if ((!pair && t2 !== 31) || ((load || ordered) && s !== 31)) return true;
    if (load || ordered) return pair === 1 && t === t2;
    return s === t || s === n || (pair === 1 && s === t2);
  }
  const overlapsBase = (register: number) => !vector && n !== 31 && register === n;
  if (isPair(word)) return (load && t === t2) || (field(word, 23, 23) === 1 && (overlapsBase(t) || overlapsBase(t2)));
  // This one is defined, but one register cannot be aimed as both base and index.
  if (isIndexed(word)) return n === s && n !== 31;
  return isSingle(word) && (word & 0x0120_0400) === 0x400 && overlapsBase(t);
}

function offsetOf(word: number, state: State): bigint {
  const vector = field(word, 26, 26);
  if (isPair(word)) {
    const scale = 2 + (vector ? field(word, 31, 30) : field(word, 31, 31));
    return field(word, 24, 23) === 1 ? 0n : BigInt(signedField(word, 21, 15) << scale);
  }
  if (!isSingle(word)) return 0n;
  const scale = vector && field(word, 23, 23) ? 4 : field(word, 31, 30);
  if (field(word, 24, 24)) return BigInt(field(word, 21, 10) << scale);
  if (!isIndexed(word)) return field(word, 11, 10) === 1 ? 0n : BigInt(signedField(word, 20, 12));
  const m = field(word, 20, 16);
  const extend = field(word, 15, 15) ? BigInt.asIntN : BigInt.asUintN;
  return extend(field(word, 13, 13) ? 64 : 32, m === 31 ? 0n : state.get(m)) << BigInt(field(word, 12, 12) * scale);
}

/** Sets the base register so that the access falls in the window: often across the page's end, at times tagged. */
export function aimAccess(word: number, state: State, random: Random): void {
  let offset = random.oneIn(4) ? WINDOW_BYTES / 2 - random.below(32) : random.below(WINDOW_BYTES - 64);
  // QEMU does not look at the address of a store-exclusive that is bound to fail. The system oracle covers that.
  const mayFault = !(isExclusive(word) && field(word, 23, 22) === 0);
  if (!mayFault || (isExclusive(word) ? !random.oneIn(8) : random.oneIn(2))) offset &= -16;
  const tag = random.oneIn(8) ? random.bits(8) << 56n : 0n;
  const unmapped = mayFault && random.oneIn(32) ? 0x1000_0000 : 0;
  state.set(field(word, 9, 5), tag + BigInt(MEMORY.WINDOW + offset + unmapped) - offsetOf(word, state));
}

/** Replaces the offset of a literal load with one that reaches the window. */
export function aimLiteral(word: number, pc: number, random: Random): number {
  const offset = (MEMORY.WINDOW - pc) / 4 + random.below(WINDOW_BYTES / 4 - 4);
  return (word & 0xff00_001f) | ((offset & 0x7ffff) << 5);
}

/**
 * A taken branch must trap, so that its target is recorded: on unmapped memory, or on the zeros that end its slot.
 * Replaces the offset in bits `high` to `low` if it leads anywhere else.
 */
export function aimBranch(word: number, high: number, low: number, pc: number, random: Random): number {
  const target = pc + 4 * signedField(word, high, low);
  const empty = target < MEMORY.PROGRAM - 0x1000 || target >= MEMORY.END;
  if (empty && !random.oneIn(4)) return word;
  const mask = (2 ** (high - low + 1) - 1) << low;
  return (word & ~mask) | ((random.pick([1, 2, 5, -3, -4]) << low) & mask);
}

export function aimRegisterBranch(word: number, state: State, random: Random, pc: number): void {
  state.set(field(word, 9, 5), random.pick([pc + 4, pc + 8, pc + 2, 0x4000_0000 + 4 * random.below(0x1000)]));
}
