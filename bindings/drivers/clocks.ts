import { CAR_ADDRESS, clockOf, findClock, RESET_IDS, RESETS, type ResetName } from "../chips/tegra210/car/index.ts";
import { type Clock, type Field, fieldOf, type Pll, parentOf, withField } from "../chips/tegra210/car/layout.ts";
import { dividerFor, pllSettingsFor, rateOf } from "../chips/tegra210/car/rates.ts";
import { CAR } from "../chips/tegra210/system.ts";
import { TegrasimError } from "../errors.ts";
import type { Bus } from "../machine/bus.ts";

/** A clock's name in the device tree binding, in lower case ("pwm", "pll_d2_out0"), or its ID. */
export type ClockName = string | number;

/** Too much of the chip runs from these for one driver to change them. */
const SHARED = ["pll_p", "pll_ref", "clk_m", "sclk", "hclk", "pclk", "emc"];

/** The clock and reset controller. It counts no users: `disable` stops a clock whoever else needs it. */
export class Clocks {
  readonly #bus: Bus;

  constructor(bus: Bus) {
    this.#bus = bus;
  }

  /** The rate in hertz that a clock is set to, whether or not it runs. */
  rate(name: ClockName): number {
    return rateOf(clockOf(name), this.#read);
  }

  parent(name: ClockName): string | undefined {
    return this.#parent(clockOf(name))?.name;
  }

  /** Whether a clock is on, with all that feeds it. */
  isEnabled(name: ClockName): boolean {
    const clock = clockOf(name);
    const parent = this.#parent(clock);
    const open = [clock.enable, clock.release, clock.pll?.lock].every((field) => !field || this.#read(field));
    return open && !(clock.disable && this.#read(clock.disable)) && (!parent || this.isEnabled(parent.id));
  }

  /** Starts a clock and all that feeds it, waiting for each PLL to lock. */
  async enable(name: ClockName): Promise<void> {
    const clock = clockOf(name);
    const parent = this.#parent(clock);
    if (parent) await this.enable(parent.id);
    if (clock.pll) await this.#lock(clock.pll);
    this.#write(clock.disable, 0);
    this.#write(clock.release, 1);
    this.#write(clock.enable, 1);
  }

  disable(name: ClockName): void {
    const clock = clockOf(name);
    this.#write(clock.enable ?? clock.pll?.enable, 0);
    this.#write(clock.disable, 1);
  }

  /** If the clock runs, its new parent is started first. The divider stays as it is. */
  async setParent(name: ClockName, parentName: ClockName): Promise<void> {
    const [clock, parent] = [clockOf(name), clockOf(parentName)];
    const choice = clock.parents.indexOf(parent.name);
    if (choice < 0) {
      const choices = [...new Set(clock.parents)].filter((each) => each !== "-").join(", ") || "nothing";
      throw new TegrasimError("bad-option", `${clock.name} cannot run from ${parent.name}; it can from ${choices}`);
    }
    if (this.isEnabled(name)) await this.enable(parent.id);
    this.#write(clock.selector, clock.burstState ? choice * 0x1111 : choice);
  }

  /**
   * Sets a PLL as near to a rate as it goes, or a divider to the fastest rate that is not above it. A clock with neither
   * passes the request to its parent. Returns the rate that it got.
   */
  async setRate(name: ClockName, rateHz: number): Promise<number> {
    const clock = clockOf(name);
    const parent = this.#parent(clock);
    if (!(rateHz > 0 && Number.isFinite(rateHz))) {
      throw new TegrasimError("bad-option", `${clock.name} cannot run at ${rateHz} Hz; give a rate above zero`);
    }
    if (!parent || SHARED.includes(clock.name)) {
      throw new TegrasimError("bad-option", `the rate of ${clock.name} is fixed; choose another parent or divide it`);
    }
    if (clock.pll) await this.#retune(clock.pll, pllSettingsFor(clock, this.rate(parent.id), rateHz));
    else if (!clock.divider) await this.setRate(parent.id, rateHz * (clock.fixedRatio ?? 1));
    else {
      this.#write(clock.divider.field, dividerFor(clock.divider, this.rate(parent.id), rateHz));
      this.#write(clock.divider.enable, 1);
    }
    return this.rate(name);
  }

  assertReset(name: ResetName | number): void {
    this.#write(resetBit(name), 1);
  }

  releaseReset(name: ResetName | number): void {
    this.#write(resetBit(name), 0);
  }

  /** Holds a block in reset for two microseconds. */
  async reset(name: ResetName | number): Promise<void> {
    this.assertReset(name);
    await this.#bus.delay("2us");
    this.releaseReset(name);
  }

  async #retune(pll: Pll, settings: [Field | undefined, number][]): Promise<void> {
    const wasOn = this.#read(pll.enable);
    this.#write(pll.enable, 0);
    for (const [field, value] of settings) this.#write(field, value);
    if (wasOn) await this.#lock(pll);
  }

  async #lock({ powerDown, reset, enable, lock }: Pll): Promise<void> {
    if (this.#read(lock)) return;
    this.#write(powerDown, 0);
    this.#write(reset, 0);
    this.#write(enable, 1);
    await this.#bus.device(CAR).poll(`${lock.register.name}.${lock.name}`, true, { within: "1ms" });
  }

  #parent(clock: Clock): Clock | undefined {
    return findClock(parentOf(clock, this.#read));
  }

  readonly #read = (field: Field): number => fieldOf(this.#bus.read32(CAR_ADDRESS + field.register.offset), field);

  #write(field: Field | undefined, value: number): void {
    if (!field || this.#read(field) === value) return;
    const address = CAR_ADDRESS + field.register.offset;
    this.#bus.write32(address, withField(this.#bus.read32(address), field, value));
  }
}

function resetBit(name: ResetName | number): Field {
  const field = RESETS[typeof name === "number" ? name : RESET_IDS[name]];
  if (field) return field;
  throw new TegrasimError("bad-option", `the Tegra X1 has no reset ${JSON.stringify(name)}`);
}
