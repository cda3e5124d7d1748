import { ClockIn } from "../../../machine/clock";
import { Device } from "../../../machine/device";
import { Fifo } from "../../../machine/fifo";
import { Register } from "../../../machine/registers";
import { BUSY_REPROGRAMMED, Check, FIFO_OVERRUN } from "../../../machine/rules";
import { Timer } from "../../../machine/scheduler";
import { MICROSECOND, SECOND } from "../../../machine/time";
import { text } from "../../../machine/trace";
import { WireIn, WireOut } from "../../../machine/wire";
import { Fault, Gauge, Input } from "../../../machine/world";
import { Lpddr4 } from "./lpddr4";
import * as emc from "./registers";
import { MEMORY_TIMINGS } from "./rules";

const QUEUE_DEPTH: u32 = 64;
const START_OSCILLATOR: u32 = 0x4b;
const CLOCK_CHANGE_NS: u64 = 2 * MICROSECOND;
const UPDATE_NS: u64 = 200;
const MODE_READ_NS: u64 = 100;
const DLL_LOCK_NS: u64 = 5 * MICROSECOND;
/** The DLL reports a quarter of a clock, in taps of 4 ps. */
const DLL_TAPS_HZ: u64 = 62_500_000_000;

/**
 * The external memory controller. Software assembles the next timings in shadow registers and queues commands; a write
 * to the clock's source register then switches everything at once. Both channels move as one, so their windows show the
 * same registers. RAM works whatever happens here: where it would not, there is a finding.
 */
export class Emc extends Device {
  private readonly irq: WireOut = this.wireOut("irq");
  private readonly clockChange: WireIn = this.wireIn("clockChange");
  private readonly dllClock: ClockIn = this.clockIn("dll", 1);
  private readonly changing: Timer = this.timer("changing");
  /** Runs out when the clock has changed with no handshake. */
  private readonly unannounced: Timer = this.timer("unannounced");
  private readonly updating: Timer = this.timer("updating");
  private readonly readingMode: Timer = this.timer("readingMode");
  private readonly dllLocking: Timer = this.timer("dllLocking");
  private readonly badTimings: Check = this.rule(MEMORY_TIMINGS);
  private readonly busy: Check = this.rule(BUSY_REPROGRAMMED);
  private readonly overrun: Check = this.rule(FIFO_OVERRUN);
  private readonly temperature: Input = this.input("temperature.dram", "The DRAM's temperature.", "°C", -40, 125, 40);
  private readonly stuck: Fault = this.fault("clock-change-stuck", "The next memory clock change never completes.");
  private readonly noLock: Fault = this.fault("dll-no-lock", "The DLL does not lock the next time that it starts.");
  private readonly rate: Gauge = this.gauge("memory-clock", "The rate of the memory clock.", "Hz");
  private readonly trainings: Gauge = this.gauge("trainings", "How often the DRAM's strobe delay was measured.", "");

  @saved private readonly dram: Lpddr4 = new Lpddr4();
  @saved private readonly queuedAddresses: Fifo<u32> = new Fifo<u32>(QUEUE_DEPTH);
  @saved private readonly queuedData: Fifo<u32> = new Fifo<u32>(QUEUE_DEPTH);
  @saved private readonly shadows: StaticArray<u32> = new StaticArray<u32>(0x400);
  @saved private trainingCount: u32 = 0;

  constructor() {
    super(emc.registers);
  }

  valueOf(register: Register, index: u32): u32 {
    const shadowed = register.slot >= emc.FIRST_SHADOWED_SLOT && this.isSet(emc.READ_ASSEMBLY);
    return shadowed ? this.shadows[shadowOf(register, index)] : this.get(register, index);
  }

  afterWrite(register: Register, index: u32, written: u32, previous: u32): void {
    if (register.slot >= emc.FIRST_SHADOWED_SLOT) {
      const direct = this.isSet(emc.WRITE_ACTIVE);
      if (!direct || !this.isSet(emc.WRITE_ACTIVE_ONLY)) this.shadows[shadowOf(register, index)] = written;
      if (!direct) this.set(register, previous, index);
    } else if (register.slot >= emc.MRW.slot) {
      this.dram.write(emc.MRW_ADDRESS.of(written), emc.MRW_OPERAND.of(written));
    } else if (register == emc.TIMING_CONTROL && emc.TIMING_UPDATE.isSetIn(written)) {
      this.latch();
      this.set(emc.UPDATE_STALLED, 1);
      this.updating.after(UPDATE_NS);
      this.checkTimings();
    } else if (register == emc.SELF_REF) {
      this.set(emc.IN_SELF_REFRESH, this.get(emc.SELF_REFRESH_COMMAND));
    } else if (register == emc.MRR) {
      this.set(emc.MRR_DATA_VALID, 0);
      this.readingMode.after(MODE_READ_NS);
    } else if (register == emc.MPC && emc.MPC_OPERAND.of(written) == START_OSCILLATOR) {
      this.dram.startOscillator(this.clock.rateHz, this.temperature.value);
      this.trainingCount++;
    } else if (register == emc.CCFIFO_ADDR) {
      this.queuedData.push(this.get(emc.CCFIFO_DATA));
      if (!this.queuedAddresses.push(written)) this.overrun.report("the clock change queue is full; a command is lost");
    }
  }

