import { TegrasimError } from "../errors.ts";
import type { Bus } from "../machine/bus.ts";

// biome-ignore format: a table
const COMMAND = {
  erase: 0x20, clearStatus: 0x50, protect: 0x60, query: 0x98, confirm: 0xd0, program: 0xe8, readArray: 0xff,
};
/** Places in the query table, in words. */
const QUERY = { signature: 0x10, sizeLog2: 0x27, bufferLog2: 0x2a, blockSize: 0x2f };
const READY = 0x80;
const ERRORS = 0x3a;
const WORD_BYTES = 2;
const POLLS = 100;

/** A 16-bit parallel NOR flash with Intel's command set. If it is behind a GMI, enable that first. */
export class CfiFlash {
  readonly size: number;
  readonly blockSize: number;
  readonly #bus: Bus;
  readonly #name: string;
  readonly #base: number;
  readonly #bufferSize: number;

  constructor(bus: Bus, name = "cfi-nor") {
    const device = bus.device(name);
    this.#bus = bus;
    this.#name = device.name;
    this.#base = device.address();
    const query = (word: number): number => bus.read16(this.#base + WORD_BYTES * word);
    this.#send(0, COMMAND.query);
    if (String.fromCharCode(...[0, 1, 2].map((index) => query(QUERY.signature + index))) !== "QRY") {
      throw new TegrasimError("bus", `${device.name} does not answer as a 16-bit CFI flash; enable its bus first`);
    }
    this.size = 2 ** query(QUERY.sizeLog2);
    this.#bufferSize = 2 ** query(QUERY.bufferLog2);
    this.blockSize = 256 * (query(QUERY.blockSize) + 256 * query(QUERY.blockSize + 1));
    this.#send(0, COMMAND.readArray);
  }

  read(offset: number, length: number): Uint8Array {
    this.#checkRange(offset, length);
    return Uint8Array.from({ length }, (_, index) => this.#bus.read8(this.#base + offset + index));
  }

  /** Erases every block that holds part of a range. */
  async erase(offset: number, length: number): Promise<void> {
    for (const block of this.#pages(offset, length, this.blockSize)) {
      this.#send(block, COMMAND.protect, COMMAND.confirm, COMMAND.erase, COMMAND.confirm);
      await this.#finish("erasing", block, "20ms");
    }
  }

  /** Programs bytes that have been erased. */
  async program(offset: number, data: Uint8Array): Promise<void> {
    const byteAt = (place: number): number => data[place - offset] ?? 0xff;
    for (const page of this.#pages(offset, data.length, this.#bufferSize)) {
      this.#send(page, COMMAND.protect, COMMAND.confirm, COMMAND.program, this.#bufferSize / WORD_BYTES - 1);
      for (let at = page; at < page + this.#bufferSize; at += WORD_BYTES)
        this.#send(at, byteAt(at) | (byteAt(at + 1) << 8));
      this.#send(page, COMMAND.confirm);
      await this.#finish("programming", page, "100us");
    }
  }

  #checkRange(offset: number, length: number): void {
    if ([offset, length].every((each) => Number.isInteger(each) && each >= 0) && offset + length <= this.size) return;
    throw new TegrasimError(
      "bad-option",
      `${length} bytes at ${offset} are not within the ${this.size} of ${this.#name}`,
    );
  }

  *#pages(offset: number, length: number, size: number): Iterable<number> {
    this.#checkRange(offset, length);
    for (let page = offset - (offset % size); length > 0 && page < offset + length; page += size) yield page;
  }

  #send(offset: number, ...words: number[]): void {
    for (const word of words) this.#bus.write16(this.#base + offset, word);
  }

  async #finish(work: string, offset: number, interval: "20ms" | "100us"): Promise<void> {
    const status = (): number => this.#bus.read16(this.#base + offset);
    for (let poll = 0; poll < POLLS && !(status() & READY); poll++) await this.#bus.delay(interval);
    const last = status();
    this.#send(offset, COMMAND.clearStatus, COMMAND.readArray);
    if ((last & (READY | ERRORS)) === READY) return;
    throw new TegrasimError("bus", `${work} ${this.#name} at ${offset} failed, with status 0x${last.toString(16)}`);
  }
}
