import { TegrasimError } from "../errors.ts";
import { viewOf } from "../images/bytes.ts";
import type { Bus } from "../machine/bus.ts";
import type { Device } from "../machine/device.ts";
import { ApbDma } from "./apb-dma.ts";
import { Clocks } from "./clocks.ts";
import { bringUp } from "./power.ts";

/** One part of a message: bytes to send, or how many to receive. */
export interface SpiTransfer {
  data: Uint8Array | number;
  lines?: 1 | 2 | 4;
  doubleRate?: boolean;
  /** Idle cycles that follow it. */
  dummyCycles?: number;
}

const QSPI = "spi@70410000";
const FIFO_BYTES = 256;
const MAX_BYTES = 64 << 10;
const DMA_CHANNEL = 0;
const IDLE = { M_S: true, CS_SW_HW: true, CS_SW_VAL: true };

/** The chip's quad SPI controller. What fits its FIFO goes by the processor, and anything longer by DMA. */
export class Qspi {
  readonly #bus: Bus;
  readonly #qspi: Device;
  readonly #dma: ApbDma;

  private constructor(bus: Bus, qspi: Device, dma: ApbDma) {
    this.#bus = bus;
    this.#qspi = qspi;
    this.#dma = dma;
  }

  static async open(bus: Bus, { rateHz = 102_000_000 }: { rateHz?: number } = {}): Promise<Qspi> {
    const clocks = new Clocks(bus);
    await clocks.setParent("qspi", "pll_p");
    await clocks.setRate("qspi", rateHz);
    const qspi = await bringUp(bus, QSPI);
    qspi.write("COMMAND1", IDLE);
    qspi.write("INTR_MASK", 0);
    return new Qspi(bus, qspi, await ApbDma.open(bus));
  }

  /** Runs some transfers with the part selected throughout, and returns what the last one received. */
  async message(...transfers: SpiTransfer[]): Promise<Uint8Array> {
    let bytes: Uint8Array = new Uint8Array();
    try {
      for (const transfer of transfers) {
        const { data, dummyCycles = 0 } = transfer;
        bytes = typeof data === "number" ? new Uint8Array(data) : data;
        for (let offset = 0; offset < bytes.length; offset += MAX_BYTES) {
          this.#qspi.write("MISC", { NUM_DUMMY_CYCLE: offset + MAX_BYTES < bytes.length ? 0 : dummyCycles });
          await this.#move(transfer, bytes.subarray(offset, offset + MAX_BYTES));
        }
      }
    } finally {
      this.#qspi.write("DMA_CTL", 0);
      this.#qspi.write("COMMAND1", IDLE);
    }
    return bytes;
  }

  async #move({ data, lines = 1, doubleRate = false }: SpiTransfer, bytes: Uint8Array): Promise<void> {
    const sends = typeof data !== "number";
    const words = new Uint8Array(4 * Math.ceil(bytes.length / 4));
    words.set(bytes);
    const format = { BIT_LENGTH: 7, PACKED: true, INTERFACE_WIDTH: Math.log2(lines), SDR_DDR_SEL: doubleRate };
    this.#qspi.write("COMMAND1", { ...IDLE, ...format, CS_SW_VAL: false, TX_EN: sends, RX_EN: !sends });
    this.#qspi.write("FIFO_STATUS", 0xffff_ffff);
    this.#qspi.write("DMA_BLK", bytes.length - 1);
    await (words.length > FIFO_BYTES ? this.#byDma(words, sends) : this.#byProcessor(words, sends));
    if (!sends) bytes.set(words.subarray(0, bytes.length));
  }

  async #byProcessor(words: Uint8Array, sends: boolean): Promise<void> {
    const view = viewOf(words);
    for (let at = 0; sends && at < words.length; at += 4) this.#qspi.write("TX_FIFO", view.getUint32(at, true));
    await this.#run("COMMAND1.PIO");
    for (let at = 0; !sends && at < words.length; at += 4) view.setUint32(at, this.#qspi.read("RX_FIFO"), true);
  }

  async #byDma(words: Uint8Array, toPeripheral: boolean): Promise<void> {
    const memory = this.#bus.allocate(words.length);
    try {
      this.#bus.writeBytes(memory, words);
      const fifo = this.#qspi.address(toPeripheral ? "TX_FIFO" : "RX_FIFO");
      const request = this.#qspi.chip?.dmaRequests?.[toPeripheral ? "tx" : "rx"] ?? 0;
      this.#dma.start({ channel: DMA_CHANNEL, memory, size: words.length, fifo, request, toPeripheral });
      await this.#run("DMA_CTL.DMA_EN");
      await this.#dma.finished(DMA_CHANNEL);
      words.set(this.#bus.ram(memory, words.length));
    } finally {
      this.#dma.stop(DMA_CHANNEL);
      this.#bus.free(memory);
    }
  }

  async #run(startBit: string): Promise<void> {
    this.#qspi.write("TRANS_STATUS", { RDY: true });
    this.#qspi.write(startBit, true);
    await this.#qspi.interrupt().wait();
    const status = this.#qspi.read("FIFO_STATUS").toString(16);
    if (this.#qspi.read("FIFO_STATUS.ERR")) throw new TegrasimError("device", `${QSPI} has a FIFO error: 0x${status}`);
  }
}
