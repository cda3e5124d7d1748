import { Register } from "../../machine/registers";
import { half, words } from "./block";
import { Gpu } from "./gpu";
import { CpError, Interrupt, Layout, RB_BASE, RB_CNTL, RB_RPTR, RB_RPTR_ADDR, RB_WPTR } from "./registers";

const layout = new Layout("adreno-a5xx", false);
const BUSY_COUNTER = words(layout.map, "RBBM_PERFCTR_RBBM_0", 0x3b0, 2).readOnly();
const PFP_ME_CNTL = words(layout.map, "CP_PFP_ME_CNTL", 0x832).resetTo(0b11); // a set bit halts an engine
const PFP_INSTR_BASE = words(layout.map, "CP_PFP_INSTR_BASE", 0x835, 2);
const ME_INSTR_BASE = words(layout.map, "CP_ME_INSTR_BASE", 0x838, 2);
const SWITCH_CNTL = words(layout.map, "CP_CONTEXT_SWITCH_CNTL", 0x83b);
const RESTORE_ADDR = words(layout.map, "CP_CONTEXT_SWITCH_RESTORE_ADDR", 0x83c, 2);
const SAVE_ADDR = words(layout.map, "CP_CONTEXT_SWITCH_SAVE_ADDR", 0x83e, 2);
const DUMP_DONE = layout.crashControl.bit("DONE", 2).readOnly();
const PROTECT_BASE = layout.protect.field("BASE_ADDR", 19, 2);
const PROTECT_LOG2_LENGTH = layout.protect.field("MASK_LEN", 28, 24);
const TRAP_WRITE = layout.protect.bit("TRAP_WRITE", 29);
const TRAP_READ = layout.protect.bit("TRAP_READ", 30);
const REFUSED_REGISTER = layout.protectStatus.field("ADDR", 19, 2);
const REFUSED_WRITE = layout.protectStatus.bit("WRITE", 24);

const RECORD_MAGIC: u32 = 0x27c4_bafc;

/** Where a preemption record keeps the state of its ring. */
const enum Record {
  Control = 12,
  ReadPointer = 16,
  WritePointer = 20,
  ReadPointerAddress = 24,
  Base = 32,
}

/** The fifth generation: two microcoded engines, and preemption between rings. */
export class A5xx extends Gpu {
  constructor() {
    super(layout);
  }

  isStarted(): bool {
    return !this.isSet(PFP_ME_CNTL);
  }

  forbids(entry: u32, register: u32, write: bool): bool {
    const offset = register - this.get(PROTECT_BASE, entry);
    return this.isSet(write ? TRAP_WRITE : TRAP_READ, entry) && offset >> this.get(PROTECT_LOG2_LENGTH, entry) == 0;
  }

  describeRefusal(register: u32, write: bool): u32 {
    return REFUSED_REGISTER.encode(register) | REFUSED_WRITE.encode(u32(write));
  }

  setDumpDone(done: bool): void {
    this.set(DUMP_DONE, u32(done));
  }

  isPreemptionPending(): bool {
    return this.isSet(SWITCH_CNTL);
  }

  offerPreemption(): bool {
    if (!this.isPreemptionPending()) return false;
    const memory = this.memory;
    const next = this.get64(RESTORE_ADDR);
    if (u32(memory.loadPrivileged(next)) != RECORD_MAGIC) {
      this.badConfiguration.report("a preemption is asked for, but there is no record at {0:x}", next);
      this.cp.fail(CpError.HardwareFault);
      return false;
    }
    const present = this.get64(SAVE_ADDR);
    if (present != 0) {
      memory.storePrivileged(present + Record.ReadPointer, this.get(RB_RPTR));
      memory.storePrivileged(present + Record.WritePointer, this.get(RB_WPTR));
    }
    this.set(RB_CNTL, u32(memory.loadPrivileged(next + Record.Control)));
    this.set(RB_RPTR, u32(memory.loadPrivileged(next + Record.ReadPointer)));
    this.set(RB_WPTR, u32(memory.loadPrivileged(next + Record.WritePointer)));
    this.set64(RB_RPTR_ADDR, memory.loadPrivileged(next + Record.ReadPointerAddress));
    this.set64(RB_BASE, memory.loadPrivileged(next + Record.Base));
    this.set64(SAVE_ADDR, next);
    this.set(SWITCH_CNTL, 0);
    this.interrupt(Interrupt.Software);
    this.trace("pm4", "preemption: on to the ring at {0:x}", this.get64(RB_BASE));
    return true;
  }

  valueOf(register: Register, index: u32): u32 {
    return register == BUSY_COUNTER ? half(this.cyclesSpentBusy(), index) : super.valueOf(register, index);
  }

  afterWrite(register: Register, index: u32, written: u32, previous: u32): void {
    super.afterWrite(register, index, written, previous);
    if (register != PFP_ME_CNTL || written != 0 || previous == 0) return;
    this.checkMicrocode(PFP_INSTR_BASE);
    this.checkMicrocode(ME_INSTR_BASE);
  }

  /** It forgets the zap shader, which the secure world has to resume. */
  onReset(): void {
    super.onReset();
    this.hasZapShader = false;
  }
}
