import { MC } from "../chips/tegra210/index.ts";
import { TegrasimError } from "../errors.ts";
import type { Bus } from "../machine/bus.ts";
import type { Device } from "../machine/device.ts";

/** The groups of memory clients, and each one's bit among the hot resets. The gr2d add-on borrows NVJPG's. */
const HOT_RESETS = { DC: 2, DCB: 3, HC: 6, PPCS: 14, VDE: 16, VI: 17, VIC: 18, APE: 38, NVJPG: 40 };
export type ClientGroup = keyof typeof HOT_RESETS;

export type Access = "read" | "write" | "read-write";

export interface SmmuFault {
  /** "page" if the SMMU refused the address, "decode" if no memory is there. */
  kind: "page" | "decode";
  address: number;
  write: boolean;
  /** The memory client's ID. */
  client: number;
}

const PAGE = 4096;
const SECTION = 1024 * PAGE;
const ADDRESS_LIMIT = 2 ** 32;
/** Tegra30 and Tegra114 have fewer address spaces, and flush by the upper bits of the same field. */
const MAX_ASIDS = 128;
const asidCount = (mc: Device): number => (["tegra30-mc", "tegra114-mc"].includes(mc.model) ? 4 : MAX_ASIDS);
const TLB_LINES = 48;
const PERMISSIONS: Record<Access, number> = { read: 0xa000_0000, write: 0x6000_0000, "read-write": 0xe000_0000 };
const NEXT = 0x1000_0000;
const VA_MATCH_GROUP = 3;
const INVALID_PAGE = 6;
/** `allocate` starts here, so that a small number mistaken for an address faults. */
const FIRST_ADDRESS = 0x1000_0000;

const roundUp = (size: number): number => Math.ceil(size / PAGE) * PAGE;

/** The memory controller: address spaces for DMA, their faults, and hot reset. Make one for each MC. */
export class Smmu {
  readonly #bus: Bus;
  readonly #mc: Device;
  #domains = 0;

  /** `name` chooses an add-on, from Tegra30 to Tegra132, in place of the X1's own. */
  constructor(bus: Bus, name: string = MC) {
    this.#bus = bus;
    this.#mc = bus.device(name);
    this.#mc.write("SMMU_TLB_CONFIG.ACTIVE_LINES", TLB_LINES);
    this.#mc.write("SMMU_CONFIG.ENABLE", true);
    this.#mc.write("INTMASK", this.#mc.read("INTMASK") | this.#faultMask);
  }

  /** A new, empty address space, and the client groups that will use it. */
  createDomain(...groups: ClientGroup[]): Domain {
    const count = asidCount(this.#mc);
    if (this.#domains === count) throw new TegrasimError("device", `all ${count} address spaces are in use; share one`);
    const domain = new Domain(this.#bus, this.#mc, this.#domains++);
    for (const group of groups) domain.attach(group);
    return domain;
  }

  /** The first fault since the last call, if there was one. */
  takeFault(): SmmuFault | undefined {
    const pending = this.#mc.read("INTSTATUS");
    if (!pending) return undefined;
    const { TYPE, ADR_HI, RW, ID } = this.#mc.fields("ERR_STATUS");
    const address = ADR_HI * ADDRESS_LIMIT + this.#mc.read("ERR_ADR");
    this.#mc.write("INTSTATUS", pending);
    return { kind: TYPE === INVALID_PAGE ? "page" : "decode", address, write: RW === 1, client: ID };
  }

  /** Blocks a group's new requests, and waits for those in flight. Its engine may then be reset. */
  async block(group: ClientGroup): Promise<void> {
    const { bank, bit } = this.#setHotReset(group, true);
    await this.#mc.poll(`CLIENT_HOTRESET_STATUS_${bank}`, (status) => (status & bit) !== 0, { within: "50ms" });
  }

  unblock(group: ClientGroup): void {
    this.#setHotReset(group, false);
  }

  get #faultMask(): number {
    const { fields } = this.#mc.registers.filter((register) => register.name === "INTSTATUS")[0];
    return fields.reduce((mask, field) => mask | field.mask, 0);
  }

  #setHotReset(group: ClientGroup, blocked: boolean): { bank: number; bit: number } {
    const place = HOT_RESETS[checkGroup(group)];
    const [bank, bit] = [place >> 5, 1 << (place & 31)];
    const control = `CLIENT_HOTRESET_CTRL_${bank}`;
    this.#mc.write(control, (this.#mc.read(control) & ~bit) | (blocked ? bit : 0));
    return { bank, bit };
  }
}

/** An address space of 4 GiB. */
export class Domain {
  readonly asid: number;
  readonly #bus: Bus;
  readonly #mc: Device;
  readonly #directory: number;
  readonly #tables = new Map<number, number>();
  /** Sorted by address. */
  #mapped: { address: number; end: number }[] = [];

  /** @internal */
  constructor(bus: Bus, mc: Device, asid: number) {
    this.asid = asid;
    this.#bus = bus;
    this.#mc = mc;
    this.#directory = this.#newTable();
    this.#mc.write("SMMU_PTB_ASID", asid);
    this.#mc.write("SMMU_PTB_DATA", PERMISSIONS["read-write"] + this.#directory / PAGE);
    this.#flush();
  }

