import { ClockIn } from "../../machine/clock";
import { Device } from "../../machine/device";
import { Register, RegisterMap } from "../../machine/registers";
import { Check, Rule, Severity } from "../../machine/rules";
import { now, Timer } from "../../machine/scheduler";
import { durationOf, ticksIn } from "../../machine/time";
import { WireOut } from "../../machine/wire";
import { Fault } from "../../machine/world";

const TIMERS: u32 = 14;
/** Timers from this number on count the block's clock; the others count microseconds. */
const FIRST_FAST_TIMER: u32 = 10;
const WATCHDOGS: u32 = 5;
/** The timers' numbers in the order of their registers. */
const NUMBERS: StaticArray<u8> = [1, 2, 3, 4, 5, 6, 7, 8, 9, 0, 10, 11, 12, 13];
const UNLOCK_PATTERN: u32 = 0xc45a;
const EXPIRIES_TO_RESET: u32 = 4;

const registers = new RegisterMap("timers");
const LOW_PTV = registers.array("TMR1_2_PTV", 0x00, 2, 8);
const ENABLE = LOW_PTV.bit("EN", 31);
const PERIODIC = LOW_PTV.bit("PER", 30);
const TRIGGER = LOW_PTV.field("TMR_PTV", 28, 0);
const LOW_PCR = registers.array("TMR1_2_PCR", 0x04, 2, 8).selfClearing();
const INTERRUPT_CLEAR = LOW_PCR.bit("INTR_CLR", 30);
LOW_PCR.field("TMR_PCV", 28, 0);
const CNTR_1US = registers.add("TIMERUS_CNTR_1US", 0x10).readOnly();
const USEC_CFG = registers.add("TIMERUS_USEC_CFG", 0x14);
const DIVIDEND = USEC_CFG.field("USEC_DIVIDEND", 15, 8).resetTo(4);
const DIVISOR = USEC_CFG.field("USEC_DIVISOR", 7, 0).resetTo(95);
registers.add("TIMERUS_CNTR_FREEZE", 0x4c).noEffect();
const HIGH_PTV = registers.array("TMR3_13_PTV", 0x50, TIMERS - 2, 8);
HIGH_PTV.bit("EN", 31);
HIGH_PTV.bit("PER", 30);
HIGH_PTV.field("TMR_PTV", 28, 0);
const HIGH_PCR = registers.array("TMR3_13_PCR", 0x54, TIMERS - 2, 8).selfClearing();
HIGH_PCR.bit("INTR_CLR", 30);
HIGH_PCR.field("TMR_PCV", 28, 0);
const WDT_CONFIG = registers.array("WDT_CONFIG", 0x100, WATCHDOGS, 0x20);
const SOURCE = WDT_CONFIG.field("TIMER_SOURCE", 3, 0);
const PERIOD = WDT_CONFIG.field("PERIOD", 11, 4);
const INTERRUPT_ENABLE = WDT_CONFIG.bit("INTERRUPT_EN", 12);
WDT_CONFIG.bit("FIQ_EN", 13).unmodelled();
const SYSTEM_RESET = WDT_CONFIG.bit("SYSTEM_RESET_EN", 14);
const PMC_RESET = WDT_CONFIG.bit("PMC2CAR_RESET_EN", 15);
const WDT_STATUS = registers.array("WDT_STATUS", 0x104, WATCHDOGS, 0x20).readOnly();
const RUNNING = WDT_STATUS.bit("ENABLED", 0);
const INTERRUPTED = WDT_STATUS.bit("INTERRUPT_STATUS", 1);
const COUNT = WDT_STATUS.field("CURRENT_COUNT", 11, 4);
const EXPIRIES = WDT_STATUS.field("CURRENT_EXPIRATION_COUNT", 13, 12);
const WDT_COMMAND = registers.array("WDT_COMMAND", 0x108, WATCHDOGS, 0x20).selfClearing();
const START = WDT_COMMAND.bit("START_COUNTER", 0);
const DISABLE = WDT_COMMAND.bit("DISABLE_COUNTER", 1);
const WDT_UNLOCK = registers.array("WDT_UNLOCK_PATTERN", 0x10c, WATCHDOGS, 0x20);
const SHARED_INTR_STATUS = registers.add("SHARED_INTR_STATUS", 0x1a0).readOnly();

