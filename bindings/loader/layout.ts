import type { Region } from "../devicetree/node.ts";
import { TegrasimError } from "../errors.ts";
import { alignUp } from "../images/bytes.ts";
import type { Board } from "../parts/board.ts";
import { formatSize } from "../size.ts";

/** Linux may map the tree in blocks of this size, which must not reach into memory that is not to be mapped. */
const BLOCK_BYTES = 2 << 20;

/** Hands out DRAM, keeping clear of what the tree reserves. */
export class Layout {
  readonly #start: number;
  readonly #end: number;
  readonly #taken: Region[] = [];

  constructor({ chip, tree, memoryBytes }: Board) {
    this.#start = chip.dramAddress;
    this.#end = chip.dramAddress + memoryBytes;
    for (const { address, size } of tree.reservations) this.reserve(Number(address), Number(size));
    for (const node of tree.root.child("reserved-memory")?.children ?? []) {
      const unit = node.has("no-map") ? BLOCK_BYTES : 1;
      for (const { address, size } of node.enabled ? node.regions() : []) {
        const start = address - (address % unit);
        if (size > 0) this.reserve(start, alignUp(address + size, unit) - start);
      }
    }
  }

  reserve(address: number, size: number): void {
    if (size > 0) this.#taken.push({ address, size });
  }

  /** The lowest free place that is `offset` past a multiple of `alignment`. */
  allocate(what: string, size: number, alignment: number, offset = 0): number {
    let address = alignUp(this.#start, alignment) + offset;
    for (const taken of this.#taken.sort((a, b) => a.address - b.address)) {
      if (taken.address >= address + size) break;
      address = Math.max(address, alignUp(taken.address + taken.size - offset, alignment) + offset);
    }
    return this.#take(what, address, size);
  }

  /** The highest free place that is a multiple of `alignment`. */
  allocateHigh(what: string, size: number, alignment: number): number {
    const below = (end: number): number => Math.floor((end - size) / alignment) * alignment;
    let address = below(this.#end);
    for (const taken of this.#taken.sort((a, b) => b.address + b.size - a.address - a.size)) {
      if (taken.address + taken.size <= address) break;
      address = Math.min(address, below(taken.address));
    }
    return this.#take(what, address, size);
  }

  #take(what: string, address: number, size: number): number {
    if (address < this.#start || address + size > this.#end) {
      const total = formatSize(this.#end - this.#start);
      const message = `${what} needs ${formatSize(size)}, and ${total} of RAM has no such room left; give more memory`;
      throw new TegrasimError("too-large", message);
    }
    this.reserve(address, size);
    return address;
  }
}
