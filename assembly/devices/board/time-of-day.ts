import { config } from "../../machine/config";
import { Device } from "../../machine/device";
import { now } from "../../machine/scheduler";
import { SECOND } from "../../machine/time";
import { Input } from "../../machine/world";

/** 1 January 2025. Runs are deterministic, so the host's own date never gets in unasked. */
const DEFAULT_DATE: f64 = 1_735_689_600;
/** The years 2000 to 2099, which every clock here can hold. */
const EARLIEST_DATE: f64 = 946_684_800;
const LATEST_DATE: f64 = 4_102_444_799;

/** The counter of a real-time clock. Declare it `@retained`: a battery keeps it going. */
export class TimeOfDay {
  readonly input: Input;
  /** What it would have read, in nanoseconds since 1970, when virtual time began. */
  @retained private originNs: u64 = 0;

  constructor(device: Device) {
    const date = config.number("dateSeconds", DEFAULT_DATE);
    this.input = device.input("date", "Sets the clock, in seconds since 1970.", "s", EARLIEST_DATE, LATEST_DATE, date);
    this.originNs = u64(date) * SECOND;
  }

  get nanoseconds(): u64 {
    return this.originNs + now();
  }

  get seconds(): u64 {
    return this.nanoseconds / SECOND;
  }

  set seconds(seconds: u64) {
    this.originNs = seconds * SECOND - now();
  }
}
