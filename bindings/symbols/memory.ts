import type { Hardware } from "../core/hardware.ts";

export const PAGE_BYTES = 4096;

/** RAM by virtual address, as the first of some cores that maps it sees it. Looking changes nothing. */
export class VirtualMemory {
  readonly #hardware: Hardware;
  readonly #cores: number[];

  constructor(hardware: Hardware, cores: number[]) {
    this.#hardware = hardware;
    this.#cores = cores;
  }

  /** The physical address, if it is in RAM. */
  physical(address: bigint): number | undefined {
    const { instance, banks } = this.#hardware;
    for (const core of this.#cores) {
      const physical = instance.abi.physicalAddress(core, address);
      if (banks.some((bank) => physical >= bank.address && physical < bank.address + bank.size)) return physical;
    }
    return undefined;
  }

  /** As many of the bytes as are mapped. */
  read(address: bigint, length: number): DataView<ArrayBuffer> {
    const bytes = new Uint8Array(length);
    let done = 0;
    while (done < length) {
      const physical = this.physical(address + BigInt(done));
      if (physical === undefined) break;
      const size = Math.min(length - done, PAGE_BYTES - (physical % PAGE_BYTES));
      bytes.set(this.#hardware.ram(physical, size, "read"), done);
      done += size;
    }
    return new DataView(bytes.buffer, 0, done);
  }

  pointer(address: bigint): bigint | undefined {
    const view = this.read(address, 8);
    return view.byteLength === 8 ? view.getBigUint64(0, true) : undefined;
  }

  string(address: bigint, maxBytes: number): string {
    const bytes = new Uint8Array(this.read(address, maxBytes).buffer);
    return String.fromCharCode(...bytes.subarray(0, bytes.includes(0) ? bytes.indexOf(0) : maxBytes));
  }
}
