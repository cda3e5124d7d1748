// The words of a command stream.
import { Field, RegisterMap } from "../../../machine/registers";

export const enum Opcode {
  SetClass = 0,
  Incr = 1,
  NonIncr = 2,
  Mask = 3,
  Imm = 4,
  Restart = 5,
  Gather = 6,
  Extend = 14,
}

export const enum Extension {
  AcquireLock = 0,
  ReleaseLock = 1,
}

/** The methods of host1x's own class. */
export const HOST1X_CLASS: u32 = 1;
export const enum Method {
  IncrSyncpt = 0x00,
  WaitSyncpt = 0x08,
  WaitSyncptBase = 0x09,
  WaitSyncptIncr = 0x0a,
  LoadSyncptBase = 0x0b,
  IncrSyncptBase = 0x0c,
  DelayUsec = 0x10,
  LoadSyncptPayload32 = 0x4e,
  WaitSyncpt32 = 0x50,
  WaitSyncptBase32 = 0x51,
  LoadSyncptBase32 = 0x52,
  IncrSyncptBase32 = 0x53,
}

const word = new RegisterMap("command").add("", 0);
function bits(high: u32, low: u32): Field {
  return word.field("", high, low);
}

export const OPCODE = bits(31, 28);
export const OFFSET = bits(27, 16);
/** A count, a mask or an immediate value. */
export const OPERAND = bits(15, 0);
export const CLASS_ID = bits(15, 6);
export const CLASS_MASK = bits(5, 0);
export const RESTART_SIXTEENTHS = bits(27, 0);
/** With this, a gather holds only data, for the registers from `OFFSET` on. */
export const GATHER_INSERT = bits(15, 15);
export const GATHER_INCREMENTS = bits(14, 14);
export const GATHER_COUNT = bits(13, 0);
export const EXTENSION = bits(27, 24);

// The data of host1x's own methods. Those that take a 32-bit payload have their indices at the low end.
export const HIGH_INDEX = bits(31, 24);
export const VALUE_24 = bits(23, 0);
export const HIGH_BASE = bits(23, 16);
export const LOW_INDEX = bits(7, 0);
export const LOW_BASE = bits(15, 8);
export const MICROSECONDS = bits(19, 0);

/** Which of the registers from its offset on a SETCLASS or MASK writes. Zero for other commands. */
export function maskOf(command: u32): u32 {
  const opcode = OPCODE.of(command);
  if (opcode == Opcode.SetClass) return CLASS_MASK.of(command);
  return opcode == Opcode.Mask ? OPERAND.of(command) : 0;
}

/** How many data words follow a command. */
export function dataWordsOf(command: u32): u32 {
  const opcode = OPCODE.of(command);
  return opcode == Opcode.Incr || opcode == Opcode.NonIncr ? OPERAND.of(command) : popcnt(maskOf(command));
}
