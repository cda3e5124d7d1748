import { Device } from "../../machine/device";
import { Register, RegisterMap } from "../../machine/registers";
import { Timer } from "../../machine/scheduler";
import { MILLISECOND, SECOND } from "../../machine/time";
import { WireOut } from "../../machine/wire";
import { Input } from "../../machine/world";
import { TimeOfDay } from "../board/time-of-day";

const registers = new RegisterMap("rtc");
registers.add("CONTROL", 0x00).unmodelled();
registers.add("BUSY", 0x04).readOnly();
const SECONDS = registers.add("SECONDS", 0x08).selfClearing();
const SHADOW_SECONDS = registers.add("SHADOW_SECONDS", 0x0c).readOnly();
const MILLI_SECONDS = registers.add("MILLI_SECONDS", 0x10).readOnly();
const SECONDS_ALARM = registers.array("SECONDS_ALARM", 0x14, 2, 4);
registers.add("MILLI_SECONDS_ALARM", 0x1c).unmodelled();
registers.add("SECONDS_COUNTDOWN_ALARM", 0x20).unmodelled();
registers.add("MILLI_SECONDS_COUNTDOWN_ALARM", 0x24).unmodelled();
const INTR_MASK = registers.add("INTR_MASK", 0x28);
const INTR_STATUS = registers.add("INTR_STATUS", 0x2c).writeOneToClear();
INTR_STATUS.field("SEC_ALARM", 1, 0);
const INTR_SOURCE = registers.add("INTR_SOURCE", 0x30).readOnly();
const INTR_SET = registers.add("INTR_SET", 0x34).selfClearing();

/** The chip's own counter of seconds, in the domain that is always on. */
export class Rtc extends Device {
  private readonly irq: WireOut = this.wireOut("irq");
  private readonly alarms: Timer[] = this.timers("alarm", SECONDS_ALARM.count);
  @retained private readonly time: TimeOfDay = new TimeOfDay(this);

  constructor() {
    super(registers);
  }

  valueOf(register: Register, index: u32): u32 {
    if (register == SECONDS) return u32(this.time.seconds);
    if (register == MILLI_SECONDS) return u32((this.time.nanoseconds % SECOND) / MILLISECOND);
    if (register == INTR_SOURCE) return this.get(INTR_STATUS) & this.get(INTR_MASK);
    return this.get(register, index);
  }

  afterRead(register: Register, _index: u32): void {
    if (register == MILLI_SECONDS) this.set(SHADOW_SECONDS, u32(this.time.seconds));
  }

  afterWrite(register: Register, _index: u32, written: u32, _previous: u32): void {
    if (register == SECONDS) this.time.seconds = written;
    if (register == SECONDS || register == SECONDS_ALARM) this.scheduleAlarms();
    if (register == INTR_SET) this.raise(INTR_STATUS, written);
  }

  onInput(input: Input): void {
    this.time.seconds = u64(input.value);
    this.scheduleAlarms();
  }

  onTimer(alarm: Timer): void {
    this.raise(INTR_STATUS, 1 << alarm.index);
  }

  update(): void {
    this.irq.drive(this.valueOf(INTR_SOURCE, 0) != 0);
  }

  private scheduleAlarms(): void {
    for (let index: u32 = 0; index < SECONDS_ALARM.count; index++) {
      const dueNs = this.get(SECONDS_ALARM, index) * SECOND;
      if (dueNs > this.time.nanoseconds) this.alarms[index].after(dueNs - this.time.nanoseconds);
      else this.alarms[index].cancel();
    }
  }
}
