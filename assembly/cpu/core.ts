import { config } from "../machine/config";
import { Device } from "../machine/device";
import { Link } from "../machine/link";
import { ram } from "../machine/ram";
import { BUS_ERROR } from "../machine/rules";
import { now, Timer } from "../machine/scheduler";
import { SecureService } from "../machine/secure";
import { StateVisitor } from "../machine/state";
import { WireIn } from "../machine/wire";
import { cluster } from "./cluster";
import {
  CONTEXT,
  CONTEXT_BYTES,
  DAIF,
  DAIF_IRQ,
  FP_ENABLED,
  GENERAL,
  MODE,
  MONITOR,
  Mode,
  mode,
  NZCV,
  PC,
  SP,
  VECTOR,
  WATCHED_OFFSET,
  WATCHED_VALUE,
  ZERO_BLOCK_ENABLED,
} from "./context";
import { bit, bits } from "./decode/bits";
import { Tlb } from "./mmu/tlb";
import { selectTables } from "./mmu/translate";
import { watchesInstructions } from "./system/debug";
import { Counter, GenericTimer } from "./system/generic-timer";
import {
  CNTFRQ_EL0,
  CNTKCTL_EL1,
  CNTV_TVAL_EL0,
  Control,
  CPACR_EL1,
  DCZID_EL0,
  MPIDR_EL1,
  Quirk,
  SCTLR_EL1,
  SYSTEM_REGISTERS,
  SystemRegister,
} from "./system/registers";

export const enum Activity {
  Off,
  Running,
  WaitingForInterrupt,
  WaitingForEvent,
  /** Powered down by PSCI until an interrupt comes. */
  Suspended,
}

const ZERO_BLOCK_PROHIBITED: u64 = 1 << 4;

/** The core whose registers are in the context. */
export let running: Core = changetype<Core>(0);

/** A Cortex-A57 at EL0 and EL1. */
export class Core extends Device {
  readonly number: u32 = cluster.cores.length;
  readonly irq: WireIn = this.wireIn("irq");
  readonly secureServices: Link<SecureService> = this.link<SecureService>("secure");
  private readonly eventStream: Timer = this.timer("eventStream");
  /** Its registers while another core's are in the context. */
  private readonly parked: usize = changetype<usize>(new StaticArray<u8>(i32(CONTEXT_BYTES)));

  @saved activity: Activity = Activity.Off;
  @saved event: bool = false;
  /** PSTATE.SS */
  @saved stepPending: bool = false;
  /** What a software step exception would say of the instruction that was stepped: zero until one is. */
  @saved stepSyndrome: u32 = 0;
  /** PSTATE.IL */
  @saved illegal: bool = false;
  @saved private resumeAddress: u64 = 0;
  @saved private resumeArgument: u64 = 0;
  /** For a debugger's step backwards. */
  @retained lastInstructionAt: u64 = u64(-1);
  @retained readonly counter: Counter = new Counter(config.u64("counterHz", 19_200_000));
  @retained readonly tlb: Tlb = new Tlb(this.number);
  @saved private readonly physicalTimer: GenericTimer = this.genericTimer("timer.physical", "expiry.physical");
  @saved private readonly virtualTimer: GenericTimer = this.genericTimer("timer.virtual", "expiry.virtual");

  /** Whether debug or PSTATE.IL needs a look at each instruction. */
  stepsCarefully: bool = false;
  /** The bits of the stack pointer that must be clear when it is a base address. */
  stackAlignmentMask: u32 = 0;
  /** Set when an instruction takes an exception or returns from one. */
  redirected: bool = false;
  private lastBadFetch: u64 = u64(-1);

  constructor() {
    super();
    cluster.cores.push(this);
  }

  /** Where one of the addresses of context.ts is for this core. */
  locate(field: usize): usize {
    return this == running ? field : this.parked + (field - CONTEXT);
  }

  /** Brings its registers into the context. */
  enter(): void {
    if (this != running) {
      if (changetype<usize>(running)) memory.copy(running.parked, CONTEXT, CONTEXT_BYTES);
      memory.copy(CONTEXT, this.parked, CONTEXT_BYTES);
      running = this;
    }
    this.refresh();
  }

  /** Works out all that follows from the mode and the control registers. Only for the running core. */
  refresh(): void {
    const atEl0 = mode() == Mode.El0;
    const fpAccess = bits(u32(CPACR_EL1.value), 21, 20);
    const mayZeroBlocks = !atEl0 || SCTLR_EL1.any(Control.El0ZeroBlock);
    store<u32>(FP_ENABLED, u32(fpAccess == 3 || (fpAccess == 1 && !atEl0)));
    store<u32>(ZERO_BLOCK_ENABLED, u32(mayZeroBlocks));
    DCZID_EL0.value = DCZID_EL0.resetValue | (mayZeroBlocks ? 0 : ZERO_BLOCK_PROHIBITED);
    this.stackAlignmentMask = SCTLR_EL1.any(atEl0 ? Control.CheckStackEl0 : Control.CheckStack) ? 15 : 0;
    this.stepsCarefully = this.illegal || watchesInstructions();
    selectTables();
  }

