// The system registers of a Cortex-A57 that EL0 and EL1 can reach.
import { DAIF_ALL, Mode, SYSTEM } from "../context";

export const enum Quirk {
  ReadOnly = 1,
  WriteOnly = 2,
  /** Its value is worked out when it is read. */
  Computed = 4,
  /** A write does more than store. */
  Active = 8,
  NeedsFp = 16,
}

/** Bits of SCTLR_EL1. */
export const enum Control {
  Mmu = 1 << 0,
  CheckAlignment = 1 << 1,
  CheckStack = 1 << 3,
  CheckStackEl0 = 1 << 4,
  El0InterruptMask = 1 << 9,
  El0ZeroBlock = 1 << 14,
  El0CacheType = 1 << 15,
  El0Wfi = 1 << 16,
  El0Wfe = 1 << 18,
  WriteExecuteNever = 1 << 19,
  El0CacheMaintenance = 1 << 26,
}

export const SYSTEM_REGISTERS: SystemRegister[] = [];
const MAX_REGISTERS = 128;
/** For each hash of an encoding, the first register of its chain. */
const chains = new StaticArray<SystemRegister | null>(128);

function chainOf(encoding: u32): u32 {
  return (encoding ^ (encoding >> 7)) & 127;
}

export class SystemRegister {
  /** Where the running core's value is. */
  readonly address: usize = SYSTEM + SYSTEM_REGISTERS.length * 8;
  resetValue: u64 = 0;
  writable: u64 = u64(-1);
  quirks: u32 = 0;
  /** The least mode that may access it. */
  mode: Mode = Mode.El1t;
  /** The register that must have one of `gateBits` set for EL0 to access this one. */
  gate: SystemRegister | null = null;
  gateBits: u32 = 0;
  nextInChain: SystemRegister | null = null;

  constructor(
    readonly name: string,
    readonly encoding: u32,
    /** Its number, if it is one of several with this name; else -1. */
    readonly index: i32,
  ) {}

  @inline get value(): u64 {
    return load<u64>(this.address);
  }

  @inline set value(value: u64) {
    store<u64>(this.address, value);
  }

  @inline any(bits: u32): bool {
    return (load<u32>(this.address) & bits) != 0;
  }

  has(quirks: u32): bool {
    return (this.quirks & quirks) != 0;
  }

  is(quirks: u32): SystemRegister {
    this.quirks |= quirks;
    return this;
  }

  mask(writable: u64): SystemRegister {
    this.writable = writable;
    return this;
  }

  resetTo(value: u64): SystemRegister {
    this.resetValue = value;
    return this;
  }

  constant(value: u64): SystemRegister {
    return this.resetTo(value).is(Quirk.ReadOnly);
  }

  from(mode: Mode): SystemRegister {
    this.mode = mode;
    return this;
  }

  forEl0If(gate: SystemRegister, bits: u32): SystemRegister {
    this.gate = gate;
    this.gateBits = bits;
    return this.from(Mode.El0);
  }
}

function define(name: string, op0: u32, op1: u32, crn: u32, crm: u32, op2: u32, index: i32 = -1): SystemRegister {
  const register = new SystemRegister(name, (op0 << 14) | (op1 << 11) | (crn << 7) | (crm << 3) | op2, index);
  assert(SYSTEM_REGISTERS.push(register) <= MAX_REGISTERS);
  register.nextInChain = chains[chainOf(register.encoding)];
  chains[chainOf(register.encoding)] = register;
  return register;
}

function defineDebugArray(name: string, count: i32, op2: u32, writable: u64): SystemRegister[] {
  const registers: SystemRegister[] = [];
  for (let i = 0; i < count; i++) registers.push(define(name, 2, 0, 0, i, op2, i).mask(writable).is(Quirk.Active));
  return registers;
}

export function findSystemRegister(encoding: u32): SystemRegister | null {
  let register = chains[chainOf(encoding)];
  while (register && register.encoding != encoding) register = register.nextInChain;
  const crm = (encoding >> 3) & 15;
  const isFeatureRegister = encoding >> 7 == RESERVED_ID.encoding >> 7 && crm >= 1 && crm <= 7;
  return !register && isFeatureRegister ? RESERVED_ID : register;
}

const WORD: u64 = 0xffff_ffff;

// These come first, since context.ts fixes their places.
define("FPCR", 3, 3, 4, 4, 0).from(Mode.El0).mask(0x07c0_0000).is(Quirk.NeedsFp);
define("FPSR", 3, 3, 4, 4, 1).from(Mode.El0).mask(0xf800_009f).is(Quirk.NeedsFp);
export const DAIF_REGISTER = define("DAIF", 3, 3, 4, 2, 1).mask(DAIF_ALL).resetTo(DAIF_ALL);

