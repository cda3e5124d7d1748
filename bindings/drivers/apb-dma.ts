import { APB_DMA } from "../chips/tegra210/index.ts";
import type { Bus } from "../machine/bus.ts";
import type { Device } from "../machine/device.ts";
import { bringUp } from "./power.ts";

export interface DmaTransfer {
  channel: number;
  /** Where the buffer is, on a word boundary. */
  memory: number;
  /** A whole number of words. */
  size: number;
  /** The address of the peripheral's FIFO, and its request line. */
  fifo: number;
  request: number;
  toPeripheral: boolean;
}

const BURST_OF_ONE_WORD = 4;

/** Single transfers between memory and a peripheral's FIFO. */
export class ApbDma {
  readonly #dma: Device;

  private constructor(dma: Device) {
    this.#dma = dma;
  }

  static async open(bus: Bus): Promise<ApbDma> {
    const dma = await bringUp(bus, APB_DMA);
    dma.write("COMMAND", { GEN: true });
    return new ApbDma(dma);
  }

  start({ channel, memory, size, fifo, request, toPeripheral }: DmaTransfer): void {
    this.stop(channel);
    this.#dma.write("AHB_PTR", memory, channel);
    this.#dma.write("AHB_SEQ.AHB_BURST", BURST_OF_ONE_WORD, channel);
    this.#dma.write("APB_PTR", fifo, channel);
    this.#dma.write("WCOUNT", { WCOUNT: size / 4 - 1 }, channel);
    this.#dma.write("CSR", { ENB: true, ONCE: true, FLOW: true, REQ_SEL: request, DIR: toPeripheral }, channel);
  }

  async finished(channel: number): Promise<void> {
    await this.#dma.poll("STA.ISE_EOC", true, { index: channel });
  }

  stop(channel: number): void {
    this.#dma.write("CSR", 0, channel);
    this.#dma.write("STA", { ISE_EOC: true }, channel);
  }
}
