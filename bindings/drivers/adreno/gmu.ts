import { TegrasimError } from "../../errors.ts";
import type { Bus } from "../../machine/bus.ts";
import type { Device } from "../../machine/device.ts";
import type { IoSpace } from "../iommu/io-space.ts";
import { GpuBuffer } from "./buffer.ts";
import { HFI, HFI_MEMORY_WORDS, Hfi } from "./hfi.ts";

/** The bit of each out-of-band request, among the requests, the acknowledgements and the releases. */
const OOB = { gpu: 1 << 0, counters: 1 << 1, "boot-or-slumber": 1 << 6, frequency: 1 << 7 };
export type OobRequest = keyof typeof OOB;

const BOOTED = 0xbabe_face;
/** Firmware is loaded but not executed, so a stack pointer and a reset vector do. */
const PLACEHOLDER = [0x0004_3f80, 0x9];
const GPU_LEVELS = 16;
const GMU_LEVELS = 4;
const GMU_RATE_KHZ = 200_000;

/** The A630's graphics management unit, which powers and clocks the GPU. */
export class Gmu {
  /** The rates that the GPU can be asked to run at. */
  static readonly RATES_HZ: readonly number[] = [257e6, 414e6, 596e6, 710e6];
  readonly device: Device;
  readonly hfi: Hfi;

  /** @internal */
  constructor(bus: Bus, space: IoSpace) {
    this.device = bus.device("adreno-gmu");
    this.hfi = new Hfi(this.device, new GpuBuffer(bus, space, HFI_MEMORY_WORDS));
  }

  /** Whether its watchdog has bitten. Only `Adreno.recover` helps then. */
  get hasBitten(): boolean {
    return this.device.read("AO_HOST_INTERRUPT_STATUS.WDOG_BITE") === 1;
  }

  /** From power-on to a GPU that runs at its highest rate. */
  async boot(): Promise<void> {
    const { device, hfi } = this;
    device.write("RSCC_CONTROL_REQ", { WAKE: true });
    device.write("RSCC_CONTROL_REQ", 0);
    PLACEHOLDER.forEach((word, index) => void device.write("CM3_ITCM", word, index));
    device.write("AO_HOST_INTERRUPT_MASK", ~1 >>> 0);
    device.write("CM3_FW_INIT_RESULT", 0);
    device.write("CM3_SYSRESET", 0);
    await device.poll("CM3_FW_INIT_RESULT", BOOTED, { within: "10ms" });
    await this.#setSlumber(false);
    device.write("GX_SPTPRAC_POWER_CONTROL", 0);

    await hfi.start();
    await hfi.send(HFI.INIT, [0, 0, 0, 0]);
    // Level 0 is off. Each level is a voltage vote and a rate.
    const levels = (count: number, ratesKhz: number[]): number[] =>
      Array.from({ length: count }, (_, level) => [0, ratesKhz[level - 1] ?? 0]).flat();
    const ratesKhz = Gmu.RATES_HZ.map((rate) => rate / 1000);
    const table = [...levels(GPU_LEVELS, ratesKhz), ...levels(GMU_LEVELS, [GMU_RATE_KHZ])];
    await hfi.send(HFI.PERF_TABLE, [1 + ratesKhz.length, 2, ...table]);
    await this.setRate(Math.max(...Gmu.RATES_HZ));
  }

  /** Turns an idle GPU off, and stops the firmware. */
  async slumber(): Promise<void> {
    await this.#setSlumber(true);
    this.device.write("CM3_SYSRESET", 1);
    this.device.write("RSCC_CONTROL_REQ", { SLEEP: true });
    this.device.write("RSCC_CONTROL_REQ", 0);
  }

  async setRate(rateHz: number): Promise<void> {
    const level = 1 + Gmu.RATES_HZ.indexOf(rateHz);
    if (level === 0)
      throw new TegrasimError("bad-option", `the GPU runs at ${Gmu.RATES_HZ.join(", ")} Hz, not ${rateHz}`);
    this.device.write("DCVS_PERF_SETTING", { INDEX: level });
    await this.request("frequency");
    this.release("frequency");
    if (this.device.read("DCVS_RETURN") !== 0) throw new TegrasimError("device", `the GMU refused ${rateHz} Hz`);
  }

  /** Makes an out-of-band request, which holds until `release`. */
  async request(name: OobRequest): Promise<void> {
    this.device.write("HOST2GMU_INTR_SET", { OOB_REQUEST: OOB[name] });
    await this.device.poll("GMU2HOST_INTR_INFO.OOB_ACK", (bits) => (bits & OOB[name]) !== 0, { within: "10ms" });
    this.device.write("GMU2HOST_INTR_CLR", OOB[name] * 2 ** 24);
  }

  release(name: OobRequest): void {
    this.device.write("HOST2GMU_INTR_SET", { OOB_RELEASE: OOB[name] });
  }

  async #setSlumber(slumber: boolean): Promise<void> {
    this.device.write("BOOT_SLUMBER_OPTION", Number(slumber));
    await this.request("boot-or-slumber");
    this.release("boot-or-slumber");
  }
}
