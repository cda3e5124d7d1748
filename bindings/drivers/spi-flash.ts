import { TegrasimError } from "../errors.ts";
import type { Bus } from "../machine/bus.ts";
import { Qspi, type SpiTransfer } from "./qspi.ts";

const OPCODE = { id: 0x9f, status: 0x05, writeStatus: 0x01, enable: 0x06, program: 0x02, eraseSector: 0x20 };
/** The opcode and dummy cycles of a read whose address and data take this many lines. */
const READS = {
  single: { 1: [0x0b, 8], 2: [0xbb, 4], 4: [0xeb, 6] },
  double: { 1: [0x0d, 6], 2: [0xbd, 6], 4: [0xed, 8] },
};
const BUSY = 1;
const QUAD_ENABLE = 2;
const PAGE_BYTES = 256;
const POLL = { interval: "50us", count: 2000 };

const send = (...bytes: number[]): SpiTransfer => ({ data: Uint8Array.from(bytes) });
const addressOf = (offset: number): SpiTransfer => send(offset >> 16, offset >> 8, offset);

/** The serial NOR flash behind the quad SPI controller. */
export class SpiFlash {
  /** The unit of erasing, which the chip calls a sector. */
  readonly blockSize = 4096;
  readonly size: number;
  readonly qspi: Qspi;
  readonly #bus: Bus;

  private constructor(bus: Bus, qspi: Qspi, size: number) {
    this.#bus = bus;
    this.qspi = qspi;
    this.size = size;
  }

  /** Finds the chip, unprotects it and lets it use four lines. */
  static async open(bus: Bus): Promise<SpiFlash> {
    const qspi = await Qspi.open(bus);
    const [maker, , log2Bytes] = await qspi.message(send(OPCODE.id), { data: 3 });
    if (maker === 0xff) throw new TegrasimError("device", "no flash answers on QSPI; use a board that has one");
    const flash = new SpiFlash(bus, qspi, 2 ** log2Bytes);
    await flash.#change(send(OPCODE.writeStatus, 0, QUAD_ENABLE));
    return flash;
  }

  async read(
    offset: number,
    length: number,
    { lines = 4, doubleRate = false }: Pick<SpiTransfer, "lines" | "doubleRate"> = {},
  ): Promise<Uint8Array> {
    this.#checkRange(offset, length);
    const [opcode, dummyCycles] = READS[doubleRate ? "double" : "single"][lines];
    const address = { ...addressOf(offset), lines, doubleRate, dummyCycles };
    return this.qspi.message(send(opcode), address, { data: length, lines, doubleRate });
  }

  /** Clears bits. Erase first, to write anything. */
  async program(offset: number, data: Uint8Array): Promise<void> {
    this.#checkRange(offset, data.length);
    for (let done = 0; done < data.length; ) {
      const page = data.subarray(done, done + PAGE_BYTES - ((offset + done) % PAGE_BYTES));
      await this.#change(send(OPCODE.program), addressOf(offset + done), { data: page });
      done += page.length;
    }
  }

  /** Erases whole sectors. */
  async erase(offset: number, length: number): Promise<void> {
    this.#checkRange(offset, length);
    if (offset % this.blockSize !== 0 || length % this.blockSize !== 0) {
      throw new TegrasimError("bad-option", `flash is erased in whole sectors; give multiples of ${this.blockSize}`);
    }
    for (let at = offset; at < offset + length; at += this.blockSize) {
      await this.#change(send(OPCODE.eraseSector), addressOf(at));
    }
  }

  #checkRange(offset: number, length: number): void {
    if ([offset, length].every((each) => Number.isInteger(each) && each >= 0) && offset + length <= this.size) return;
    throw new TegrasimError("bad-option", `${length} bytes at ${offset} are not within the flash's ${this.size}`);
  }

  async #change(...transfers: SpiTransfer[]): Promise<void> {
    await this.qspi.message(send(OPCODE.enable));
    await this.qspi.message(...transfers);
    for (let polls = 0; polls < POLL.count; polls++) {
      await this.#bus.delay(POLL.interval);
      const [status] = await this.qspi.message(send(OPCODE.status), { data: 1 });
      if ((status & BUSY) === 0) return;
    }
    throw new TegrasimError("timeout", "the flash stays busy; reset the machine");
  }
}
