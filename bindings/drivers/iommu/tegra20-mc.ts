import { TegrasimError } from "../../errors.ts";
import type { Bus } from "../../machine/bus.ts";
import type { Device } from "../../machine/device.ts";
import { IoSpace, PAGE } from "./io-space.ts";

const APERTURE = 0x5800_0000;
const APERTURE_BYTES = 32 << 20;
const DRAM = 0x8000_0000;
const MODULES = "AVPC DC DCB EPP 2D HC ISP MPCORE MPEA MPEB MPEC 3D PPCS VDE VI".split(" ");

const ERRORS = [
  ["gart", "INVALID_GART_PAGE", "GART_ERROR_REQ", "GART_ERROR_ADDR"],
  ["decode", "DECERR_EMEM", "DECERR_EMEM_OTHERS_STATUS", "DECERR_EMEM_OTHERS_ADR"],
  ["security", "SECURITY_VIOLATION", "SECURITY_VIOLATION_STATUS", "SECURITY_VIOLATION_ADR"],
] as const;

export interface Tegra20McError {
  kind: (typeof ERRORS)[number][0];
  address: number;
  write: boolean;
  client: number;
}

/** Tegra20's memory controller. As an address space it is the GART, whose pages allow any access. */
export class Tegra20Mc extends IoSpace {
  readonly #mc: Device;

  constructor(bus: Bus, name: string) {
    super(bus, { first: APERTURE, limit: APERTURE + APERTURE_BYTES, pageSizes: [PAGE] });
    this.#mc = bus.device(name);
    this.#mc.write("GART_CONFIG.ENABLE", true);
    this.#mc.write("INTMASK", 0xffff_ffff);
  }

  /** The GART caches nothing. Reading it back makes sure that the writes have arrived. */
  async flush(): Promise<void> {
    this.#mc.read("GART_CONFIG");
  }

  takeError(): Tegra20McError | undefined {
    const pending = this.#mc.fields("INTSTATUS");
    const error = ERRORS.find(([, cause]) => pending[cause]);
    if (!error) return undefined;
    const [kind, cause, status, addressRegister] = error;
    const { ID, RW } = this.#mc.fields(status);
    const address = this.#mc.read(addressRegister);
    this.#mc.write("INTSTATUS", { [cause]: true });
    return { kind, address, write: RW === 1, client: ID };
  }

  /** Blocks a module such as "VDE", waits for its requests to drain and resets its side of the controller. */
  async assertHotReset(module: string): Promise<void> {
    const index = indexOf(module);
    this.#setBit("CLIENT_CTRL", index, false);
    await this.#mc.poll("OUTSTANDING_REQUESTS", 0, { index, within: "50ms" });
    this.#setBit("CLIENT_HOTRESETN", index, false);
  }

  releaseHotReset(module: string): void {
    for (const register of ["CLIENT_HOTRESETN", "CLIENT_CTRL"]) this.#setBit(register, indexOf(module), true);
  }

  protected setPage(address: number, _size: number, target?: { output: number }): void {
    this.#mc.write("GART_ENTRY_ADDR", address);
    this.#mc.write("GART_ENTRY_DATA", target ? { VALID: true, FRAME: (target.output - DRAM) / PAGE } : 0);
  }

  #setBit(register: string, bit: number, set: boolean): void {
    this.#mc.write(register, (this.#mc.read(register) & ~(1 << bit)) | (Number(set) << bit));
  }
}

function indexOf(module: string): number {
  if (MODULES.includes(module)) return MODULES.indexOf(module);
  throw new TegrasimError("bad-option", `no module is named ${module}; try ${MODULES.join(", ")}`);
}
