import { TegrasimError } from "../../errors.ts";
import type { Bus } from "../../machine/bus.ts";
import type { Device } from "../../machine/device.ts";
import type { Access } from "../smmu.ts";
import { type IoBuffer, type IommuFault, type IommuOptions, IoSpace, PAGE } from "./io-space.ts";

const ENTRIES = 512;
const INPUT_BITS = 48;
/** What one entry covers, at each level. */
const SPANS = [3, 2, 1, 0].map((below) => PAGE * ENTRIES ** below);
const STAGE_1 = 1;
const SIZE_48_BITS = 5;
const BLOCK = 1;
const TABLE_OR_PAGE = 3;
/** Unprivileged, accessed and not global. The format has no write-only pages. */
const ATTRIBUTES: Record<Access, number> = { read: 0xcc0, write: 0xc40, "read-write": 0xc40 };

export interface ArmSpaceOptions {
  /** Whether a fault holds its master until `resume`. */
  stall?: boolean;
}

/** An Arm SMMU v2. From now on it refuses streams that have no address space. */
export class ArmSmmu {
  readonly #bus: Bus;
  readonly #smmu: Device;
  readonly #options: IommuOptions;
  #banks = 0;
  #groups = 0;

  constructor(bus: Bus, name: string, options: IommuOptions = {}) {
    this.#bus = bus;
    this.#smmu = bus.device(name);
    this.#options = options;
    this.#smmu.write("sCR0", { USFCFG: true, GFRE: true, GFIE: true });
  }

  /** A new, empty address space in the next context bank, for these streams. */
  createSpace(streams: number[], options: ArmSpaceOptions = {}): ArmSpace {
    const smmu = this.#smmu;
    if (this.#banks === smmu.read("IDR1.NUMCB") || this.#groups + streams.length > smmu.read("IDR0.NUMSMRG")) {
      throw new TegrasimError("device", `${smmu.name} has no context bank or stream match register left; share one`);
    }
    const space = new ArmSpace(this.#bus, smmu, this.#banks++, { ...this.#options, ...options });
    for (const stream of streams) {
      smmu.write("S2CR", { CBNDX: space.bank }, this.#groups);
      smmu.write("SMR", { ID: stream, VALID: true }, this.#groups++);
    }
    return space;
  }

  /** Reads and acknowledges a fault: a stream's first, and then each bank's in turn. */
  takeFault(): IommuFault | undefined {
    const smmu = this.#smmu;
    const global = smmu.read("sGFSR");
    if (global) {
      const address = smmu.read("sGFAR", 1) * 2 ** 32 + smmu.read("sGFAR", 0);
      smmu.write("sGFSR", global);
      return { kind: "stream", address, write: smmu.read("sGFSYNR0.WNR") === 1 };
    }
    for (let bank = 0; bank < this.#banks; bank++) {
      const { TF, AFF, PF, EF, ASF } = smmu.fields("FSR", bank);
      if (!(TF || AFF || PF || EF || ASF)) continue;
      const address = smmu.read("FAR_HI", bank) * 2 ** 32 + smmu.read("FAR_LO", bank);
      smmu.write("FSR", smmu.read("FSR", bank), bank);
      return { kind: PF ? "forbidden" : EF ? "walk" : "unmapped", address, write: smmu.read("FSYNR0.WNR", bank) === 1 };
    }
    return undefined;
  }
}

/** A stage 1 context bank: 48 bits, in pages of 4 KiB and blocks of 2 MiB and 1 GiB. */
export class ArmSpace extends IoSpace {
  readonly bank: number;
  readonly #smmu: Device;
  readonly #root: IoBuffer;
  /** By the physical address of the entry that leads to each. */
  readonly #tables = new Map<number, IoBuffer>();

  /** @internal */
  constructor(bus: Bus, smmu: Device, bank: number, options: IommuOptions & ArmSpaceOptions) {
    super(bus, { first: 0, limit: 2 ** INPUT_BITS, pageSizes: SPANS.slice(1) }, options);
    this.bank = bank;
    this.#smmu = smmu;
    this.#root = this.allocateBehind(PAGE, PAGE);
    smmu.write("CBA2R", { VA64: true }, bank);
    smmu.write("CBAR", { TYPE: STAGE_1 }, bank);
    smmu.write("TCR2", { PASIZE: SIZE_48_BITS }, bank);
    smmu.write("TCR", { T0SZ: 64 - INPUT_BITS, EPD1: true }, bank);
    bus.write64(smmu.address("TTBR0_LO", bank), BigInt(this.#root.address) | (BigInt(bank) << 48n));
    smmu.write("SCTLR", { M: true, CFRE: true, CFIE: true, CFCFG: options.stall ?? false }, bank);
  }

  async flush(): Promise<void> {
    this.#smmu.write("TLBIASID", this.bank, this.bank);
    this.#smmu.write("TLBSYNC", 0, this.bank);
    await this.#smmu.poll("TLBSTATUS", 0, { index: this.bank, within: "1ms" });
  }

  /** Ends a stall. The master tries again, or gives up. */
  resume(how: "retry" | "terminate"): void {
    this.#smmu.write("RESUME", { TNR: how === "terminate" }, this.bank);
  }

  protected setPage(address: number, size: number, target?: { output: number; access: Access }): void {
    let table = this.#root;
    for (const span of SPANS) {
      const entry = table.physical + (Math.floor(address / span) % ENTRIES) * 8;
      if (span === size) {
        const kind = size === PAGE ? TABLE_OR_PAGE : BLOCK;
        this.bus.write64(entry, target ? target.output + ATTRIBUTES[target.access] + kind : 0);
        return;
      }
      table = this.#tables.get(entry) ?? this.allocateBehind(PAGE, PAGE);
      this.#tables.set(entry, table);
      this.bus.write64(entry, table.address + TABLE_OR_PAGE);
    }
  }
}
