// Taking exceptions to EL1, and returning from them. The instruction at fault is the one at `master.pc`.
import { master } from "../../machine/master";
import { DAIF, DAIF_ALL, getX, MODE, MONITOR, Mode, mode, NZCV, PC, SP, setX } from "../context";
import { running } from "../core";
import { bit, bits, rd } from "../decode/bits";
import { FaultStatus } from "../mmu/mapping";
import { untagged } from "../mmu/translate";
import { Op } from "../op";
import { isStepping } from "./debug";
import { ELR_EL1, ESR_EL1, FAR_EL1, SP_EL0, SP_EL1, SPSR_EL1, VBAR_EL1 } from "./registers";

/** Those that come in pairs are the one for EL0; the next is the one for EL1. */
export const enum ExceptionClass {
  Unknown = 0x00,
  Wait = 0x01,
  FloatingPoint = 0x07,
  IllegalState = 0x0e,
  SupervisorCall = 0x15,
  SystemInstruction = 0x18,
  InstructionAbort = 0x20,
  MisalignedPc = 0x22,
  DataAbort = 0x24,
  MisalignedSp = 0x26,
  Breakpoint = 0x30,
  SoftwareStep = 0x32,
  Watchpoint = 0x34,
  BreakpointInstruction = 0x3c,
}

// Bits of a syndrome
const INSTRUCTION_LENGTH: u32 = 1 << 25;
const CONDITION_ALWAYS: u32 = 0x1e << 20;
const WRITE_NOT_READ: u32 = 1 << 6;
const CACHE_MAINTENANCE: u32 = 1 << 8;

// Bits of SPSR
const STEP: u32 = 1 << 21;
const ILLEGAL: u32 = 1 << 20;
const MODE_BITS: u32 = 0x1f;
/** By `Mode`. */
const MODE_ENCODINGS: StaticArray<u32> = [0b0000, 0b0100, 0b0101];
const VECTOR_OFFSETS: StaticArray<u32> = [0x400, 0x000, 0x200];
const IRQ_VECTOR: u32 = 0x80;

export function switchMode(next: Mode): void {
  (mode() == Mode.El1h ? SP_EL1 : SP_EL0).value = getX(SP);
  setX(SP, (next == Mode.El1h ? SP_EL1 : SP_EL0).value);
  store<Mode>(MODE, next);
  running.refresh();
}

export function processState(): u32 {
  const debug = (running.stepPending ? STEP : 0) | (running.illegal ? ILLEGAL : 0);
  return (load<u32>(NZCV) << 28) | debug | load<u32>(DAIF) | MODE_ENCODINGS[mode()];
}

function enter(vector: u32, returnAddress: u64): void {
  SPSR_EL1.value = processState();
  ELR_EL1.value = returnAddress;
  store<u64>(PC, VBAR_EL1.value + VECTOR_OFFSETS[mode()] + vector);
  store<u32>(DAIF, DAIF_ALL);
  running.stepPending = false;
  running.stepSyndrome = 0;
  running.illegal = false;
  running.redirected = true;
  switchMode(Mode.El1h);
}

export function takeInterrupt(): void {
  enter(IRQ_VECTOR, untagged(load<u64>(PC)));
}

export function raise(kind: ExceptionClass, details: u32 = 0): void {
  ESR_EL1.value = (u32(kind) << 26) | INSTRUCTION_LENGTH | details;
  enter(0, kind == ExceptionClass.SupervisorCall ? master.pc + 4 : master.pc);
}

/** Raises one of a pair of classes, by where the exception comes from. */
export function raiseByLevel(kind: ExceptionClass, details: u32): void {
  raise(mode() == Mode.El0 ? kind : kind + 1, details);
}

export function raiseUndefined(): void {
  raise(ExceptionClass.Unknown);
}

export function undefinedInstruction(_op: Op): void {
  raiseUndefined();
}

export function supervisorCall(op: Op): void {
  // The call is complete, and so is a step over it.
  running.stepPending = false;
  raise(ExceptionClass.SupervisorCall, bits(op.word, 20, 5));
}

export function breakpointInstruction(op: Op): void {
  raise(ExceptionClass.BreakpointInstruction, bits(op.word, 20, 5));
}

export function trapFloatingPoint(): void {
  raise(ExceptionClass.FloatingPoint, CONDITION_ALWAYS);
}

export function trapWait(forEvent: bool): void {
  raise(ExceptionClass.Wait, CONDITION_ALWAYS | u32(forEvent));
}

export function trapSystemInstruction(word: u32): void {
  const operations = (bits(word, 20, 19) << 20) | (bits(word, 7, 5) << 17) | (bits(word, 18, 16) << 14);
  const registers = (bits(word, 15, 12) << 10) | (rd(word) << 5) | (bits(word, 11, 8) << 1);
  raise(ExceptionClass.SystemInstruction, operations | registers | u32(bit(word, 21)));
}

export function misalignedPc(): void {
  FAR_EL1.value = master.pc;
  raise(ExceptionClass.MisalignedPc);
}

export function instructionAbort(status: u32): void {
  FAR_EL1.value = master.pc;
  raiseByLevel(ExceptionClass.InstructionAbort, status);
}

export function dataAbort(address: u64, status: u32, writes: bool): void {
  FAR_EL1.value = address;
  const kind = status == FaultStatus.Debug ? ExceptionClass.Watchpoint : ExceptionClass.DataAbort;
  raiseByLevel(kind, status | (writes ? WRITE_NOT_READ : 0));
}

export function cacheMaintenanceAbort(address: u64, status: u32): void {
  dataAbort(address, status | CACHE_MAINTENANCE, true);
}

/** Sets the flags, the masks and the mode from the form that SPSR has. False, with the mode kept, if it has no such mode. */
export function setProcessState(state: u32): bool {
  const next = MODE_ENCODINGS.indexOf(state & MODE_BITS);
  store<u32>(NZCV, state >> 28);
  store<u32>(DAIF, state & DAIF_ALL);
  running.illegal = next < 0 || (state & ILLEGAL) != 0;
  switchMode(next < 0 ? mode() : next);
  return next >= 0;
}

export function returnFromException(_op: Op): void {
  if (mode() == Mode.El0) {
    raiseUndefined();
    return;
  }
  const wasStepping = isStepping();
  const state = u32(SPSR_EL1.value);
  setProcessState(state);
  running.stepPending = (state & STEP) != 0 && !wasStepping && isStepping();
  running.stepSyndrome = 0;
  running.redirected = true;
  running.event = true;
  store<u64>(MONITOR, 0);
  store<u64>(PC, ELR_EL1.value);
}
