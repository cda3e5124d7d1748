import { Register } from "../../machine/registers";
import { words } from "./block";
import { Gpu } from "./gpu";
import { Layout } from "./registers";

const layout = new Layout("adreno-a6xx", true);
const SRAM_INIT_CMD = words(layout.map, "RBBM_PERFCTR_SRAM_INIT_CMD", 0x50e).selfClearing();
const SRAM_INIT_STATUS = words(layout.map, "RBBM_PERFCTR_SRAM_INIT_STATUS", 0x50f).readOnly();
const SQE_CNTL = words(layout.map, "CP_SQE_CNTL", 0x808);
const SQE_ENABLE = SQE_CNTL.bit("ENABLE", 0);
const SQE_HALT = SQE_CNTL.bit("HALT", 1);
const SQE_INSTR_BASE = words(layout.map, "CP_SQE_INSTR_BASE", 0x830, 2);
const DUMP_DONE = words(layout.map, "CP_CRASH_DUMP_STATUS", 0x903).readOnly().bit("DONE", 1);
const LAST_SPAN_IS_ENDLESS = layout.protectionOn.register.bit("LAST_SPAN_INF_RANGE", 3);
const PROTECT_BASE = layout.protect.field("BASE_ADDR", 17, 0);
const PROTECT_SPAN = layout.protect.field("MASK_LEN", 30, 18); // one less than the number of registers
const TRAP_READ = layout.protect.bit("READ", 31);
const REFUSED_REGISTER = layout.protectStatus.field("ADDR", 17, 0);
const REFUSED_READ = layout.protectStatus.bit("READ", 20);

/** The sixth generation: one microcoded engine. Its power and its clock come from the GMU. */
export class A6xx extends Gpu {
  constructor() {
    super(layout);
  }

  isStarted(): bool {
    return this.isSet(SQE_ENABLE) && !this.isSet(SQE_HALT);
  }

  forbids(entry: u32, register: u32, write: bool): bool {
    const base = this.get(PROTECT_BASE, entry);
    const isEndless = entry == layout.protect.count - 1 && this.isSet(LAST_SPAN_IS_ENDLESS);
    const covers = register >= base && (isEndless || register - base <= this.get(PROTECT_SPAN, entry));
    return covers && (write || this.isSet(TRAP_READ, entry));
  }

  describeRefusal(register: u32, write: bool): u32 {
    return REFUSED_REGISTER.encode(register) | REFUSED_READ.encode(u32(!write));
  }

  setDumpDone(done: bool): void {
    this.set(DUMP_DONE, u32(done));
  }

  afterWrite(register: Register, index: u32, written: u32, previous: u32): void {
    super.afterWrite(register, index, written, previous);
    if (register == SRAM_INIT_CMD) this.set(SRAM_INIT_STATUS, written & 1);
    if (register == SQE_CNTL && this.isStarted() && !SQE_ENABLE.isSetIn(previous)) this.checkMicrocode(SQE_INSTR_BASE);
  }
}
