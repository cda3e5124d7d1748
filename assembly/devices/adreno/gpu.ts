import { ClockIn } from "../../machine/clock";
import { config } from "../../machine/config";
import { ContextSwitch } from "../../machine/context-switch";
import { DmaPort } from "../../machine/dma";
import { Link } from "../../machine/link";
import { Register } from "../../machine/registers";
import { BAD_CONFIGURATION, BUSY_REPROGRAMMED, Check, NO_FIRMWARE } from "../../machine/rules";
import { now, Timer } from "../../machine/scheduler";
import { ticksIn } from "../../machine/time";
import { text } from "../../machine/trace";
import { WireOut } from "../../machine/wire";
import { Channel, Fault, Gauge, Input } from "../../machine/world";
import { AdrenoBlock, CRYSTAL_HZ, half, WINDOW_WORDS } from "./block";
import { CommandProcessor } from "./command-processor";
import { CrashDumper } from "./crash-dumper";
import { GpuMemory } from "./memory";
import {
  INT_CLEAR_CMD,
  INT_MASK,
  Interrupt,
  Layout,
  RB_BASE,
  RB_CNTL,
  RB_WPTR,
  SECURE,
  SW_RESET_CMD,
  TRUST_CNTL,
  XIN_HALT_ACK,
  XIN_HALT_REQUEST,
} from "./registers";
import { BAD_PACKET, PROTECTED_REGISTER, SECURE_MODE, SECURE_VIOLATION } from "./rules";
import { ZapTarget } from "./zap";

/** An Adreno without its 3D pipeline: the command processor, its memory paths and secure mode. */
export abstract class Gpu extends AdrenoBlock implements ZapTarget {
  layout: Layout = changetype<Layout>(0);
  readonly port: DmaPort = this.dmaPort();
  readonly contexts: Link<ContextSwitch> = this.link<ContextSwitch>("contexts");
  private readonly irq: WireOut = this.wireOut("irq");
  private readonly busy: WireOut = this.wireOut("busy");
  readonly stepTimer: Timer = this.timer("step");
  readonly hangTimer: Timer = this.timer("hang-detect");
  readonly dumpTimer: Timer = this.timer("crash-dump");

  readonly badPacket: Check = this.rule(BAD_PACKET);
  readonly protectedRegister: Check = this.rule(PROTECTED_REGISTER);
  readonly secureMode: Check = this.rule(SECURE_MODE);
  readonly badConfiguration: Check = this.rule(BAD_CONFIGURATION);
  private readonly secureViolation: Check = this.rule(SECURE_VIOLATION);
  private readonly noFirmware: Check = this.rule(NO_FIRMWARE);
  private readonly busyReprogrammed: Check = this.rule(BUSY_REPROGRAMMED);
  readonly hangFault: Fault = this.fault("hang", "The GPU locks up in its next indirect buffer.");
  readonly bitFlipFault: Fault = this.fault("bit-flip", "A bit flips in the next header from an indirect buffer.");
  private readonly protection: Input = this.switchInput(
    "protection",
    "The secure world owns the GPU's trust register.",
    config.flag("protection"),
  );
  private readonly secureGauge: Gauge = this.gauge("secure-mode", "Whether the GPU is in secure mode.", "switch");
  private readonly packetsGauge: Gauge = this.gauge("packets", "The packets that it has executed.", "packets");

  @saved readonly cp: CommandProcessor = new CommandProcessor(this);
  @saved readonly memory: GpuMemory = new GpuMemory(this, config.u32("gmemBytes"));
  @saved private readonly dumper: CrashDumper = new CrashDumper(this);
  @retained hasZapShader: bool = false;
  @retained packets: u64 = 0;
  @saved private cycles: u64 = 0;
  @saved private busyCycles: u64 = 0;
  /** The cycles above are counted up to this moment, since when the clock has had this rate. */
  @saved private countedAt: u64 = 0;
  @saved private countedRateHz: u64 = 0;

  constructor(layout: Layout) {
    super(layout.map);
    this.layout = layout;
    this.provide<ZapTarget>("zap", this);
    this.channel("gmem");
  }

  /** Whether its control register lets the command processor run. */
  abstract isStarted(): bool;
  /** Whether an entry of CP_PROTECT keeps packets from a register. */
  abstract forbids(entry: u32, register: u32, write: bool): bool;
  /** What CP_PROTECT_STATUS says of a refused access. */
  abstract describeRefusal(register: u32, write: bool): u32;
  abstract setDumpDone(done: bool): void;