// Control. Big-endian data is not implemented, so EE and E0E read as zero.
export const SCTLR_EL1 = define("SCTLR_EL1", 3, 0, 1, 0, 0).resetTo(0x30d0_0800).mask(0x040d_d3bf).is(Quirk.Active);
DAIF_REGISTER.forEl0If(SCTLR_EL1, Control.El0InterruptMask);
define("ACTLR_EL1", 3, 0, 1, 0, 1).mask(0);
export const CPACR_EL1 = define("CPACR_EL1", 3, 0, 1, 0, 2).mask(0x0030_0000).is(Quirk.Active);

// Identification. The feature registers promise no AArch32, no EL2 and no performance monitors.
define("MIDR_EL1", 3, 0, 0, 0, 0).constant(0x411f_d071);
export const MPIDR_EL1 = define("MPIDR_EL1", 3, 0, 0, 0, 5).constant(0x8000_0000);
define("REVIDR_EL1", 3, 0, 0, 0, 6).constant(0);
/** It stands for every feature register that is not listed. */
const RESERVED_ID = define("ID_PFR0_EL1", 3, 0, 0, 1, 0).constant(0);
define("ID_AA64PFR0_EL1", 3, 0, 0, 4, 0).constant(0x1011);
define("ID_AA64DFR0_EL1", 3, 0, 0, 5, 0).constant(0x0030_5006);
define("ID_AA64ISAR0_EL1", 3, 0, 0, 6, 0).constant(0x0001_1120);
define("ID_AA64MMFR0_EL1", 3, 0, 0, 7, 0).constant(0x1024);
export const CCSIDR_EL1 = define("CCSIDR_EL1", 3, 1, 0, 0, 0).is(Quirk.ReadOnly | Quirk.Computed);
define("CLIDR_EL1", 3, 1, 0, 0, 1).constant(0x0a20_0023);
define("AIDR_EL1", 3, 1, 0, 0, 7).constant(0);
export const CSSELR_EL1 = define("CSSELR_EL1", 3, 2, 0, 0, 0).mask(0xf);
define("CTR_EL0", 3, 3, 0, 0, 1).constant(0x8444_c004).forEl0If(SCTLR_EL1, Control.El0CacheType);
export const DCZID_EL0 = define("DCZID_EL0", 3, 3, 0, 0, 7).constant(4).from(Mode.El0);

// Translation
export const TTBR0_EL1 = define("TTBR0_EL1", 3, 0, 2, 0, 0).is(Quirk.Active);
export const TTBR1_EL1 = define("TTBR1_EL1", 3, 0, 2, 0, 1).is(Quirk.Active);
export const TCR_EL1 = define("TCR_EL1", 3, 0, 2, 0, 2).mask(0x77_ffff_ffbf).is(Quirk.Active);
export const PAR_EL1 = define("PAR_EL1", 3, 0, 7, 4, 0);
export const MAIR_EL1 = define("MAIR_EL1", 3, 0, 10, 2, 0);
define("AMAIR_EL1", 3, 0, 10, 3, 0).mask(0);
define("CONTEXTIDR_EL1", 3, 0, 13, 0, 1).mask(WORD);

// Process state and exceptions
export const SPSR_EL1 = define("SPSR_EL1", 3, 0, 4, 0, 0).mask(WORD);
export const ELR_EL1 = define("ELR_EL1", 3, 0, 4, 0, 1);
/** Each stack pointer is here while the other is in use. */
export const SP_EL0 = define("SP_EL0", 3, 0, 4, 1, 0).from(Mode.El1h);
export const SP_EL1 = define("SP_EL1", 3, 4, 4, 1, 0).from(Mode.El1h + 1);
export const SPSEL = define("SPSel", 3, 0, 4, 2, 0).is(Quirk.Computed | Quirk.Active);
define("CurrentEL", 3, 0, 4, 2, 2).constant(1 << 2);
export const NZCV_REGISTER = define("NZCV", 3, 3, 4, 2, 0)
  .from(Mode.El0)
  .is(Quirk.Computed | Quirk.Active);
define("AFSR0_EL1", 3, 0, 5, 1, 0).mask(0);
define("AFSR1_EL1", 3, 0, 5, 1, 1).mask(0);
export const ESR_EL1 = define("ESR_EL1", 3, 0, 5, 2, 0).mask(WORD);
export const FAR_EL1 = define("FAR_EL1", 3, 0, 6, 0, 0);
export const VBAR_EL1 = define("VBAR_EL1", 3, 0, 12, 0, 0).mask(~u64(0x7ff));
export const ISR_EL1 = define("ISR_EL1", 3, 0, 12, 1, 0).is(Quirk.ReadOnly | Quirk.Computed);

