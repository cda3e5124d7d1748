import { TegrasimError } from "../../errors.ts";
import { hex } from "../../hex.ts";
import type { Bus } from "../../machine/bus.ts";
import type { Access } from "../smmu.ts";

export const PAGE = 4096;

/** Memory that has two addresses: the one that a master uses, and the one that the program does. */
export interface IoBuffer {
  address: number;
  physical: number;
}

export interface IommuOptions {
  /** In a chain: the address space that this IOMMU is a master in. Its tables and buffers are mapped there. */
  behind?: IoSpace;
}

export interface IommuFault {
  /** "stream" if the master has no address space, "walk" if a table could not be read. */
  kind: "unmapped" | "forbidden" | "walk" | "stream";
  address: number;
  /** A System MMU v3.3 says so only for a forbidden access. */
  write: boolean;
}

export interface SpaceLayout {
  /** The addresses that it can map. */
  first: number;
  limit: number;
  /** From the largest down to 4 KiB. */
  pageSizes: number[];
}

const ACCESSES = ["read", "write", "read-write"];
/** `allocate` starts no lower, so that a small number mistaken for an address faults. */
const FIRST_ALLOCATION = 0x1000_0000;

const alignUp = (value: number, alignment: number): number => Math.ceil(value / alignment) * alignment;

/** The addresses that an IOMMU gives its masters. Each kind of IOMMU supplies the format of its entries. */
export abstract class IoSpace {
  protected readonly bus: Bus;
  readonly #layout: SpaceLayout;
  readonly #behind: IoSpace | undefined;
  /** Sorted by address. */
  #mappings: { address: number; end: number; pages: [address: number, size: number][] }[] = [];

  /** @internal */
  protected constructor(bus: Bus, layout: SpaceLayout, { behind }: IommuOptions = {}) {
    this.bus = bus;
    this.#layout = layout;
    this.#behind = behind;
  }

  /** Zeroed memory, mapped through the whole chain with a gap after it so that an overrun faults. */
  allocate(size: number, alignment: number = PAGE): IoBuffer {
    const length = alignUp(size, PAGE);
    let address = alignUp(Math.max(this.#layout.first, FIRST_ALLOCATION), alignment);
    for (const mapping of this.#mappings) {
      if (mapping.address <= address + length) address = Math.max(address, alignUp(mapping.end + PAGE, alignment));
    }
    const memory = this.allocateBehind(length, alignment);
    this.map(address, memory.address, length);
    return { address, physical: memory.physical };
  }

  /** Maps whole pages, in the largest sizes that fit. In a chain, `output` is an address of the next space. */
  map(address: number, output: number, size: number, access: Access = "read-write"): void {
    const { first, limit, pageSizes } = this.#layout;
    const end = address + size;
    if (![address, output, size].every((each) => each % PAGE === 0) || !(output >= 0 && size > 0)) {
      throw new TegrasimError("bad-option", "a mapping is one or more whole pages of 4 KiB");
    }
    if (address < first || end > limit) {
      throw new TegrasimError("bad-option", `this IOMMU maps only the addresses from ${hex(first)} to ${hex(limit)}`);
    }
    if (!ACCESSES.includes(access)) {
      throw new TegrasimError("bad-option", `access is ${ACCESSES.join(", ")}, not ${access}`);
    }
    if (this.#mappings.some((mapping) => mapping.address < end && address < mapping.end)) {
      throw new TegrasimError("bad-option", `part of the range at ${hex(address)} is mapped; unmap it first`);
    }
    const pages: [number, number][] = [];
    for (let done = 0; done < size; ) {
      const fits = (each: number): boolean =>
        each <= size - done && (address + done) % each === 0 && (output + done) % each === 0;
      const pageSize = pageSizes.find(fits) ?? PAGE;
      this.setPage(address + done, pageSize, { output: output + done, access });
      pages.push([address + done, pageSize]);
      done += pageSize;
    }
    this.#mappings = [...this.#mappings, { address, end, pages }].sort((a, b) => a.address - b.address);
  }

  /** Removes the mapping that starts at an address. Without the flush, the TLB may go on using it. */
  async unmap(address: number, { flush = true }: { flush?: boolean } = {}): Promise<void> {
    const mapping = this.#mappings.find((each) => each.address === address);
    if (!mapping) throw new TegrasimError("bad-option", `no mapping starts at ${hex(address)}`);
    for (const [page, size] of mapping.pages) this.setPage(page, size);
    this.#mappings = this.#mappings.filter((each) => each !== mapping);
    if (flush) await this.flush();
  }

  /** Drops its cached translations. */
  abstract flush(): Promise<void>;

  /** Writes the entry for one page of one of the layout's sizes, or with no target clears it. */
  protected abstract setPage(address: number, size: number, target?: { output: number; access: Access }): void;

  /** Zeroed memory as the IOMMU itself addresses it. */
  protected allocateBehind(size: number, alignment: number): IoBuffer {
    if (this.#behind) return this.#behind.allocate(size, alignment);
    const physical = this.bus.allocate(size, alignment);
    this.bus.ram(physical, size).fill(0);
    return { address: physical, physical };
  }
}
