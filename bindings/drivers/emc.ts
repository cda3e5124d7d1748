import { EMC, MEMORY_POINTS, type MemoryPoint } from "../chips/tegra210/memory-timings.ts";
import { CAR } from "../chips/tegra210/system.ts";
import { TegrasimError } from "../errors.ts";
import type { Bus } from "../machine/bus.ts";
import type { Device } from "../machine/device.ts";
import { Clocks } from "./clocks.ts";

const MODE = { latency: 2, refreshRate: 4, setPoints: 13, oscillatorLow: 18, oscillatorHigh: 19, runTime: 23 };
const WRITE_SET_POINT = 0x40;
const OPERATING_SET_POINT = 0x80;
const START_OSCILLATOR = 0x4b;
const OSCILLATOR = { runTime: 0x40, clocks: 2048 };
/** From PLLM to PLLMB, in CLK_SOURCE_EMC. */
const SECOND_PLL = 1 << 29;

/** The external memory controller: the memory clock, and the DRAM's mode registers. */
export class Emc {
  /** The rates, in hertz, that there are timings for. */
  readonly ratesHz: readonly number[] = MEMORY_POINTS.map((point) => point.rateHz);
  readonly #bus: Bus;
  readonly #emc: Device;
  readonly #car: Device;
  readonly #clocks: Clocks;

  constructor(bus: Bus) {
    this.#bus = bus;
    this.#emc = bus.device(EMC);
    this.#car = bus.device(CAR);
    this.#clocks = new Clocks(bus);
  }

  get rateHz(): number {
    return this.#clocks.rate("emc");
  }

  /** Changes the clock, the controller's timings and the DRAM's latency in one step. */
  async setRate(rateHz: number): Promise<void> {
    const point = MEMORY_POINTS.find((each) => each.rateHz === rateHz);
    if (!point) {
      const message = `there are no memory timings for ${rateHz} Hz; choose from ${this.ratesHz.join(", ")}`;
      throw new TegrasimError("bad-option", message);
    }
    const oldPll = /^pll_mb?/.exec(this.#clocks.parent("emc") ?? "")?.[0];
    const source = await this.#startSource(point, oldPll);
    await this.#setDll(point.usesDll ? source : undefined);

    // The DRAM keeps two sets of latencies: fill the idle one now, and swap them while it refreshes itself.
    const operating = (await this.readMode(MODE.setPoints)) & OPERATING_SET_POINT;
    const next = operating ? 0 : WRITE_SET_POINT;
    this.writeMode(MODE.setPoints, operating | next);
    this.writeMode(MODE.latency, point.latencyCode);
    for (const [register, clocks] of Object.entries(point.timings)) this.#emc.write(register, clocks);
    this.#queue("SELF_REF", 1);
    this.#queue("MRW", (MODE.setPoints << 16) | (operating ^ OPERATING_SET_POINT) | next);
    this.#queue("STALL_THEN_EXE_AFTER_CLKCHANGE", 1);
    this.#queue("SELF_REF", 0);

    this.#emc.write("INTSTATUS", { CLKCHANGE_COMPLETE: true });
    this.#car.write("CLK_SOURCE_EMC", source);
    await this.#emc.poll("INTSTATUS.CLKCHANGE_COMPLETE", true, { within: "1ms" });
    if (oldPll) this.#clocks.disable(oldPll);
  }

  async readMode(address: number): Promise<number> {
    this.#emc.write("MRR", { MRR_MA: address });
    await this.#emc.poll("EMC_STATUS.MRR_DIVLD", true, { within: "1ms" });
    return this.#emc.read("MRR.MRR_DATA") & 0xff;
  }

  writeMode(address: number, value: number): void {
    this.#emc.write("MRW", { MRW_MA: address, MRW_OP: value });
  }

  /** How hot the DRAM says it is: 3 up to 85 °C, and from 4 to 7 for each faster refresh that it asks for. */
  async temperatureCode(): Promise<number> {
    return (await this.readMode(MODE.refreshRate)) & 7;
  }

  /** Measures the DRAM's strobe delay in picoseconds, as periodic training does. */
  async strobeDelayPs(): Promise<number> {
    const runNs = (OSCILLATOR.clocks * 1e9) / this.rateHz;
    this.writeMode(MODE.runTime, OSCILLATOR.runTime);
    this.#emc.write("MPC", START_OSCILLATOR);
    await this.#bus.delay(Math.ceil(runNs));
    const count = ((await this.readMode(MODE.oscillatorHigh)) << 8) | (await this.readMode(MODE.oscillatorLow));
    return (runNs * 1000) / (2 * count);
  }

  /** Memory runs from one of two PLLs while the other locks. Returns the value for CLK_SOURCE_EMC. */
  async #startSource({ source, rateHz, clockSource }: MemoryPoint, oldPll: string | undefined): Promise<number> {
    if (source === "pll_p") return clockSource;
    const pll = oldPll === "pll_m" ? "pll_mb" : "pll_m";
    await this.#clocks.setRate(pll, rateHz);
    await this.#clocks.enable(pll);
    return pll === "pll_m" ? clockSource : clockSource + SECOND_PLL;
  }

  async #setDll(source: number | undefined): Promise<void> {
    if (source !== undefined) {
      this.#car.write("CLK_SOURCE_EMC_DLL", source);
      await this.#clocks.enable("emc_dll");
    }
    this.#emc.write("CFG_DIG_DLL.CFG_DLL_EN", source !== undefined);
    this.#emc.write("TIMING_CONTROL", 1);
    if (source !== undefined) await this.#emc.poll("DIG_DLL_STATUS.DLL_LOCK", true, { within: "1ms" });
  }

  #queue(register: string, value: number): void {
    this.#emc.write("CCFIFO_DATA", value);
    this.#emc.write("CCFIFO_ADDR", { OFFSET: this.#emc.address(register) - this.#emc.address() });
  }
}
