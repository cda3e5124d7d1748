import type { Bus } from "../../machine/bus.ts";
import type { Device } from "../../machine/device.ts";
import type { Access } from "../smmu.ts";
import { type IoBuffer, type IommuFault, type IommuOptions, IoSpace, PAGE } from "./io-space.ts";

const SECTION = 1 << 20;
const LARGE_PAGE = 1 << 16;
const FIRST_LEVEL_BYTES = 4096 * 4;
const KINDS = { table: 1, section: 2, large: 1, small: 2 };

interface Format {
  /** What an address is divided by, in an entry and in the table base. */
  entryUnit: number;
  baseUnit: number;
  section: Record<Access, number>;
  page: Record<Access, number>;
  /** For each cause in INT_STATUS: what it means, and the register with its address. */
  faults: Record<string, [kind: IommuFault["kind"], address: string]>;
}

const V3: Format = {
  entryUnit: 1,
  baseUnit: 1,
  section: { read: 0x8400, write: 0x400, "read-write": 0x400 },
  page: { read: 0x210, write: 0x10, "read-write": 0x10 },
  faults: {
    PAGE_FAULT: ["unmapped", "PAGE_FAULT_ADDR"],
    BUS_ERROR: ["walk", "DEFAULT_SLAVE_ADDR"],
    AR_ACCESS: ["forbidden", "AR_FAULT_ADDR"],
    AW_ACCESS: ["forbidden", "AW_FAULT_ADDR"],
  },
};

const V5: Format = {
  entryUnit: 16,
  baseUnit: PAGE,
  section: { read: 0x10, write: 0x20, "read-write": 0x30 },
  page: { read: 4, write: 8, "read-write": 12 },
  faults: {
    AR_PAGE_FAULT: ["unmapped", "FAULT_AR_VA"],
    AR_ACCESS: ["forbidden", "FAULT_AR_VA"],
    AR_PTW: ["walk", "FAULT_AR_VA"],
    AW_PAGE_FAULT: ["unmapped", "FAULT_AW_VA"],
    AW_ACCESS: ["forbidden", "FAULT_AW_VA"],
    AW_PTW: ["walk", "FAULT_AW_VA"],
  },
};

/** An Exynos System MMU of either version, and its one address space. */
export class SystemMmu extends IoSpace {
  readonly #mmu: Device;
  readonly #format: Format;
  readonly #root: IoBuffer;
  readonly #tables = new Map<number, IoBuffer>();

  constructor(bus: Bus, name: string, options: IommuOptions = {}) {
    super(bus, { first: 0, limit: 2 ** 32, pageSizes: [SECTION, LARGE_PAGE, PAGE] }, options);
    this.#mmu = bus.device(name);
    this.#format = this.#mmu.read("VERSION.MAJOR") < 5 ? V3 : V5;
    this.#root = this.allocateBehind(FIRST_LEVEL_BYTES, FIRST_LEVEL_BYTES);
    this.#mmu.write("CTRL", { ENABLE: true, BLOCK: true });
    this.#mmu.write("CFG", { EAP: true });
    this.#mmu.write("PT_BASE", this.#root.address / this.#format.baseUnit);
    this.#mmu.write("FLUSH_ALL", 1);
    this.resume();
  }

  async flush(): Promise<void> {
    const wasBlocked = this.#mmu.read("STATUS.BLOCKED");
    this.#mmu.write("CTRL", { ENABLE: true, BLOCK: true });
    await this.#mmu.poll("STATUS.BLOCKED", 1, { within: "1ms" });
    this.#mmu.write("FLUSH_ALL", 1);
    if (!wasBlocked) this.resume();
  }

  /** Reads and acknowledges a fault. The master stays blocked until `resume`. */
  takeFault(): IommuFault | undefined {
    const [cause] = Object.entries(this.#mmu.fields("INT_STATUS")).find(([, pending]) => pending) ?? [];
    if (!cause) return undefined;
    const [kind, register] = this.#format.faults[cause];
    this.#mmu.write("INT_CLEAR", this.#mmu.read("INT_STATUS"));
    return { kind, address: this.#mmu.read(register), write: cause.startsWith("AW") };
  }

  /** Unblocks the master, which repeats a request that faulted. */
  resume(): void {
    this.#mmu.write("CTRL", { ENABLE: true });
  }

  protected setPage(address: number, size: number, target?: { output: number; access: Access }): void {
    const { entryUnit, section, page } = this.#format;
    const first = this.#root.physical + Math.floor(address / SECTION) * 4;
    if (size === SECTION) {
      this.bus.write32(first, target ? target.output / entryUnit + section[target.access] + KINDS.section : 0);
      return;
    }
    const table = this.#tables.get(first) ?? this.allocateBehind(PAGE, PAGE);
    this.#tables.set(first, table);
    this.bus.write32(first, table.address / entryUnit + KINDS.table);
    const kind = size === PAGE ? KINDS.small : KINDS.large;
    const entry = target ? target.output / entryUnit + page[target.access] + kind : 0;
    // A large page repeats its entry for each small page that it covers.
    for (let at = address; at < address + size; at += PAGE) {
      this.bus.write32(table.physical + ((at % SECTION) / PAGE) * 4, entry);
    }
  }
}
