// The memory of runner.s, which gets these as assembler constants.

/** A record is the state before or after a case. These are offsets in it; X0 to X30 come first. */
export const RECORD = {
  SP_AT: 248,
  NZCV_AT: 256,
  FPCR_AT: 264,
  FPSR_AT: 272,
  /** Before: the case's slot. After: where it trapped, or zero. */
  PC_AT: 280,
  /** The signal that Linux would send, or zero. */
  SIGNAL_AT: 288,
  VECTORS_AT: 320,
  WINDOW_AT: 832,
  RECORD_BYTES: 1088,
};

export const WINDOW_BYTES = 256;
/** A slot holds the load of X30, the instructions under test, and a branch out. */
export const SLOT_BYTES = 32;
export const MAX_SLOTS = 1024;
export const CASES_PER_SLOT = 4;

const PROGRAM = 0x8020_0000;
const INPUT = PROGRAM + 0x1_0000;
const SLOTS = INPUT + 0x1000;
const CASES = SLOTS + MAX_SLOTS * SLOT_BYTES;
const RESULTS = CASES + MAX_SLOTS * CASES_PER_SLOT * RECORD.RECORD_BYTES;

export const MEMORY = {
  /** What stands in for Linux on a bare machine. */
  MONITOR: 0x8000_0000,
  PROGRAM,
  /** Where a slot branches when it is done. */
  FINISH: PROGRAM + 4,
  /** The current case, its result, the cases left, the passes left, and the value for X30. */
  CURSOR: PROGRAM + 0x4000,
  /** The memory that loads and stores aim at. A page ends in its middle. */
  WINDOW: PROGRAM + 0x8000 - WINDOW_BYTES / 2,
  /** The number of cases, then the number of passes over them. */
  INPUT,
  SLOTS,
  CASES,
  RESULTS,
  END: 0x80c0_0000,
};