  /** Powers it up as firmware hands it over: at EL1, with the MMU off and interrupts masked. */
  start(entry: u64, argument: u64, stack: u64 = 0): void {
    this.resetRegisters();
    store<u64>(this.locate(PC), entry);
    store<u64>(this.locate(GENERAL), argument);
    store<u64>(this.locate(GENERAL + SP * 8), stack);
    this.activity = Activity.Running;
  }

  suspend(entry: u64, argument: u64): void {
    this.resumeAddress = entry;
    this.resumeArgument = argument;
    this.sleep(Activity.Suspended);
  }

  sleep(activity: Activity): void {
    this.activity = activity;
    if (activity == Activity.WaitingForEvent) this.armEventStream();
    cluster.endTurn();
  }

  /** Whether it runs, or what it waits for has come. */
  get isReady(): bool {
    if (this.activity == Activity.Off || this.activity == Activity.Running) return this.activity == Activity.Running;
    if (this.activity != Activity.WaitingForEvent) return this.irq.high;
    return this.event || this.watchedValueChanged() || (this.irq.high && !(load<u32>(this.locate(DAIF)) & DAIF_IRQ));
  }

  /** Ends its wait if it is ready, and says whether it was. */
  wake(): bool {
    if (!this.isReady) return false;
    if (this.activity == Activity.Suspended) this.start(this.resumeAddress, this.resumeArgument);
    if (this.activity == Activity.WaitingForEvent) {
      if (this.watchedValueChanged()) store<u32>(this.locate(WATCHED_OFFSET), 0);
      this.event = false;
      this.eventStream.cancel();
    }
    this.activity = Activity.Running;
    return true;
  }

  timerWith(register: SystemRegister): GenericTimer {
    return register.encoding >= CNTV_TVAL_EL0.encoding ? this.virtualTimer : this.physicalTimer;
  }

  /** With no vectors either, the core aborts at the same address for ever: that is one finding. */
  reportBadFetch(physical: u64): void {
    if (physical == this.lastBadFetch) return;
    this.lastBadFetch = physical;
    this.report(BUS_ERROR, "instruction fetch from physical address {0:x}, which is not RAM", physical);
  }

  onTimer(timer: Timer): void {
    if (timer == this.eventStream) this.event = true;
    this.physicalTimer.update();
    this.virtualTimer.update();
  }

  onReset(): void {
    this.counter.startedAt = now();
    this.resetRegisters();
    this.physicalTimer.update();
    this.virtualTimer.update();
  }

  onRestore(): void {
    store<Mode>(this.locate(MODE), min<u32>(load<u32>(this.locate(MODE)), Mode.El1h));
    store<u32>(this.locate(NZCV), load<u32>(this.locate(NZCV)) & 15);
    this.tlb.onRestore();
  }

  visitOtherState(visitor: StateVisitor): void {
    visitor.span("x", this.locate(GENERAL), 8, SP + 1, true);
    visitor.span("v", this.locate(VECTOR), 8, 64, true);
    visitor.span("pc", this.locate(PC), 8, 1, true);
    visitor.span("nzcv", this.locate(NZCV), 4, 1, true);
    visitor.span("mode", this.locate(MODE), 4, 1, true);
    visitor.span("monitor", this.locate(MONITOR), 8, 1, true);
    visitor.span("watchedValue", this.locate(WATCHED_VALUE), 8, 1, true);
    visitor.span("watchedOffset", this.locate(WATCHED_OFFSET), 4, 1, true);
    for (let i = 0; i < SYSTEM_REGISTERS.length; i++) {
      const register = SYSTEM_REGISTERS[i];
      if (register.has(Quirk.ReadOnly | Quirk.Computed) || register.writable == 0) continue;
      visitor.enter(register.name, register.index);
      visitor.span("value", this.locate(register.address), 8, 1, true);
      visitor.leave();
    }
  }

  private genericTimer(interrupt: string, expiry: string): GenericTimer {
    return new GenericTimer(this.counter, this.timer(expiry), this.wireOut(interrupt));
  }

  private resetRegisters(): void {
    memory.fill(this.locate(CONTEXT), 0, CONTEXT_BYTES);
    for (let i = 0; i < SYSTEM_REGISTERS.length; i++) {
      store<u64>(this.locate(SYSTEM_REGISTERS[i].address), SYSTEM_REGISTERS[i].resetValue);
    }
    store<u64>(this.locate(MPIDR_EL1.address), MPIDR_EL1.resetValue | this.number);
    store<u64>(this.locate(CNTFRQ_EL0.address), this.counter.rateHz);
    store<Mode>(this.locate(MODE), Mode.El1h);
    this.stepPending = this.illegal = this.event = false;
    this.tlb.invalidateAll();
  }

  /** Stands in for the event that another master's store to the marked granule would send. */
  private watchedValueChanged(): bool {
    const offset = load<u32>(this.locate(WATCHED_OFFSET)) - 1;
    return offset <= ram.bytes - 8 && load<u64>(ram.atOffset(offset)) != load<u64>(this.locate(WATCHED_VALUE));
  }

  /** The event stream sends an event each time that a chosen bit of the counter rises, or falls. */
  private armEventStream(): void {
    const control = u32(CNTKCTL_EL1.value);
    if (!bit(control, 2)) return;
    const half = u64(1) << bits(control, 7, 4);
    const phase = bit(control, 3) ? 0 : half;
    this.eventStream.at(this.counter.timeOf(((this.counter.value - phase) | (half * 2 - 1)) + 1 + phase));
  }
}