const WATCHDOG_LOCKED = new Rule("watchdog-locked", Severity.Warning, "A watchdog is stopped without its pattern.");

/** A free-running count whose rate can change. */
class TimeBase {
  @saved private rateHz: u64 = 0;
  @saved private sinceNs: u64 = 0;
  @saved private ticksBefore: u64 = 0;

  get ticks(): u64 {
    return this.ticksBefore + ticksIn(now() - this.sinceNs, this.rateHz);
  }

  momentOf(tick: u64): u64 {
    return this.sinceNs + durationOf(max(tick, this.ticksBefore) - this.ticksBefore, this.rateHz);
  }

  setRate(rateHz: u64): void {
    if (rateHz == this.rateHz) return;
    this.ticksBefore = this.ticks;
    this.sinceNs = now();
    this.rateHz = rateHz;
  }
}

/** Fourteen count-down timers, the microsecond counter and five watchdogs. Timers go by their place in the registers. */
export class Timers extends Device {
  /** One for each timer by its number, then the watchdogs'. */
  private readonly irq: WireOut[] = this.wiresOut("irq", TIMERS + 1);
  private readonly chipReset: WireOut = this.wireOut("watchdog");
  private readonly expiry: Timer[] = this.timers("expiry", TIMERS);
  private readonly locked: Check = this.rule(WATCHDOG_LOCKED);
  private readonly lost: Fault = this.fault("timer-interrupt-lost", "The next timer that expires does not interrupt.");

  @saved private readonly microseconds: TimeBase = new TimeBase();
  @saved private readonly cycles: TimeBase = new TimeBase();
  /** The tick of its time base at which each timer was loaded. */
  @saved private readonly loadedAt: StaticArray<u64> = new StaticArray<u64>(TIMERS);

  constructor() {
    super(registers);
  }

  valueOf(register: Register, index: u32): u32 {
    if (register == CNTR_1US) return u32(this.microseconds.ticks);
    if (register == LOW_PCR || register == HIGH_PCR) return this.remaining(placeOf(register, index));
    if (register != SHARED_INTR_STATUS) return this.get(register, index);
    let status: u32 = 0;
    for (let number: u32 = 6; number <= FIRST_FAST_TIMER; number++) {
      if (this.irq[number % FIRST_FAST_TIMER].high) status |= 1 << (number - 6);
    }
    for (let dog: u32 = 0; dog < WATCHDOGS; dog++) status |= this.get(INTERRUPTED, dog) << (6 + dog);
    return status;
  }

  afterWrite(register: Register, index: u32, written: u32, _previous: u32): void {
    const place = placeOf(register, index);
    if (register == LOW_PTV || register == HIGH_PTV) {
      this.loadedAt[place] = this.baseOf(place).ticks;
      this.schedule(place);
    } else if (register == LOW_PCR || register == HIGH_PCR) {
      if (INTERRUPT_CLEAR.isSetIn(written)) this.irq[NUMBERS[place]].drive(false);
      this.schedule(place);
    } else {
      if (register == WDT_COMMAND) this.command(index, written);
      this.retime();
    }
  }

  onTimer(timer: Timer): void {
    const place = timer.index;
    if (!this.lost.take()) this.irq[NUMBERS[place]].drive(true);
    const control = this.control(place);
    if (!PERIODIC.isSetIn(control)) this.lower(place < 2 ? LOW_PTV : HIGH_PTV, ENABLE.mask, indexOf(place));
    for (let dog: u32 = 0; dog < WATCHDOGS; dog++) if (this.counts(dog, place)) this.countDown(dog);
    this.schedule(place);
  }

  onClock(_clock: ClockIn): void {
    this.retime();
  }

