import { DmaPort } from "../../../machine/dma";

/** The header of a queue, in words. */
const enum Header {
  Address = 1,
  Size = 3,
  ReadIndex = 10,
  WriteIndex = 11,
  Words = 12,
}

const MAX_QUEUE_WORDS: u32 = 0x1_0000;

/** A ring of words in shared memory. The host may change it at any time, so each use starts with `open`. */
export class Queue {
  @saved headerAddress: u32 = 0;
  private readonly header: StaticArray<u32> = new StaticArray<u32>(Header.Words);

  constructor(private readonly port: DmaPort) {}

  /** Reads the header, and says whether it makes sense. */
  open(): bool {
    const header = this.header;
    this.port.read(this.headerAddress, changetype<usize>(header), 4 * Header.Words);
    return this.size <= MAX_QUEUE_WORDS && max(header[Header.ReadIndex], header[Header.WriteIndex]) < this.size;
  }

  get size(): u32 {
    return this.header[Header.Size];
  }

  get used(): u32 {
    return (this.header[Header.WriteIndex] + this.size - this.header[Header.ReadIndex]) % this.size;
  }

  /** One word stays empty, so that a full queue differs from an empty one. */
  get free(): u32 {
    return this.size - 1 - this.used;
  }

  peek(ahead: u32): u32 {
    return this.port.load<u32>(this.addressOf(this.header[Header.ReadIndex] + ahead));
  }

  drop(count: u32): void {
    this.move(Header.ReadIndex, count);
  }

  push(message: StaticArray<u32>, count: u32): void {
    for (let i: u32 = 0; i < count; i++) {
      this.port.store<u32>(this.addressOf(this.header[Header.WriteIndex] + i), message[i]);
    }
    this.move(Header.WriteIndex, count);
  }

  private addressOf(index: u32): u32 {
    return this.header[Header.Address] + 4 * (index % this.size);
  }

  private move(index: Header, count: u32): void {
    this.header[index] = (this.header[index] + count) % this.size;
    this.port.store<u32>(this.headerAddress + 4 * index, this.header[index]);
  }
}