  onWire(wire: WireIn): void {
    if (wire != this.clockChange || !wire.high) return;
    if (this.changing.pending) this.busy.report("the memory clock is changed before its last change has completed");
    this.unannounced.cancel();
    const stalledClocks = this.runQueue();
    this.checkTimings();
    if (!this.stuck.take()) this.changing.after(CLOCK_CHANGE_NS + this.clock.duration(stalledClocks));
  }

  onClock(clock: ClockIn): void {
    if (clock == this.clock) this.unannounced.after(0);
    else this.unlockDll();
  }

  onTimer(timer: Timer): void {
    if (timer == this.changing) {
      this.set(emc.CLOCK_CHANGE_COMPLETE, 1);
    } else if (timer == this.unannounced) {
      this.checkTimings();
    } else if (timer == this.updating) {
      this.set(emc.UPDATE_STALLED, 0);
    } else if (timer == this.readingMode) {
      // Each channel has two halves, and each answers with a byte.
      this.set(emc.MRR_DATA, this.dram.read(this.get(emc.MRR_ADDRESS), this.temperature.value) * 0x101);
      this.set(emc.MRR_DATA_VALID, 1);
      this.set(emc.MODE_READ_COMPLETE, 1);
    } else {
      this.set(emc.DLL_UPDATED, 1);
      if (this.noLock.take()) return;
      this.set(emc.DLL_LOCK, 1);
      this.set(emc.DLL_OUT, u32(min<u64>(DLL_TAPS_HZ / max<u64>(this.dllClock.rateHz, 1), emc.DLL_OUT.mask)));
    }
  }

  onReset(): void {
    this.copyShadows(false);
  }

  update(): void {
    if (!this.isSet(emc.DLL_ENABLE) || !this.dllClock.running) this.unlockDll();
    else if (!this.isSet(emc.DLL_UPDATED) && !this.dllLocking.pending) this.dllLocking.after(DLL_LOCK_NS);
    this.irq.drive((this.get(emc.INTSTATUS) & this.get(emc.INTMASK)) != 0);
  }

  measure(gauge: Gauge): f64 {
    if (gauge == this.trainings) return this.trainingCount;
    return gauge == this.rate ? f64(this.clock.rateHz) : 0;
  }

  /** Carries out the queued commands, with the switch of timings at its mark. Returns how many clocks they stall. */
  private runQueue(): u64 {
    let stalledClocks: u64 = 0;
    let switched = false;
    for (let left = this.queuedAddresses.count; left > 0; left--) {
      const command = this.queuedAddresses.pop();
      const data = this.queuedData.pop();
      const offset = emc.CCFIFO_OFFSET.of(command) & ~3;
      stalledClocks += emc.CCFIFO_STALL.of(command);
      this.write(offset, 4, data);
      if (offset == emc.AFTER_CLOCK_CHANGE.offset && !switched) {
        this.latch();
        switched = true;
      }
    }
    if (!switched) this.latch();
    return stalledClocks;
  }

  private latch(): void {
    this.copyShadows(true);
  }

  private copyShadows(toActive: bool): void {
    const all = emc.registers.registers;
    for (let i = 0; i < all.length; i++) {
      const register = all[i];
      if (register.slot < emc.FIRST_SHADOWED_SLOT) continue;
      for (let index: u32 = 0; index < register.count; index++) {
        if (toActive) this.set(register, this.shadows[shadowOf(register, index)], index);
        else this.shadows[shadowOf(register, index)] = this.get(register, index);
      }
    }
  }

  private unlockDll(): void {
    this.dllLocking.cancel();
    this.set(emc.DIG_DLL_STATUS, 0);
  }

  private checkTimings(): void {
    const rateHz = this.clock.rateHz;
    if (rateHz == 0) {
      this.badTimings.report("the memory clock has stopped; real hardware hangs here");
      return;
    }
    for (let i = 0; i < emc.TIMINGS.length; i++) {
      const register = emc.TIMINGS[i].register;
      const needed = (emc.TIMINGS[i].minimumNs * rateHz + SECOND - 1) / SECOND;
      if (this.get(register) >= needed) continue;
      const message = "at {0} Hz the DRAM needs {1:s} of {2} clocks, but it is {3}; real memory is corrupted here";
      this.badTimings.report(message, rateHz, text(register.name), needed, this.get(register));
      return;
    }
    const refresh = this.get(emc.REFRESH_CLOCKS);
    const allowed = (emc.REFRESH_INTERVAL_NS * rateHz) / SECOND;
    if (refresh > allowed) {
      const message = "at {0} Hz the DRAM needs a refresh every {1} clocks, but REFRESH is {2}; real memory fades";
      this.badTimings.report(message, rateHz, allowed, refresh);
    } else if (rateHz > this.dram.maximumHz) {
      const message = "the memory clock is {0} Hz, but the read latency in MR2 holds only up to {1} Hz";
      this.badTimings.report(message, rateHz, this.dram.maximumHz);
    }
  }
}

/** Shadows go by offset, which stays the same from build to build. */
function shadowOf(register: Register, index: u32): u32 {
  return register.offsetOf(index) / 4;
}
