// A split virtqueue: section 2.7 of the virtio 1.2 specification.
import { DmaPort } from "../../machine/dma";

const DESCRIPTOR_BYTES: u64 = 16;
const NEXT: u16 = 1;
const WRITE: u16 = 2;
const INDIRECT: u16 = 4;
const NO_INTERRUPT: u16 = 1;
/** Both rings start with 16 bits of flags and a 16-bit index. */
const RING_INDEX: u64 = 2;
const RING_ENTRIES: u64 = 4;

export const MAX_QUEUE_SIZE: u32 = 128;
/** Above the largest request of Linux's block layer. */
const MAX_CHAIN_BYTES: u64 = 4 << 20;

/** The buffers of one request, read once, so that the guest cannot change them while they are in use. */
export class Chain {
  readonly addresses: StaticArray<u64> = new StaticArray<u64>(MAX_QUEUE_SIZE);
  readonly lengths: StaticArray<u32> = new StaticArray<u32>(MAX_QUEUE_SIZE);
  count: u32 = 0;
  /** The buffers that the device reads come first. */
  readableCount: u32 = 0;
  readableBytes: u32 = 0;
  writableBytes: u32 = 0;

  /** Fills the writable buffers, and returns how many bytes they took. */
  scatter(dma: DmaPort, from: usize, bytes: u32): u32 {
    let done: u32 = 0;
    for (let i = this.readableCount; i < this.count && done < bytes; i++) {
      const part = min(this.lengths[i], bytes - done);
      dma.write(this.addresses[i], from + done, part);
      done += part;
    }
    return done;
  }
}

export class Queue {
  @saved size: u32 = 0;
  @saved ready: bool = false;
  /** The addresses of the descriptor table, the driver's ring and the device's ring, each as two halves. */
  @saved readonly areas: StaticArray<u32> = new StaticArray<u32>(6);
  @saved private nextAvailable: u16 = 0;
  @saved private nextUsed: u16 = 0;

  clear(): void {
    this.size = 0;
    this.ready = false;
    this.nextAvailable = 0;
    this.nextUsed = 0;
  }

  /** How many chains wait. More than `size` is the driver's mistake. */
  waiting(dma: DmaPort): u32 {
    return this.ready && this.size > 0 ? u32(u16(dma.load<u16>(this.area(1) + RING_INDEX) - this.nextAvailable)) : 0;
  }

  /** The first descriptor of the next chain. */
  take(dma: DmaPort): u32 {
    return dma.load<u16>(this.area(1) + RING_ENTRIES + 2 * (u32(this.nextAvailable++) % this.size));
  }

  /** Reads a chain. Returns what is wrong with it, if anything is. */
  follow(dma: DmaPort, head: u32, chain: Chain): string | null {
    chain.count = chain.readableCount = chain.readableBytes = chain.writableBytes = 0;
    for (let index = head; chain.count < min(this.size, MAX_QUEUE_SIZE); ) {
      if (index >= this.size) return "a descriptor is outside the table";
      const descriptor = this.area(0) + index * DESCRIPTOR_BYTES;
      const length = dma.load<u32>(descriptor + 8);
      const flags = dma.load<u16>(descriptor + 12);
      if (flags & INDIRECT) return "a descriptor is indirect, which the device does not offer";
      if (u64(length) + chain.readableBytes + chain.writableBytes > MAX_CHAIN_BYTES) return "a chain is past 4 MiB";
      if (flags & WRITE) {
        chain.writableBytes += length;
      } else {
        if (chain.readableCount < chain.count) return "a readable buffer follows a writable one";
        chain.readableCount++;
        chain.readableBytes += length;
      }
      chain.addresses[chain.count] = dma.load<u64>(descriptor);
      chain.lengths[chain.count++] = length;
      if (!(flags & NEXT)) return null;
      index = dma.load<u16>(descriptor + 14);
    }
    return "a chain of descriptors has no end";
  }

  /** Gives a chain back. Returns whether the driver wants an interrupt for it. */
  complete(dma: DmaPort, head: u32, writtenBytes: u32): bool {
    if (!this.ready || this.size == 0) return false;
    const entry = this.area(2) + RING_ENTRIES + 8 * (u32(this.nextUsed++) % this.size);
    dma.store<u64>(entry, (u64(writtenBytes) << 32) | head);
    dma.store<u16>(this.area(2) + RING_INDEX, this.nextUsed);
    return !(dma.load<u16>(this.area(1)) & NO_INTERRUPT);
  }

  private area(index: u32): u64 {
    return (u64(this.areas[2 * index + 1]) << 32) | this.areas[2 * index];
  }
}
