import { TegrasimError } from "../errors.ts";
import { viewOf } from "../images/bytes.ts";
import type { Bus } from "../machine/bus.ts";
import { type CanFrame, type CanFrameInit, completeFrame } from "../machine/can.ts";
import type { Device } from "../machine/device.ts";
import type { WaitOptions } from "../machine/wait.ts";

export interface Sja1000Options {
  /** In bits a second. By default 500 000. */
  bitRate?: number;
  /** By default 16 MHz, as on the lab board. */
  oscillatorHz?: number;
  /** Receives only the frames whose identifier equals `id` in the bits of `mask`. */
  filter?: { id: number; mask: number; extended?: boolean };
}

const EXTENDED = 0x80;
const REMOTE = 0x40;
const LENGTH_CODE = 0x0f;
const FRAME_BYTES = 13;
const RECEIVE_INTERRUPT = 1;

/** How far up its four bytes an identifier stands, and where the data starts. */
const layoutOf = (extended = false): { shift: number; start: number } =>
  extended ? { shift: 3, start: 5 } : { shift: 21, start: 3 };

function bitTiming(oscillatorHz: number, bitRate: number): { prescaler: number; quanta: number } {
  for (let quanta = 20; quanta >= 8; quanta--) {
    const prescaler = oscillatorHz / (2 * quanta * bitRate);
    if (Number.isInteger(prescaler) && prescaler >= 1 && prescaler <= 64) return { prescaler, quanta };
  }
  throw new TegrasimError(
    "bad-option",
    `${bitRate} bit/s cannot be made from ${oscillatorHz} Hz; try 125000 or 500000`,
  );
}

/** A CAN controller whose registers are a byte apart. If it is behind a GMI, enable that first. */
export class Sja1000 {
  readonly #device: Device;

  /** Puts the controller on the bus. */
  constructor(bus: Bus, name: string, { bitRate = 500_000, oscillatorHz = 16e6, filter }: Sja1000Options = {}) {
    const device = bus.device(name);
    const { prescaler, quanta } = bitTiming(oscillatorHz, bitRate);
    const afterSample = Math.round(quanta / 6);
    const { shift } = layoutOf(filter?.extended);
    this.#device = device;
    device.write("MOD", { RM: true });
    device.write("CDR", { PELICAN: true });
    device.write("BTR0", { BRP: prescaler - 1 });
    device.write("BTR1", { TSEG1: quanta - afterSample - 2, TSEG2: afterSample - 1 });
    const acceptance = new Uint8Array(8);
    viewOf(acceptance).setUint32(0, (filter?.id ?? 0) << shift);
    viewOf(acceptance).setUint32(4, ~((filter?.mask ?? 0) << shift));
    this.#fill(acceptance);
    device.write("TXERR", 0);
    device.write("IER", RECEIVE_INTERRUPT);
    device.write("MOD", { AFM: true });
  }

  /** Waits until the frame before has gone, and hands over another. */
  async send(frame: CanFrameInit, options?: WaitOptions): Promise<void> {
    const { id, extended, remote, data } = completeFrame(frame);
    const { shift, start } = layoutOf(extended);
    const buffer = new Uint8Array(FRAME_BYTES);
    buffer[0] = (extended ? EXTENDED : 0) | (remote ? REMOTE : 0) | data.length;
    viewOf(buffer).setUint32(1, id << shift);
    buffer.set(data, start);
    if (!this.#device.read("SR.TBS")) await this.#device.poll("SR.TBS", true, options);
    this.#fill(buffer);
    this.#device.write("CMR", { TR: true });
  }

  /** Runs the machine until there is a frame. By default, within a second. */
  async receive(options?: WaitOptions): Promise<CanFrame> {
    await this.#device.interrupt().wait(options);
    const buffer = Uint8Array.from({ length: FRAME_BYTES }, (_, index) => this.#device.read("FRAME", index));
    this.#device.write("CMR", { RRB: true });
    const [extended, remote] = [(buffer[0] & EXTENDED) !== 0, (buffer[0] & REMOTE) !== 0];
    const { shift, start } = layoutOf(extended);
    const data = buffer.slice(start, start + Math.min(buffer[0] & LENGTH_CODE, 8));
    return { id: viewOf(buffer).getUint32(1) >>> shift, extended, remote, data: remote ? data.fill(0) : data };
  }

  get errorCounts(): { send: number; receive: number } {
    return { send: this.#device.read("TXERR"), receive: this.#device.read("RXERR") };
  }

  #fill(bytes: Uint8Array): void {
    for (const [index, byte] of bytes.entries()) this.#device.write("FRAME", byte, index);
  }
}
