import { now, Timer } from "../../machine/scheduler";
import { durationOf, ticksIn } from "../../machine/time";
import { WireOut } from "../../machine/wire";
import { SystemRegister } from "./registers";

// Bits of a timer's control register
const ENABLE: u32 = 1 << 0;
const MASKED: u32 = 1 << 1;
const CONDITION_MET: u32 = 1 << 2;

/** The low bits of a timer register's encoding. */
const enum View {
  TimerValue,
  Control,
  CompareValue,
}

/** The system counter, which starts from zero at each reset. With no EL2, the virtual count is the physical one. */
export class Counter {
  @retained startedAt: u64 = 0;

  constructor(readonly rateHz: u64) {}

  get value(): u64 {
    return ticksIn(now() - this.startedAt, this.rateHz);
  }

  /** When it reaches a value. */
  timeOf(value: u64): u64 {
    return this.startedAt + durationOf(value, this.rateHz);
  }
}

/** A core's physical or virtual timer. */
export class GenericTimer {
  @saved private control: u32 = 0;
  @saved private compareValue: u64 = 0;

  constructor(
    private readonly counter: Counter,
    private readonly expiry: Timer,
    private readonly interrupt: WireOut,
  ) {}

  read(register: SystemRegister): u64 {
    const view = register.encoding & 7;
    if (view == View.CompareValue) return this.compareValue;
    if (view == View.TimerValue) return u32(this.compareValue - this.counter.value);
    return this.control | (this.isDue() ? CONDITION_MET : 0);
  }

  write(register: SystemRegister, value: u64): void {
    const view = register.encoding & 7;
    if (view == View.CompareValue) this.compareValue = value;
    else if (view == View.TimerValue) this.compareValue = this.counter.value + i32(value);
    else this.control = u32(value) & (ENABLE | MASKED);
    this.update();
  }

  update(): void {
    const isArmed = this.control == ENABLE;
    const isDue = this.isDue();
    if (isArmed && !isDue) this.expiry.at(this.counter.timeOf(this.compareValue));
    else this.expiry.cancel();
    this.interrupt.drive(isArmed && isDue);
  }

  private isDue(): bool {
    return (this.control & ENABLE) != 0 && this.counter.value >= this.compareValue;
  }
}
