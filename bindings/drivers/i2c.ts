import { TegrasimError } from "../errors.ts";
import { viewOf } from "../images/bytes.ts";
import type { Bus } from "../machine/bus.ts";
import type { Device } from "../machine/device.ts";
import { Clocks } from "./clocks.ts";
import { bringUp } from "./power.ts";

const HEADER = { protocol: 1 << 4, repeatStart: 1 << 16, read: 1 << 19 };
const STATUS = { received: 1 << 0, room: 1 << 1, lostArbitration: 1 << 2, noAck: 1 << 3, complete: 1 << 7 };
/** What the controller's reset values divide its clock by. */
const TICKS_PER_CYCLE = 208;
const MAX_BYTES = 4096;

/** An I2C master. Addresses have seven bits. */
export class I2c {
  readonly #i2c: Device;

  private constructor(i2c: Device) {
    this.#i2c = i2c;
  }

  static async open(bus: Bus, name: string, { rateHz = 400_000 }: { rateHz?: number } = {}): Promise<I2c> {
    const clocks = new Clocks(bus);
    const clock = bus.device(name).chip?.clocks?.["div-clk"];
    if (clock === undefined) throw new TegrasimError("bad-option", `${name} is not an I2C controller; try "i2c1"`);
    await clocks.setParent(clock, "pll_p");
    await clocks.setRate(clock, rateHz * TICKS_PER_CYCLE);
    const i2c = await bringUp(bus, name);
    i2c.write("CNFG.PACKET_MODE_EN", true);
    return new I2c(i2c);
  }

  async write(address: number, bytes: ArrayLike<number>): Promise<void> {
    await this.#packet(address, Uint8Array.from(bytes), 0);
  }

  /** Reads, after writing `command` and a repeated start if there is one. */
  async read(address: number, length: number, command: ArrayLike<number> = []): Promise<Uint8Array> {
    if (command.length > 0) await this.#packet(address, Uint8Array.from(command), HEADER.repeatStart);
    return this.#packet(address, new Uint8Array(length), HEADER.read);
  }

  async #packet(address: number, bytes: Uint8Array, flags: number): Promise<Uint8Array> {
    if (bytes.length < 1 || bytes.length > MAX_BYTES || (address & 0x7f) !== address) {
      throw new TegrasimError("bad-option", `an I2C transfer takes an address below 128 and 1 to ${MAX_BYTES} bytes`);
    }
    const words = new Uint8Array(4 * Math.ceil(bytes.length / 4));
    const view = viewOf(words);
    words.set(bytes);
    this.#i2c.write("FIFO_CONTROL", { RX_FIFO_FLUSH: true, TX_FIFO_FLUSH: true });
    this.#i2c.write("INTERRUPT_STATUS", 0xffff_ffff);
    for (const word of [HEADER.protocol, bytes.length - 1, flags | (address << 1)]) {
      this.#i2c.write("TX_PACKET_FIFO", word);
    }
    const reads = flags === HEADER.read;
    for (let at = 0; at < words.length; at += 4) {
      await this.#waitFor(reads ? STATUS.received : STATUS.room, address);
      if (reads) view.setUint32(at, this.#i2c.read("RX_FIFO"), true);
      else this.#i2c.write("TX_PACKET_FIFO", view.getUint32(at, true));
    }
    await this.#waitFor(STATUS.complete, address);
    return words.subarray(0, bytes.length);
  }

  async #waitFor(cause: number, address: number): Promise<void> {
    this.#i2c.write("INTERRUPT_MASK", cause | STATUS.noAck | STATUS.lostArbitration);
    await this.#i2c.interrupt().wait();
    const status = this.#i2c.read("INTERRUPT_STATUS");
    const prefix = `${this.#i2c.name}, address 0x${address.toString(16)}`;
    if (status & STATUS.noAck) throw new TegrasimError("device", `${prefix}: nothing acknowledges`);
    if (status & STATUS.lostArbitration) throw new TegrasimError("device", `${prefix}: arbitration was lost`);
  }
}
