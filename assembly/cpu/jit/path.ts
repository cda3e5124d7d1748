// What the compiler knows on the path that it is writing.
//
// Guest registers are cached in locals, and written through to the context before anything that may leave the
// region. So leaving is a bare `return`, and the engine has no state to merge at the many exits.
import { DISCARD, FP_ENABLED, GENERAL, MODE, Mode, ZERO } from "../context";
import { flushFlags } from "./flags";
import { Setter } from "./lazy-flags";
import { Local, PAGE_ADDRESS } from "./locals";
import { importHandler, Signature } from "./module";
import { code, EMPTY, Opcode, Operator, Type } from "./wasm";

/** The instructions that compiled code may still start a region or a loop with, as an i32. */
export const BUDGET: usize = memory.data(4, 4);

/** A region returns the next PC; or this bit, with the offset of an op that it can't run and what it has not charged. */
export const STUCK: u64 = 1;
export const STUCK_SPENT_SHIFT: u64 = 12;

export const NO_FALLBACK: i32 = -1;

@unmanaged
export class Path {
  /** Bit n is set if register n's local holds its value. */
  cached: u32;
  /** Those of them that the context does not have yet. */
  dirty: u32;
  /** Instructions run and not yet taken from the budget. */
  spent: i32;
  /** What set the flags, with its operands in locals. */
  setter: Setter;
  /** After a conditional compare, the flags if its condition failed. */
  fallback: i32;
  /** What memory says the setter is. */
  storedSetter: Setter;
  flagsDirty: bool;
  fpChecked: bool;
  /** The core is known to be at least in this mode. */
  leastMode: u8;

  copyFrom(other: Path): void {
    memory.copy(changetype<usize>(this), changetype<usize>(other), offsetof<Path>());
  }

  forgetFlags(): void {
    this.setter = this.storedSetter = Setter.Unknown;
    this.fallback = NO_FALLBACK;
  }

  /** Keeps only what another path knows too. Neither has anything dirty. */
  meet(other: Path): void {
    this.cached &= other.cached;
    this.fpChecked = this.fpChecked && other.fpChecked;
    this.leastMode = min(this.leastMode, other.leastMode);
    if (this.storedSetter != other.storedSetter) this.storedSetter = Setter.Unknown;
    if (this.setter != other.setter || this.fallback != other.fallback) this.forgetFlags();
  }
}

export const path = changetype<Path>(memory.data(32, 16));
/** The place in its page of the op that is being compiled. */
export let opIndex: u32 = 0;

const registers: Local[] = [];
for (let slot: u32 = 0; slot < ZERO; slot++) registers.push(new Local(Type.I64));

export function startPath(): void {
  memory.fill(changetype<usize>(path), 0, offsetof<Path>());
  path.forgetFlags();
}

export function moveTo(index: u32): void {
  opIndex = index;
}

/** Pushes a register. Not for use inside an `if` that both arms leave by its end. */
export function read(slot: u32, wide: bool = true): void {
  if (slot >= ZERO) {
    code.constant(wide, 0);
    return;
  }
  if (path.cached & (1 << slot)) code.get(registers[slot].index);
  else code.loadFixed(Opcode.I64Load, GENERAL + slot * 8).tee(registers[slot].index);
  path.cached |= 1 << slot;
  if (!wide) code.op(Opcode.Wrap);
}

/** Pops a register's new value. */
export function write(slot: u32, wide: bool = true): void {
  if (slot == DISCARD) {
    code.op(Opcode.Drop);
    return;
  }
  if (!wide) code.op(Opcode.Extend);
  code.set(registers[slot].index);
  path.cached |= 1 << slot;
  path.dirty |= 1 << slot;
}

export function cache(slots: u32): void {
  for (let missing = slots & ~path.cached; missing; missing &= missing - 1) {
    code.loadFixed(Opcode.I64Load, GENERAL + ctz(missing) * 8).set(registers[ctz(missing)].index);
  }
  path.cached |= slots;
}

/** Brings the context up to date. */
export function flush(): void {
  for (; path.dirty; path.dirty &= path.dirty - 1) {
    const slot = ctz(path.dirty);
    code
      .i32(0)
      .get(registers[slot].index)
      .access(Opcode.I64Store, GENERAL + slot * 8);
  }
  flushFlags();
}

/** Takes from the budget until `remaining` instructions are left uncharged. */
export function charge(remaining: i32 = 0): void {
  if (path.spent == remaining) return;
  code.i32(0).loadFixed(Opcode.I32Load, BUDGET);
  code.with(false, Operator.Subtract, path.spent - remaining).access(Opcode.I32Store, BUDGET);
  path.spent = remaining;
}

export function pushAddress(pageOffset: i64): void {
  code.get(PAGE_ADDRESS).adjust(true, Operator.Add, pageOffset);
}

/** Hands the present op, which has done nothing yet, to the interpreter. Only after `flush`. */
export function giveUp(): void {
  code.i64(STUCK | u64(opIndex * 4) | (u64(path.spent) << STUCK_SPENT_SHIFT)).op(Opcode.Return);
}

/** Pops a condition, and gives up if it is true. */
export function giveUpIf(): void {
  flush();
  code.op(Opcode.If).byte(EMPTY);
  giveUp();
  code.op(Opcode.End);
}

export function requireFp(): void {
  if (path.fpChecked) return;
  code.loadFixed(Opcode.I32Load, FP_ENABLED).apply(false, Operator.IsZero);
  giveUpIf();
  path.fpChecked = true;
}

export function requireMode(least: Mode): void {
  if (i32(path.leastMode) >= least) return;
  code.loadFixed(Opcode.I32Load, MODE).with(false, Operator.Less, least);
  giveUpIf();
  path.leastMode = u8(least);
}

/** Calls a function of the core. The engine would save every local around it, so they are loaded again instead. */
export function callCore(handler: u32, signature: Signature): void {
  flush();
  code.op(Opcode.Call).unsigned(importHandler(handler, signature));
  path.cached = 0;
}
