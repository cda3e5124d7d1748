// The registers of the core whose turn it is. They sit at fixed addresses, so that the interpreter and
// compiled code reach them with no base pointer; a core copies them in and out when its turn starts and ends.

export const CONTEXT_BYTES: usize = 2048;
export const CONTEXT: usize = memory.data(2048, 64);

/** X0 to X30, then the three slots below. The decoder resolves register 31 to one of them. */
export const GENERAL: usize = CONTEXT;
export const LR: u32 = 30;
export const SP: u32 = 31;
/** Always reads as zero. */
export const ZERO: u32 = 32;
/** Takes the writes to the zero register. */
export const DISCARD: u32 = 33;

export const PC: usize = CONTEXT + 272;
/** N, Z, C and V in bits 3 to 0, as a u32. */
export const NZCV: usize = CONTEXT + 280;
/** A `Mode`, as a u32. */
export const MODE: usize = CONTEXT + 284;
/** The granule that a load-exclusive marked, as `granuleOf` gives it, or zero. */
export const MONITOR: usize = CONTEXT + 288;
/** The doubleword that the last load-exclusive saw, and its offset in RAM plus one: a change to it ends a WFE. */
export const WATCHED_VALUE: usize = CONTEXT + 296;
export const WATCHED_OFFSET: usize = CONTEXT + 304;

/** V0 to V31, 16 bytes each. */
export const VECTOR: usize = CONTEXT + 512;

/** One u64 for each stored system register. The first few have fixed places. */
export const SYSTEM: usize = CONTEXT + 1024;
export const FPCR: usize = SYSTEM;
export const FPSR: usize = SYSTEM + 8;
export const DAIF: usize = SYSTEM + 16;

export const DAIF_ALL: u32 = 0x3c0;
export const DAIF_DEBUG: u32 = 0x200;
export const DAIF_IRQ: u32 = 0x80;

/** The exception level and the choice of stack pointer, in the order of what they may access. */
export const enum Mode {
  El0,
  El1t,
  El1h,
}

// What follows from the core's state, kept where the fast paths can read it. Each is a u32.
const DERIVED: usize = memory.data(32, 16);
/** The fast TLB of the present ASID and privilege. */
export const ACTIVE_TABLE: usize = DERIVED;
export const FP_ENABLED: usize = DERIVED + 4;
/** Whether the IRQ line is high, masked or not. */
export const IRQ_PENDING: usize = DERIVED + 8;
export const ZERO_BLOCK_ENABLED: usize = DERIVED + 12;
/** The fast TLB for LDTR and STTR. */
export const UNPRIVILEGED_TABLE: usize = DERIVED + 16;

/** @inline */
export function mode(): Mode {
  return load<Mode>(MODE);
}

/** @inline */
export function granuleOf(address: u64): u64 {
  return address | 63;
}

/** @inline */
export function getX(slot: u32): u64 {
  return load<u64>(slot << 3, GENERAL);
}

/** @inline */
export function getW(slot: u32): u32 {
  return load<u32>(slot << 3, GENERAL);
}

/** @inline */
export function setX(slot: u32, value: u64): void {
  store<u64>(slot << 3, value, GENERAL);
}

/** @inline */
export function setW(slot: u32, value: u32): void {
  store<u64>(slot << 3, u64(value), GENERAL);
}

/** @inline */
export function vectorAddress(register: u32): usize {
  return VECTOR + (register << 4);
}

/** The slot that an instruction reads for a register number where 31 is the zero register. */
export function source(register: u32): u8 {
  return u8(register == 31 ? ZERO : register);
}

/** The slot that an instruction writes for a register number where 31 is the zero register. */
export function destination(register: u32): u8 {
  return u8(register == 31 ? DISCARD : register);
}
