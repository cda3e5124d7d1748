import { Register, RegisterMap } from "../../machine/registers";
import { Timer } from "../../machine/scheduler";
import { SECOND } from "../../machine/time";
import { WireOut } from "../../machine/wire";
import { Input } from "../../machine/world";
import { I2cRegisters } from "./i2c-registers";
import { TimeOfDay } from "./time-of-day";

/** The registers of a time or an alarm, in order. */
const enum Unit {
  Second,
  Minute,
  Hour,
  /** One bit for each day, from Sunday on. */
  Weekday,
  Month,
  /** Since 2000. */
  Year,
  Day,
}
const UNITS: u32 = 7;
const ALARMS: u32 = 2;

// A battery keeps the whole chip alive through a reset.
const registers = new RegisterMap("max77620-rtc", 1);
const RTCINT = registers.add("RTCINT", 0x00).readOnly().retained();
const EVERY_MINUTE = RTCINT.bit("RTC60S", 0);
const ALARM_MATCHED = RTCINT.field("RTCA", 2, 1);
const EVERY_SECOND = RTCINT.bit("RTC1S", 4);
const RTCINTM = registers.add("RTCINTM", 0x01).resetTo(0x3f).retained();
registers.add("RTCCNTLM", 0x02).resetTo(3).noEffect();
const RTCCNTL = registers.add("RTCCNTL", 0x03);
RTCCNTL.bit("BCD", 0).unmodelled();
RTCCNTL.bit("HRMODE", 1).resetTo(1).unmodelled();
const RTCUPDATE0 = registers.add("RTCUPDATE0", 0x04);
const COMMIT = RTCUPDATE0.bit("UDR", 0).selfClearing();
const CAPTURE = RTCUPDATE0.bit("RBUDR", 4).selfClearing();
registers.add("RTCUPDATE1", 0x05).readOnly();
registers.add("RTCSMPL", 0x06).noEffect();
const TIME = registers.array("TIME", 0x07, UNITS, 1);
const ALARM = registers.grid("ALARM", 0x0e, ALARMS, UNITS, UNITS, 1).retained();
const ALARM_VALUE = ALARM.field("VALUE", 6, 0);
const ALARM_COMPARES = ALARM.bit("AE", 7);

const DAY_SECONDS: u64 = 86_400;
const DAYS_TO_2000: u32 = 10_957;
/** 1 January 2000 was a Saturday. */
const FIRST_WEEKDAY: u32 = 6;
/** Every fourth year of this century is a leap year. */
const DAYS_IN_FOUR_YEARS: u32 = 1461;
const DAYS_BEFORE_MONTH: StaticArray<u16> = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];

function daysBefore(year: u32, month: u32): u32 {
  return (year * DAYS_IN_FOUR_YEARS + 3) / 4 + DAYS_BEFORE_MONTH[month - 1] + u32(year % 4 == 0 && month > 2);
}

function unitOf(seconds: u64, unit: Unit): u32 {
  if (unit == Unit.Second) return u32(seconds % 60);
  if (unit == Unit.Minute) return u32((seconds / 60) % 60);
  if (unit == Unit.Hour) return u32((seconds / 3600) % 24);
  const days = (u32(seconds / DAY_SECONDS) - DAYS_TO_2000) % (25 * DAYS_IN_FOUR_YEARS);
  if (unit == Unit.Weekday) return 1 << ((days + FIRST_WEEKDAY) % 7);
  const year = (days * 4) / DAYS_IN_FOUR_YEARS;
  let month: u32 = 12;
  while (daysBefore(year, month) > days) month--;
  if (unit == Unit.Day) return days - daysBefore(year, month) + 1;
  return unit == Unit.Year ? year : month;
}

/** The PMIC's calendar clock. Software sees a buffer, which it commits to the counters or captures from them. */
export class Max77620Rtc extends I2cRegisters {
  private readonly irq: WireOut = this.wireOut("irq");
  private readonly nextSecond: Timer = this.timer("nextSecond");
  @retained private readonly time: TimeOfDay = new TimeOfDay(this);
  @saved private timeWritten: bool = false;

  constructor() {
    super(registers);
  }

  afterRead(register: Register, _index: u32): void {
    if (register == RTCINT) this.set(RTCINT, 0);
  }

  afterWrite(register: Register, _index: u32, written: u32, _previous: u32): void {
    if (register == TIME) this.timeWritten = true;
    if (register != RTCUPDATE0) return;
    if (COMMIT.isSetIn(written) && this.timeWritten) this.setTime(this.bufferedSeconds());
    if (!CAPTURE.isSetIn(written)) return;
    for (let unit: u32 = 0; unit < UNITS; unit++) this.set(TIME, unitOf(this.time.seconds, unit), unit);
  }

  onInput(input: Input): void {
    this.setTime(u64(input.value));
  }

  onTimer(_timer: Timer): void {
    this.set(EVERY_SECOND, 1);
    if (this.time.seconds % 60 == 0) this.set(EVERY_MINUTE, 1);
    for (let alarm: u32 = 0; alarm < ALARMS; alarm++) {
      if (this.matches(alarm)) this.raise(RTCINT, ALARM_MATCHED.encode(1 << alarm));
    }
  }

  update(): void {
    const unmasked = ~this.get(RTCINTM);
    this.irq.drive((this.get(RTCINT) & unmasked) != 0);
    let watched = (unmasked & (EVERY_SECOND.mask | EVERY_MINUTE.mask)) != 0;
    for (let index: u32 = 0; index < ALARM.count; index++) if (this.isSet(ALARM_COMPARES, index)) watched = true;
    if (watched && !this.nextSecond.pending) this.nextSecond.after(SECOND - (this.time.nanoseconds % SECOND));
  }

  private setTime(seconds: u64): void {
    this.time.seconds = seconds;
    this.timeWritten = false;
    this.nextSecond.cancel();
  }

  private bufferedSeconds(): u64 {
    const month = min<u32>(max<u32>(this.get(TIME, Unit.Month), 1), 12);
    const days =
      DAYS_TO_2000 + daysBefore(this.get(TIME, Unit.Year), month) + max<u32>(this.get(TIME, Unit.Day), 1) - 1;
    const minutes = this.get(TIME, Unit.Hour) * 60 + this.get(TIME, Unit.Minute);
    return days * DAY_SECONDS + minutes * 60 + this.get(TIME, Unit.Second);
  }

  private matches(alarm: u32): bool {
    let compared = false;
    for (let unit: u32 = 0; unit < UNITS; unit++) {
      if (!this.isSet(ALARM_COMPARES, alarm * UNITS + unit)) continue;
      const wanted = this.get(ALARM_VALUE, alarm * UNITS + unit);
      const present = unitOf(this.time.seconds, unit);
      if (unit == Unit.Weekday ? (wanted & present) == 0 : wanted != present) return false;
      compared = true;
    }
    return compared;
  }
}