  attach(group: ClientGroup): void {
    this.#mc.write(`SMMU_${checkGroup(group)}_ASID`, { ASID: this.asid, SMMU_ENABLE: true });
  }

  /** The group goes back to physical addresses. */
  detach(group: ClientGroup): void {
    this.#mc.write(`SMMU_${checkGroup(group)}_ASID`, 0);
  }

  /** Zeroed memory, mapped with a gap after it so that an overrun faults. */
  allocate(size: number, access: Access = "read-write"): DmaBuffer {
    if (!Number.isInteger(size) || size <= 0)
      throw new TegrasimError("bad-option", `a buffer cannot have ${size} bytes`);
    const length = roundUp(size);
    let address = FIRST_ADDRESS;
    for (const range of this.#mapped)
      if (range.address <= address + length) address = Math.max(address, range.end + PAGE);
    const physical = this.#bus.allocate(length);
    this.#bus.ram(physical, length).fill(0);
    this.map(address, physical, length, access);
    return new DmaBuffer(this.#bus, this, address, physical, size);
  }

  /** All three numbers are multiples of 4 KiB. */
  map(address: number, physical: number, size: number, access: Access = "read-write"): void {
    const end = address + size;
    if ([address, physical, size].some((each) => each % PAGE !== 0 || each < 0) || end > ADDRESS_LIMIT) {
      throw new TegrasimError("bad-option", "a mapping is whole pages of 4 KiB, at addresses below 4 GiB");
    }
    if (!Object.hasOwn(PERMISSIONS, access)) {
      throw new TegrasimError("bad-option", `access is ${Object.keys(PERMISSIONS).join(", ")}, not ${access}`);
    }
    if (this.#mapped.some((range) => range.address < end && address < range.end)) {
      throw new TegrasimError("bad-option", `part of the range at 0x${address.toString(16)} is mapped; unmap it first`);
    }
    this.#setEntries(address, end, (offset) => PERMISSIONS[access] + (physical + offset) / PAGE);
    this.#mapped = [...this.#mapped, { address, end }].sort((a, b) => a.address - b.address);
  }

  /** Removes the mapping that starts at an address. */
  unmap(address: number): void {
    const range = this.#mapped.find((each) => each.address === address);
    if (!range) throw new TegrasimError("bad-option", `no mapping starts at 0x${address.toString(16)}`);
    this.#setEntries(address, range.end, () => 0);
    this.#mapped = this.#mapped.filter((each) => each !== range);
  }

  #setEntries(address: number, end: number, entryAt: (offset: number) => number): void {
    for (let page = address; page < end; page += PAGE) {
      this.#bus.write32(this.#tableOf(page) + ((page % SECTION) / PAGE) * 4, entryAt(page - address));
    }
    this.#flush(end - address === PAGE ? address : undefined);
  }

  #tableOf(address: number): number {
    const section = Math.floor(address / SECTION);
    let table = this.#tables.get(section);
    if (table === undefined) {
      table = this.#newTable();
      this.#tables.set(section, table);
      this.#bus.write32(this.#directory + section * 4, PERMISSIONS["read-write"] + NEXT + table / PAGE);
    }
    return table;
  }

  #newTable(): number {
    const table = this.#bus.allocate(PAGE);
    this.#bus.ram(table, PAGE).fill(0);
    return table;
  }

  #flush(page?: number): void {
    const only = page === undefined ? undefined : { VA_MATCH: VA_MATCH_GROUP, VA_GROUP: page >>> 14 };
    this.#mc.write("SMMU_PTC_FLUSH", 0);
    const asid = (this.asid * MAX_ASIDS) / asidCount(this.#mc);
    this.#mc.write("SMMU_TLB_FLUSH", { ASID_MATCH: true, ASID: asid, ...only });
  }
}

/** Memory that engines reach through a domain. */
export class DmaBuffer {
  readonly domain: Domain;
  /** Where engines see it. */
  readonly address: number;
  readonly physical: number;
  readonly size: number;
  readonly #bus: Bus;
  #freed = false;

  /** @internal */
  constructor(bus: Bus, domain: Domain, address: number, physical: number, size: number) {
    this.#bus = bus;
    this.domain = domain;
    this.address = address;
    this.physical = physical;
    this.size = size;
  }

  get freed(): boolean {
    return this.#freed;
  }

  /** A live view. Use it until the next `await`, and then take another. */
  get bytes(): Uint8Array {
    if (this.#freed) throw new TegrasimError("disposed", "this buffer has been freed");
    return this.#bus.ram(this.physical, this.size);
  }

  free(): void {
    if (this.#freed) return;
    this.#freed = true;
    this.domain.unmap(this.address);
    this.#bus.free(this.physical);
  }
}

function checkGroup(group: ClientGroup): ClientGroup {
  if (Object.hasOwn(HOT_RESETS, group)) return group;
  throw new TegrasimError("bad-option", `no client group is named ${group}; try ${Object.keys(HOT_RESETS).join(", ")}`);
}
