import { Device } from "../../../machine/device";
import { Field } from "../../../machine/registers";
import { Timer } from "../../../machine/scheduler";
import { MICROSECOND } from "../../../machine/time";
import { ClockTable, fieldValue } from "./table";

const LOCK_NS: u64 = 50 * MICROSECOND;
/** The sigma-delta modulator adds a half, and a signed count of these parts, to N. */
const FRACTION_PARTS: i64 = 8192;

/** The loop of a PLL, up to its oscillator. Its whole state is in the controller's registers and its timer. */
export class Pll {
  private readonly inputDivider: Field;
  private readonly feedbackDivider: Field;
  private readonly enable: Field;
  private readonly lock: Field;
  private readonly bypass: Field | null;
  private readonly powerDown: Field | null;
  private readonly reset: Field | null;
  /** Where there is one, the dividers keep their reset values until it is set. */
  private readonly override: Field | null;
  private readonly fractionEnable: Field | null;
  private readonly fraction: Field | null;
  private readonly rampEnable: Field | null;
  private readonly rampTarget: Field | null;
  private readonly rampDone: Field | null;
  /** The dividers that it is locked to, or is locking to; zero while it is off. */
  private target: u32 = 0;

  constructor(
    table: ClockTable,
    readonly name: string,
    private readonly car: Device,
    readonly locking: Timer,
  ) {
    this.inputDivider = table.field()!;
    this.feedbackDivider = table.field()!;
    this.enable = table.field()!;
    this.lock = table.field()!;
    this.bypass = table.field();
    this.powerDown = table.field();
    this.reset = table.field();
    this.override = table.field();
    this.fractionEnable = table.field();
    this.fraction = table.field();
    this.rampEnable = table.field();
    this.rampTarget = table.field();
    this.rampDone = table.field();
  }

  get bypassed(): bool {
    return this.read(this.bypass) != 0;
  }

  get enabled(): bool {
    return this.read(this.enable) != 0;
  }

  get locked(): bool {
    return this.read(this.lock) != 0;
  }

  rateHz(referenceHz: u64): u64 {
    const m = i64(this.divider(this.inputDivider));
    let parts = i64(this.multiplier()) * FRACTION_PARTS;
    if (this.read(this.fractionEnable)) parts += FRACTION_PARTS / 2 + i16(this.read(this.fraction));
    return m == 0 || parts < 0 ? 0 : (referenceHz * u64(parts)) / u64(m * FRACTION_PARTS);
  }

  /** Takes the registers as they are, after a reset or a restore. */
  adopt(): void {
    this.target = this.wantedTarget();
  }

  /** Follows a write. New dividers cost the lock, unless the ramp walks the loop there. */
  retune(): void {
    const target = this.wantedTarget();
    const ramping = this.read(this.rampEnable) != 0;
    if (!ramping && this.rampDone) this.car.set(this.rampDone!, 0);
    if (target != this.target && !(ramping && target && this.locked)) {
      this.car.set(this.lock, 0);
      this.locking.cancel();
      if (target) this.locking.after(LOCK_NS);
    }
    if (ramping && this.locked && !this.read(this.rampDone) && !this.locking.pending) this.locking.after(LOCK_NS);
    this.target = target;
  }

  settle(): void {
    this.car.set(this.lock, 1);
    if (this.read(this.rampEnable)) this.car.set(this.rampDone!, 1);
  }

  private wantedTarget(): u32 {
    const m = this.divider(this.inputDivider);
    const n = this.multiplier();
    const on = this.enabled && !this.read(this.powerDown) && !this.read(this.reset);
    return on && m && n ? (m << 16) | n : 0;
  }

  private multiplier(): u32 {
    return this.read(this.rampEnable) ? this.read(this.rampTarget) : this.divider(this.feedbackDivider);
  }

  private divider(field: Field): u32 {
    return this.override && !this.read(this.override) ? field.of(field.register.resetValue) : this.read(field);
  }

  private read(field: Field | null): u32 {
    return fieldValue(this.car.file.values, field);
  }
}