// Threads
define("TPIDR_EL0", 3, 3, 13, 0, 2).from(Mode.El0);
export const TPIDRRO_EL0 = define("TPIDRRO_EL0", 3, 3, 13, 0, 3).from(Mode.El0).is(Quirk.Active);
define("TPIDR_EL1", 3, 0, 13, 0, 4);

// The generic timer. CNTKCTL_EL1 has a bit for each of the counters and timers.
export const CNTKCTL_EL1 = define("CNTKCTL_EL1", 3, 0, 14, 1, 0).mask(0x3ff);
const LIVE = Quirk.Computed | Quirk.Active;
export const CNTFRQ_EL0 = define("CNTFRQ_EL0", 3, 3, 14, 0, 0).constant(0).forEl0If(CNTKCTL_EL1, 3);
export const CNTPCT_EL0 = define("CNTPCT_EL0", 3, 3, 14, 0, 1).constant(0).is(LIVE).forEl0If(CNTKCTL_EL1, 1);
export const CNTVCT_EL0 = define("CNTVCT_EL0", 3, 3, 14, 0, 2).constant(0).is(LIVE).forEl0If(CNTKCTL_EL1, 2);
define("CNTP_TVAL_EL0", 3, 3, 14, 2, 0).is(LIVE).forEl0If(CNTKCTL_EL1, 0x200);
define("CNTP_CTL_EL0", 3, 3, 14, 2, 1).is(LIVE).forEl0If(CNTKCTL_EL1, 0x200);
define("CNTP_CVAL_EL0", 3, 3, 14, 2, 2).is(LIVE).forEl0If(CNTKCTL_EL1, 0x200);
export const CNTV_TVAL_EL0 = define("CNTV_TVAL_EL0", 3, 3, 14, 3, 0).is(LIVE).forEl0If(CNTKCTL_EL1, 0x100);
define("CNTV_CTL_EL0", 3, 3, 14, 3, 1).is(LIVE).forEl0If(CNTKCTL_EL1, 0x100);
define("CNTV_CVAL_EL0", 3, 3, 14, 3, 2).is(LIVE).forEl0If(CNTKCTL_EL1, 0x100);

// Self-hosted debug
export const MDSCR_EL1 = define("MDSCR_EL1", 2, 0, 0, 2, 2).mask(0xb001).is(Quirk.Active);
define("MDCCINT_EL1", 2, 0, 0, 2, 0).mask(0x6000_0000);
export const DBGBVR = defineDebugArray("DBGBVR", 6, 4, ~u64(3));
export const DBGBCR = defineDebugArray("DBGBCR", 6, 5, 0x00ff_e1e7);
export const DBGWVR = defineDebugArray("DBGWVR", 4, 6, ~u64(3));
export const DBGWCR = defineDebugArray("DBGWCR", 4, 7, 0x1f1f_ffff);
define("MDRAR_EL1", 2, 0, 1, 0, 0).constant(0);
export const OSLAR_EL1 = define("OSLAR_EL1", 2, 0, 1, 0, 4)
  .resetTo(1)
  .mask(1)
  .is(Quirk.WriteOnly | Quirk.Active);
export const OSLSR_EL1 = define("OSLSR_EL1", 2, 0, 1, 1, 4).is(Quirk.ReadOnly | Quirk.Computed);
define("OSDLR_EL1", 2, 0, 1, 3, 4).mask(1);
define("DBGPRCR_EL1", 2, 0, 1, 4, 4).mask(1);
define("MDCCSR_EL0", 2, 3, 0, 1, 0).constant(0);

// The Cortex-A57's own. They tune caches and prediction, which are not modelled.
define("L2CTLR_EL1", 3, 1, 11, 0, 2).resetTo(0x0300_0000).mask(0);
define("L2ECTLR_EL1", 3, 1, 11, 0, 3).mask(WORD);
define("L2ACTLR_EL1", 3, 1, 15, 0, 0).mask(WORD);
define("CPUACTLR_EL1", 3, 1, 15, 2, 0);
define("CPUECTLR_EL1", 3, 1, 15, 2, 1);
define("CPUMERRSR_EL1", 3, 1, 15, 2, 2).mask(0);
define("L2MERRSR_EL1", 3, 1, 15, 2, 3).mask(0);
