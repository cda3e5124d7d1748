import { ClockIn } from "../../../machine/clock";
import { Device } from "../../../machine/device";
import { Fifo } from "../../../machine/fifo";
import { Register } from "../../../machine/registers";
import { BUSY_REPROGRAMMED, Check, FIFO_OVERRUN } from "../../../machine/rules";
import { Timer } from "../../../machine/scheduler";
import { MICROSECOND } from "../../../machine/time";
import { text } from "../../../machine/trace";
import { WireOut } from "../../../machine/wire";
import { Fault, Gauge } from "../../../machine/world";
import * as R from "./older-registers";
import { MEMORY_TIMINGS } from "./rules";

const QUEUE_DEPTH: u32 = 32;
const CLOCK_CHANGE_NS: u64 = 2 * MICROSECOND;
const UPDATE_NS: u64 = 200;
// What a DDR3 part of 2 Gbit needs.
const ROW_CYCLE_NS: u64 = 48;
const REFRESH_CYCLE_NS: u64 = 160;
const ROW_ACTIVE_NS: u64 = 35;
const PRECHARGE_NS: u64 = 13;
const REFRESH_INTERVAL_NS: u64 = 7800;

/**
 * The external memory controller of Tegra20, Tegra30 or Tegra124. Timings are written to shadows, and come into force
 * together with a change of the clock. RAM works whatever happens here: where it would not, there is a finding.
 */
export class OlderEmc extends Device {
  private readonly irq: WireOut = this.wireOut("irq");
  private readonly changing: Timer = this.timer("changing");
  private readonly updating: Timer = this.timer("updating");
  private readonly badTimings: Check = this.rule(MEMORY_TIMINGS);
  private readonly busy: Check = this.rule(BUSY_REPROGRAMMED);
  private readonly overrun: Check = this.rule(FIFO_OVERRUN);
  private readonly stuck: Fault = this.fault("clock-change-stuck", "The next memory clock change never completes.");

  @saved private readonly shadows: StaticArray<u32> = new StaticArray<u32>(R.SHADOWS);
  /** Offsets above values. */
  @saved private readonly queue: Fifo<u64> = new Fifo<u64>(QUEUE_DEPTH);
  @saved private queuesWrites: bool = false;
  @retained private rateHz: u64 = 0;

  constructor(private readonly generation: R.Generation) {
    super(generation.registers);
    this.gauge("memory-clock", "The rate of the memory clock.", "Hz");
  }

  onReset(): void {
    for (let i: u32 = 0; i < R.SHADOWS; i++) this.shadows[i] = this.file.values[R.RC.slot + i];
    this.rateHz = this.clock.rateHz;
  }

  write(offset: u32, bytes: u32, value: u64): void {
    if (this.queuesWrites) {
      this.enqueue(offset, u32(value));
      this.queuesWrites = offset != this.generation.unstall!.offset;
    } else {
      super.write(offset, bytes, value);
    }
  }

  valueOf(register: Register, index: u32): u32 {
    const shadow = register.slot - R.RC.slot;
    return shadow < R.SHADOWS && this.isSet(R.READ_ASSEMBLY) ? this.shadows[shadow] : this.get(register, index);
  }

  afterWrite(register: Register, _index: u32, written: u32, previous: u32): void {
    const shadow = register.slot - R.RC.slot;
    if (shadow < R.SHADOWS) {
      this.shadows[shadow] = written;
      if (!this.isSet(R.WRITE_ACTIVE)) this.set(register, previous);
    } else if (register == R.TIMING_CONTROL && R.TIMING_UPDATE.isSetIn(written)) {
      this.latch();
      this.checkTimings();
      this.set(R.UPDATE_STALLED, 1);
      this.updating.after(UPDATE_NS);
    } else if (register == this.generation.stall) {
      this.queuesWrites = true;
    } else if (register == this.generation.queueAddress) {
      this.enqueue(written, this.get(this.generation.queueData!));
    }
  }

  onClock(_clock: ClockIn): void {
    const before = this.rateHz;
    this.rateHz = this.clock.rateHz;
    // A clock that starts or stops is no change of rate.
    if (before == 0 || this.rateHz == 0) return;
    if (this.changing.pending) this.busy.report("the memory clock is changed before its last change has completed");
    if (!this.generation.optionalHandshake || this.isSet(R.REQUEST_ENABLE)) this.shakeHands();
    this.checkTimings();
  }

  onTimer(timer: Timer): void {
    if (timer == this.changing) this.set(R.CLKCHANGE_COMPLETE, 1);
    else this.set(R.UPDATE_STALLED, 0);
  }

  update(): void {
    this.irq.drive((this.get(R.INTSTATUS) & this.get(R.INTMASK)) != 0);
  }

  measure(_gauge: Gauge): f64 {
    return f64(this.rateHz);
  }

  private enqueue(offset: u32, value: u32): void {
    if (!this.queue.push((u64(offset) << 32) | value)) this.overrun.report("the clock change queue is full");
  }

  private shakeHands(): void {
    const marker = this.generation.afterChange;
    let left = this.queue.count;
    while (left > 0 && u32(this.queue.peek() >> 32) != marker!.offset) {
      this.runCommand();
      left--;
    }
    if (marker && !this.isSet(R.SELF_REFRESH)) {
      this.badTimings.report("the clock changes while the DDR3 is not in self-refresh; queue SELF_REF before it");
    }
    this.latch();
    for (; left > 0; left--) this.runCommand();
    this.queuesWrites = false;
    if (this.isSet(R.SELF_REFRESH)) this.badTimings.report("the DRAM is left in self-refresh after the clock change");
    if (!this.stuck.take()) this.changing.after(CLOCK_CHANGE_NS);
  }

  private runCommand(): void {
    const command = this.queue.pop();
    this.file.write(this, u32(command >> 32) & ~3, 4, u32(command));
  }

  private latch(): void {
    for (let i: u32 = 0; i < R.SHADOWS; i++) this.file.values[R.RC.slot + i] = this.shadows[i];
  }

  private checkTimings(): void {
    if (!this.lasts(R.RC, ROW_CYCLE_NS) || !this.lasts(R.RFC, REFRESH_CYCLE_NS)) return;
    if (!this.lasts(R.RAS, ROW_ACTIVE_NS) || !this.lasts(R.RP, PRECHARGE_NS)) return;
    const intervalNs = this.clock.duration(this.get(R.REFRESH));
    if (intervalNs <= REFRESH_INTERVAL_NS) return;
    const message =
      "at {0} Hz the DRAM is refreshed every {1} ns, and loses data after {2}; write the rate's timings first";
    this.badTimings.report(message, this.rateHz, intervalNs, REFRESH_INTERVAL_NS);
  }

  private lasts(timing: Register, neededNs: u64): bool {
    const spanNs = this.clock.duration(this.get(timing));
    if (spanNs >= neededNs) return true;
    const message = "at {0} Hz {1:s} lasts {2} ns, and the DRAM needs {3}; write the rate's timings first";
    this.badTimings.report(message, this.rateHz, text(timing.name), spanNs, neededNs);
    return false;
  }
}
