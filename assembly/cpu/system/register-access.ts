// MRS and MSR
import { destination, FP_ENABLED, getX, Mode, mode, NZCV, setX, source } from "../context";
import { running } from "../core";
import { bit, bits, rd } from "../decode/bits";
import { ANY_ASID, fastTlb } from "../mmu/fast-tlb";
import { raiseUndefined, switchMode, trapFloatingPoint, trapSystemInstruction } from "./exceptions";
import {
  CCSIDR_EL1,
  CNTPCT_EL0,
  CNTVCT_EL0,
  CSSELR_EL1,
  findSystemRegister,
  ISR_EL1,
  NZCV_REGISTER,
  OSLAR_EL1,
  OSLSR_EL1,
  Quirk,
  SCTLR_EL1,
  SPSEL,
  SystemRegister,
  TCR_EL1,
  TPIDRRO_EL0,
} from "./registers";

/** By CSSELR: 32 KiB of data and 48 KiB of instructions at level 1, and 2 MiB at level 2. */
const CACHE_GEOMETRY: StaticArray<u32> = [0x701f_e00a, 0x201f_e012, 0x70ff_e07a];
const OS_LOCK_IMPLEMENTED: u64 = 8;
const ISR_IRQ: u64 = 0x80;
const DEBUG_OP0: u32 = 2;

function read(register: SystemRegister): u64 {
  if (!register.has(Quirk.Computed)) return register.value;
  if (register == CNTVCT_EL0 || register == CNTPCT_EL0) return running.counter.value;
  if (register == NZCV_REGISTER) return u64(load<u32>(NZCV)) << 28;
  if (register == SPSEL) return u64(mode() == Mode.El1h);
  if (register == ISR_EL1) return running.irq.high ? ISR_IRQ : 0;
  if (register == OSLSR_EL1) return OS_LOCK_IMPLEMENTED | (OSLAR_EL1.value << 1);
  if (register == CCSIDR_EL1) return CSSELR_EL1.value < 3 ? CACHE_GEOMETRY[i32(CSSELR_EL1.value)] : 0;
  return running.timerWith(register).read(register);
}

function write(register: SystemRegister, value: u64): void {
  if (register == NZCV_REGISTER) store<u32>(NZCV, u32(value) >> 28);
  else if (register == SPSEL) switchMode(value & 1 ? Mode.El1h : Mode.El1t);
  else if (register.has(Quirk.Computed)) running.timerWith(register).write(register, value);
  else storeValue(register, (register.value & ~register.writable) | (value & register.writable));
}

function storeValue(register: SystemRegister, value: u64): void {
  if (value == register.value) return;
  register.value = value;
  if (!register.has(Quirk.Active) || register == TPIDRRO_EL0) return;
  // These decide what the fast TLB may hold.
  if (register == SCTLR_EL1 || register == TCR_EL1 || register.encoding >> 14 == DEBUG_OP0) {
    fastTlb.dropAll(running.number, ANY_ASID);
  }
  running.refresh();
}

function isAllowed(register: SystemRegister, reads: bool): bool {
  if (mode() < register.mode || register.has(reads ? Quirk.WriteOnly : Quirk.ReadOnly)) return false;
  return reads || register != TPIDRRO_EL0 || mode() != Mode.El0;
}

export function moveSystemRegister(word: u32): void {
  const reads = bit(word, 21);
  const register = findSystemRegister(bits(word, 20, 5));
  if (!register || !isAllowed(register, reads)) {
    raiseUndefined();
    return;
  }
  const gate = register.gate;
  if (gate && mode() == Mode.El0 && !gate.any(register.gateBits)) trapSystemInstruction(word);
  else if (register.has(Quirk.NeedsFp) && !load<u32>(FP_ENABLED)) trapFloatingPoint();
  else if (reads) setX(destination(rd(word)), read(register));
  else write(register, getX(source(rd(word))));
}