  /** The command processor is between two submissions. True if it has been moved to another ring. */
  offerPreemption(): bool {
    return false;
  }

  isPreemptionPending(): bool {
    return false;
  }

  setZapShader(present: bool): void {
    this.hasZapShader = present;
  }

  interrupt(cause: Interrupt): void {
    this.raise(this.layout.intStatus, 1 << cause);
  }

  /** A register as the GPU's own masters reach it: by number. */
  readRegister(register: u32): u32 {
    return register < WINDOW_WORDS ? u32(this.read(4 * register, 4)) : 0;
  }

  writeRegister(register: u32, value: u32): void {
    if (register < WINDOW_WORDS) this.access(4 * register, 4, value, true);
  }

  /** Microcode is not executed, but it has to be there. */
  checkMicrocode(base: Register): void {
    const address = this.get64(base);
    if (address != 0 && this.memory.load64(address) != 0) return;
    this.noFirmware.report("started with no microcode at {0:s}, which is {1:x}", text(base.name), address);
    this.cp.lockUp();
  }

  cyclesSpentBusy(): u64 {
    return this.busyCycles + (this.busy.high ? this.uncountedCycles() : 0);
  }

  valueOf(register: Register, index: u32): u32 {
    const layout = this.layout;
    if (register == layout.status) return this.busy.high ? layout.busyBits : 0;
    if (register == layout.stalledOnFault.register) return layout.stalledOnFault.encode(u32(this.port.stalled));
    if (register == layout.cycleCounter) return half(this.cycles + this.uncountedCycles(), index);
    if (register == layout.alwaysOnCounter) return half(ticksIn(now(), CRYSTAL_HZ), index);
    // Each memory access completes within its step, so there is never anything to drain.
    if (register == XIN_HALT_ACK) return this.get(XIN_HALT_REQUEST);
    return this.get(register, index);
  }

  afterWrite(register: Register, _index: u32, written: u32, previous: u32): void {
    if (register == INT_CLEAR_CMD) {
      this.lower(this.layout.intStatus, written);
    } else if (register == SW_RESET_CMD) {
      if (written & 1) this.reset();
    } else if (register == TRUST_CNTL && this.protection.on) {
      this.set(TRUST_CNTL, previous);
      this.secureViolation.report("write to {register}, which the secure world owns; load a zap shader instead");
    } else if (register == RB_WPTR) {
      this.cp.checkWritePointer();
    } else if (register == this.layout.crashControl) {
      this.dumper.control((written & 1) != 0);
    } else if ((register == RB_BASE || register == RB_CNTL) && written != previous && this.busy.high) {
      this.busyReprogrammed.report("write to {register} while the ring is being executed");
    }
  }

  onTimer(timer: Timer): void {
    if (timer == this.stepTimer) this.cp.step();
    else if (timer == this.dumpTimer) this.dumper.step();
    else if (this.isSet(this.layout.hangDetect)) this.interrupt(Interrupt.HangDetect);
  }

  onDmaUnblocked(port: DmaPort): void {
    this.cp.resume(port.terminated);
  }

  onClock(_clock: ClockIn): void {
    this.countCycles();
  }

  onReset(): void {
    this.countCycles();
  }

  update(): void {
    const busy = this.isStarted() && this.cp.hasWork();
    if (busy != this.busy.high) this.countCycles();
    this.busy.drive(busy);
    this.cp.wake();
    this.irq.drive((this.get(this.layout.intStatus) & this.get(INT_MASK)) != 0);
  }

  describeWaits(): void {
    this.cp.describeWaits();
  }

  measure(gauge: Gauge): f64 {
    if (gauge == this.secureGauge) return f64(this.get(SECURE));
    return gauge == this.packetsGauge ? f64(this.packets) : 0;
  }

  onFetch(_channel: Channel, to: usize, capacity: u32): u32 {
    return this.memory.copyGmem(to, capacity);
  }

  private uncountedCycles(): u64 {
    return ticksIn(now() - this.countedAt, this.countedRateHz);
  }

  private countCycles(): void {
    this.busyCycles = this.cyclesSpentBusy();
    this.cycles += this.uncountedCycles();
    this.countedAt = now();
    this.countedRateHz = this.clock.rateHz;
  }
}
