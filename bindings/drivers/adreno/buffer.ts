import type { Bus } from "../../machine/bus.ts";
import type { IoSpace } from "../iommu/io-space.ts";

/** Zeroed memory that the GPU or the GMU shares with the program. */
export class GpuBuffer {
  /** Where the GPU or the GMU finds it. */
  readonly address: number;
  readonly length: number;
  readonly #bus: Bus;
  readonly #physical: number;

  /** @internal */
  constructor(bus: Bus, space: IoSpace, words: number) {
    const { address, physical } = space.allocate(4 * words);
    this.address = address;
    this.length = words;
    this.#bus = bus;
    this.#physical = physical;
  }

  /** A live view. Use it until the next `await`, and then take another. */
  get words(): Uint32Array {
    const bytes = this.#bus.ram(this.#physical, 4 * this.length);
    return new Uint32Array(bytes.buffer, bytes.byteOffset, this.length);
  }
}
