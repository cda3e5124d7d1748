import { TegrasimError } from "../errors.ts";
import type { Bus } from "../machine/bus.ts";
import type { Device } from "../machine/device.ts";

export interface BpmpOptions {
  hsp?: string;
  /** The two areas of shared memory. By default, those of the lab boards. */
  requests?: number;
  replies?: number;
}

const DOORBELLS = { cpu: 1, bpmp: 3 };
const FROM_BPMP = 1 << 19;
/** Offsets in a queue of the first channel. */
const QUEUE = { sent: 0, state: 4, received: 64, code: 128, flags: 132, data: 136 };
const DATA_WORDS = 30;
const STATES = { established: 0, sync: 1 };
const ACK_AND_RING = 3;
const REQUESTS = { ping: 0, clock: 22, emcDvfsLatency: 31 };
const CLOCK = { getRate: 1, setRate: 2, getMaxId: 15 };

/** Talks to the BPMP of Tegra186 and Tegra194 through a doorbell and an IVC channel. It owns the memory clock. */
export class Bpmp {
  readonly #bus: Bus;
  readonly #hsp: Device;
  readonly #requests: number;
  readonly #replies: number;
  #emcClock = 0;

  private constructor(bus: Bus, { hsp = "hsp", requests = 0x4003_e000, replies = 0x4003_f000 }: BpmpOptions) {
    this.#bus = bus;
    this.#hsp = bus.device(hsp);
    this.#requests = requests;
    this.#replies = replies;
  }

  /** Resets the channel and makes sure that the BPMP answers. */
  static async open(bus: Bus, options: BpmpOptions = {}): Promise<Bpmp> {
    const bpmp = new Bpmp(bus, options);
    bpmp.#hsp.write("DB_ENABLE", FROM_BPMP, DOORBELLS.cpu);
    bus.write32(bpmp.#requests + QUEUE.state, STATES.sync);
    await bpmp.#ringAndWait();
    bus.write32(bpmp.#requests + QUEUE.sent, 0);
    bus.write32(bpmp.#replies + QUEUE.received, 0);
    bus.write32(bpmp.#requests + QUEUE.state, STATES.established);
    await bpmp.#ringAndWait();
    // The memory clock is the only one, so it has the highest number.
    [bpmp.#emcClock] = await bpmp.request(REQUESTS.clock, [CLOCK.getMaxId << 24]);
    return bpmp;
  }

  /** Sends one request, and returns the words of its reply. Wait for each before the next. */
  async request(code: number, words: number[] = []): Promise<number[]> {
    const bus = this.#bus;
    if (words.length > DATA_WORDS) throw new TegrasimError("bad-option", `a request has at most ${DATA_WORDS} words`);
    const increment = (address: number): void => bus.write32(address, (bus.read32(address) + 1) >>> 0);
    [code, ACK_AND_RING, ...words].forEach((word, index) => {
      bus.write32(this.#requests + QUEUE.code + 4 * index, word);
    });
    increment(this.#requests + QUEUE.sent);
    await this.#ringAndWait();
    const status = bus.read32(this.#replies + QUEUE.code) | 0;
    const reply = Array.from({ length: DATA_WORDS }, (_, index) => bus.read32(this.#replies + QUEUE.data + 4 * index));
    increment(this.#replies + QUEUE.received);
    if (status < 0) throw new TegrasimError("device", `the BPMP refused request ${code} with error ${-status}`);
    return reply;
  }

  /** The rates that the memory clock can have, in Hz. */
  async memoryRates(): Promise<number[]> {
    const [count, ...pairs] = await this.request(REQUESTS.emcDvfsLatency);
    return Array.from({ length: count }, (_, index) => pairs[2 * index] * 1000);
  }

  async memoryRate(): Promise<number> {
    return (await this.request(REQUESTS.clock, [(CLOCK.getRate << 24) | this.#emcClock]))[0];
  }

  /** Returns the rate that it chose: the lowest that is enough. */
  async setMemoryRate(rateHz: number): Promise<number> {
    return (await this.request(REQUESTS.clock, [(CLOCK.setRate << 24) | this.#emcClock, 0, rateHz, 0]))[0];
  }

  async #ringAndWait(): Promise<void> {
    this.#hsp.write("DB_TRIGGER", 1, DOORBELLS.bpmp);
    await this.#hsp.interrupt().wait({ within: "10ms" });
    this.#hsp.write("DB_PENDING", FROM_BPMP, DOORBELLS.cpu);
  }
}