  onReset(): void {
    for (let i = 0; i < this.irq.length; i++) this.irq[i].drive(false);
    this.retime();
  }

  private retime(): void {
    const rateHz = this.clock.rateHz;
    this.cycles.setRate(rateHz);
    this.microseconds.setRate((rateHz * (this.get(DIVIDEND) + 1)) / (this.get(DIVISOR) + 1));
    for (let place: u32 = 0; place < TIMERS; place++) this.schedule(place);
  }

  /** A periodic timer whose interrupt is already raised needs no event, unless a watchdog counts its periods. */
  private schedule(place: u32): void {
    const control = this.control(place);
    let heard = !PERIODIC.isSetIn(control) || !this.irq[NUMBERS[place]].high;
    for (let dog: u32 = 0; !heard && dog < WATCHDOGS; dog++) heard = this.counts(dog, place);
    const base = this.baseOf(place);
    const period = u64(TRIGGER.of(control)) + 1;
    const periods = PERIODIC.isSetIn(control) ? (base.ticks - this.loadedAt[place]) / period + 1 : 1;
    if (ENABLE.isSetIn(control) && heard) this.expiry[place].at(base.momentOf(this.loadedAt[place] + periods * period));
    else this.expiry[place].cancel();
  }

  private remaining(place: u32): u32 {
    const control = this.control(place);
    if (!ENABLE.isSetIn(control)) return 0;
    const trigger = TRIGGER.of(control);
    return trigger - u32((this.baseOf(place).ticks - this.loadedAt[place]) % (u64(trigger) + 1));
  }

  private control(place: u32): u32 {
    return this.get(place < 2 ? LOW_PTV : HIGH_PTV, indexOf(place));
  }

  private baseOf(place: u32): TimeBase {
    return place < FIRST_FAST_TIMER ? this.microseconds : this.cycles;
  }

  private counts(dog: u32, place: u32): bool {
    return this.isSet(RUNNING, dog) && this.get(SOURCE, dog) == NUMBERS[place];
  }

  private command(dog: u32, command: u32): void {
    if (DISABLE.isSetIn(command)) {
      if (this.get(WDT_UNLOCK, dog) == UNLOCK_PATTERN) this.set(WDT_STATUS, 0, dog);
      else if (this.isSet(RUNNING, dog)) this.locked.report("watchdog {0} runs on: write 0xc45a to unlock it", dog);
    } else if (START.isSetIn(command)) {
      this.set(WDT_STATUS, RUNNING.mask | COUNT.encode(this.get(PERIOD, dog)), dog);
    }
    this.set(WDT_UNLOCK, 0, dog);
    this.driveWatchdogInterrupt();
  }

  /** The first expiry interrupts, and the fourth resets the chip. A period of zero counts 256. */
  private countDown(dog: u32): void {
    this.set(COUNT, this.get(COUNT, dog) - 1, dog);
    if (this.isSet(COUNT, dog)) return;
    this.set(COUNT, this.get(PERIOD, dog), dog);
    const expiries = this.get(EXPIRIES, dog) + 1;
    this.set(EXPIRIES, expiries, dog);
    this.set(INTERRUPTED, this.get(INTERRUPT_ENABLE, dog), dog);
    this.driveWatchdogInterrupt();
    const resets = this.isSet(PMC_RESET, dog) || this.isSet(SYSTEM_RESET, dog);
    if (resets && expiries == EXPIRIES_TO_RESET) this.chipReset.pulse();
  }

  private driveWatchdogInterrupt(): void {
    let raised = false;
    for (let dog: u32 = 0; dog < WATCHDOGS; dog++) raised = raised || this.isSet(INTERRUPTED, dog);
    this.irq[TIMERS].drive(raised);
  }
}

function placeOf(register: Register, index: u32): u32 {
  return register == LOW_PTV || register == LOW_PCR ? index : index + 2;
}

function indexOf(place: u32): u32 {
  return place < 2 ? place : place - 2;
}
