export const NO_CORE: i32 = -1;
export const MAX_FRAMES: u32 = 16;
export const BACKTRACE_BYTES: u32 = 8 + MAX_FRAMES * 8;

/** Followed by its frames: the instruction, the link register, then return addresses. bindings/core/ reads it. */
@unmanaged
export class Backtrace {
  core: i32;
  depth: u16;
  userSpace: bool;

  frame(index: u32): u64 {
    return load<u64>(changetype<usize>(this) + index * 8, 8);
  }

  push(address: u64): void {
    store<u64>(changetype<usize>(this) + this.depth * 8, address, 8);
    this.depth++;
  }
}

/** What the CPU can tell the rest of the machine about the running core. Neither call disturbs it. */
export abstract class Unwinder {
  abstract unwind(pc: u64, into: Backtrace): void;
  /** Whether any of the code lies outside the image that holds the vectors, and so may be unloaded. */
  abstract leavesImage(backtrace: Backtrace): bool;
}

/** Who set off what the machine is doing: an instruction of a core, or else the host or a timer. */
class Master {
  core: i32 = NO_CORE;
  pc: u64 = 0;
  unwinder: Unwinder | null = null;

  capture(into: Backtrace): void {
    memory.fill(changetype<usize>(into), 0, BACKTRACE_BYTES);
    into.core = this.core;
    if (this.core != NO_CORE) this.unwinder!.unwind(this.pc, into);
  }
}

export const master = new Master();
