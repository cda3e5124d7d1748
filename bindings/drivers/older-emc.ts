import { TegrasimError } from "../errors.ts";
import type { Bus } from "../machine/bus.ts";
import type { Device, FieldValues } from "../machine/device.ts";

export interface OlderEmcOptions {
  /** By default, the names and the rate of the lab boards. */
  emc?: string;
  clock?: string;
  parentHz?: number;
}

/** The least that DDR3 allows, in nanoseconds. */
const MINIMUM_NS = { RC: 48.75, RFC: 160, RAS: 35, RP: 13.75 };
const REFRESH_NS = 7600;
const MAX_DIVISOR = 255;
const CLOCK_CHANGE = "STALL_THEN_EXE_AFTER_CLKCHANGE";

type Command = [register: string, value: number];

/** Refresh stops and the DRAM looks after itself while its clock changes. */
const AROUND_THE_CHANGE: Command[] = [
  ["REFCTRL", 0],
  ["SELF_REF", 1],
  [CLOCK_CHANGE, 1],
  ["SELF_REF", 0],
  ["REFCTRL", 0x8000_0000],
];

/** The EMC of Tegra20, Tegra30, Tegra124 or Tegra132, and the divider of its clock. */
export class OlderEmc {
  readonly #emc: Device;
  readonly #clock: Device;
  readonly #parentHz: number;

  constructor(bus: Bus, { emc = "emc2", clock = "emc_clock", parentHz = 800e6 }: OlderEmcOptions = {}) {
    this.#emc = bus.device(emc);
    this.#clock = bus.device(clock);
    this.#parentHz = parentHz;
    this.#emc.write("CFG_2.CLKCHANGE_REQ_ENABLE", true);
  }

  get rateHz(): number {
    return this.#rateWith(this.#clock.read("CLK_SOURCE_EMC.CLK_DIVISOR"));
  }

  /** Changes to the nearest rate that the divider gives, with its timings. */
  async setRate(rateHz: number): Promise<void> {
    const emc = this.#emc;
    const divisor = Math.round((2 * this.#parentHz) / rateHz) - 2;
    if (!(divisor >= 0 && divisor <= MAX_DIVISOR)) {
      const range = `${this.#rateWith(MAX_DIVISOR)} to ${this.#parentHz} Hz`;
      throw new TegrasimError("bad-option", `the memory clock cannot run at ${rateHz} Hz, only from ${range}`);
    }
    if (this.#rateWith(divisor) === this.rateHz) return;
    const clocksPerNs = this.#rateWith(divisor) / 1e9;
    for (const [name, ns] of Object.entries(MINIMUM_NS)) emc.write(name, Math.ceil(ns * clocksPerNs));
    emc.write("REFRESH", Math.floor(REFRESH_NS * clocksPerNs));
    const complete: FieldValues = { CLKCHANGE_COMPLETE: true };
    emc.write("INTSTATUS", complete);
    this.#queue(AROUND_THE_CHANGE);
    this.#clock.write("CLK_SOURCE_EMC.CLK_DIVISOR", divisor);
    await emc.poll("INTSTATUS.CLKCHANGE_COMPLETE", 1, { within: "100us" });
  }

  /** Tegra20 needs no commands. */
  #queue(commands: Command[]): void {
    const emc = this.#emc;
    if (emc.model === "tegra30-emc") {
      emc.write("STALL_THEN_EXE_BEFORE_CLKCHANGE", 1);
      for (const [register, value] of commands) emc.write(register, value);
      emc.write("UNSTALL_RW_AFTER_CLKCHANGE", 1);
    } else if (emc.model === "tegra124-emc") {
      for (const [register, value] of commands) {
        emc.write("CCFIFO_DATA", value);
        emc.write("CCFIFO_ADDR", emc.address(register) - emc.address());
      }
    }
  }

  #rateWith(divisor: number): number {
    return Math.floor((2 * this.#parentHz) / (divisor + 2));
  }
}
