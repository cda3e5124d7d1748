import { PWM } from "../chips/tegra210/peripherals.ts";
import { TegrasimError } from "../errors.ts";
import type { Bus } from "../machine/bus.ts";
import type { Device } from "../machine/device.ts";
import { type Duration, parseDuration } from "../machine/duration.ts";
import { Clocks } from "./clocks.ts";
import { bringUp } from "./power.ts";

export interface Waveform {
  periodNs: number;
  /** The share of the period that the line is high, from 0 to 1. */
  duty: number;
}

const STEPS = 256;
const MAX_SCALE = 1 << 13;
/** What the lab board lends to its PWM of the Tegra186 kind. */
const LAB_PWM186 = { clock: "extern3", reset: "dtv", maxRateHz: 102e6 } as const;

/** A PWM controller. */
export class Pwm {
  readonly #device: Device;
  readonly #clocks: Clocks;
  readonly #clock: string;

  private constructor(bus: Bus, device: Device, clock: string) {
    this.#device = device;
    this.#clocks = new Clocks(bus);
    this.#clock = clock;
  }

  /** The chip's own, whose four channels share a clock. */
  static async open(bus: Bus): Promise<Pwm> {
    return new Pwm(bus, await bringUp(bus, PWM), "pwm");
  }

  /** The lab board's second, whose one channel has its clock retuned for each period. */
  static async openTegra186(bus: Bus): Promise<Pwm> {
    const { clock, reset } = LAB_PWM186;
    const [device, clocks] = [bus.device("pwm186"), new Clocks(bus)];
    await clocks.setParent(clock, "pll_p");
    await clocks.setRate(clock, LAB_PWM186.maxRateHz);
    await clocks.enable(clock);
    clocks.releaseReset(reset);
    return new Pwm(bus, device, clock);
  }

  /** Starts a channel with the nearest waveform that it can make, and returns that. */
  async set(channel: number, period: Duration, duty: number): Promise<Waveform> {
    if (!(duty >= 0 && duty <= 1)) throw new TegrasimError("bad-option", `${duty} is not a duty; give one from 0 to 1`);
    const stepsPerSecond = (STEPS * 1e9) / parseDuration(period, "period");
    if (this.#clock === LAB_PWM186.clock) {
      // A multiple of the steps' rate that lies where the clock's own divider is fine.
      const multiple = Math.max(1, Math.min(Math.floor(LAB_PWM186.maxRateHz / 8 / stepsPerSecond), MAX_SCALE));
      await this.#clocks.setRate(this.#clock, Math.min(stepsPerSecond * multiple, LAB_PWM186.maxRateHz));
    }
    const rateHz = this.#clocks.rate(this.#clock);
    const shortestNs = (STEPS * 1e9) / rateHz;
    const scale = Math.round(rateHz / stepsPerSecond);
    if (!(scale >= 1 && scale <= MAX_SCALE)) {
      const range = `${Math.ceil(shortestNs)} to ${Math.floor(shortestNs * MAX_SCALE)} ns`;
      throw new TegrasimError("bad-option", `${this.#device.name} cannot make a period of ${period}; give ${range}`);
    }
    const width = Math.round(duty * STEPS);
    this.#device.write("CSR", { ENABLE: true, WIDTH: width, SCALE: scale - 1 }, channel);
    return { periodNs: shortestNs * scale, duty: width / STEPS };
  }

  stop(channel: number): void {
    this.#device.modify("CSR", { ENABLE: false }, channel);
  }
}
