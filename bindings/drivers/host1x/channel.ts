import { HOST1X } from "../../chips/tegra210/graphics.ts";
import { TegrasimError } from "../../errors.ts";
import type { Bus } from "../../machine/bus.ts";
import type { Device } from "../../machine/device.ts";
import { bringUp } from "../power.ts";
import type { DmaBuffer, Domain } from "../smmu.ts";
import { Fence } from "./fence.ts";
import { checkStream, type EngineClass } from "./firewall.ts";
import { command, OPCODE, PushBuffer, targetsOf } from "./push-buffer.ts";

const CHANNELS = 14;
/** Displays and cameras use the low syncpoints. Each channel here has one, from this on. */
const FIRST_SYNCPOINT = 32;
const RING_WORDS = 1024;
const MAX_GATHER_WORDS = 0x3fff;
const MIN_GATHER_BYTES = 4096;
const HOST1X_CLASS = 1;
const LOAD_SYNCPT_PAYLOAD_32 = 0x4e;
const WAIT_SYNCPT_32 = 0x50;
const OP_DONE = 1;

/** Work for one engine. It is copied when it is submitted, so it can be reset, changed or submitted again at once. */
export class Host1xJob {
  readonly commands = new PushBuffer();
  /** The channel waits for these before it starts the job. */
  readonly waits: Fence[] = [];

  after(...fences: Fence[]): this {
    this.waits.push(...fences);
    return this;
  }

  reset(): this {
    this.commands.reset();
    this.waits.length = 0;
    return this;
  }
}

export interface ChannelOptions {
  /** Whether jobs are checked before they are submitted. By default they are. */
  firewall?: boolean;
}

/** The command processor. Its channels fetch through one domain. */
export class Host1x {
  readonly domain: Domain;
  readonly #device: Device;
  readonly #open = new Set<number>();

  static async open(bus: Bus, domain: Domain): Promise<Host1x> {
    domain.attach("HC");
    return new Host1x(await bringUp(bus, HOST1X), domain);
  }

  private constructor(device: Device, domain: Domain) {
    this.#device = device;
    this.domain = domain;
  }

  openChannel(engine: EngineClass, { firewall = true }: ChannelOptions = {}): Host1xChannel {
    let id = 0;
    while (this.#open.has(id)) id++;
    if (id === CHANNELS) throw new TegrasimError("device", `all ${CHANNELS} channels of host1x are open; close one`);
    const channel = new Host1xChannel(this.#device, this.domain, id, engine, () => this.#open.delete(id));
    this.#open.add(id);
    channel.firewall = firewall;
    return channel;
  }

  /** Any syncpoint's reaching a value, such as a display's frame count. */
  fence(syncpoint: number, value: number): Fence {
    return new Fence(this.#device, syncpoint, value >>> 0);
  }

  /** Increments a syncpoint from the CPU. */
  increment(syncpoint: number): void {
    this.#device.write("SYNCPT_CPU_INCR", 1 << (syncpoint & 31), syncpoint >> 5);
  }
}

/** Runs jobs in order, from a ring of gathers. */
export class Host1xChannel {
  readonly id: number;
  readonly syncpoint: number;
  firewall = true;
  readonly #host1x: Device;
  readonly #domain: Domain;
  readonly #engine: EngineClass;
  readonly #ring: DmaBuffer;
  readonly #release: () => void;
  readonly #pending: { fence: Fence; gather: DmaBuffer; ringWords: number }[] = [];
  /** A finished job's gather, for the next: mapping one costs more than a small job does. */
  #spare?: DmaBuffer;
  #put = 0;
  #lastValue: number;

  /** @internal */
  constructor(host1x: Device, domain: Domain, id: number, engine: EngineClass, release: () => void) {
    this.id = id;
    this.syncpoint = FIRST_SYNCPOINT + id;
    this.#host1x = host1x;
    this.#domain = domain;
    this.#engine = engine;
    this.#release = release;
    this.#lastValue = host1x.read("SYNCPT", this.syncpoint);
    this.#ring = domain.allocate(RING_WORDS * 4, "read");
    this.#start();
  }

  /** Queues a job, and gives the fence of its end. It waits only while the ring is full. */
  async submit(job: Host1xJob): Promise<Fence> {
    if (this.#ring.freed) throw new TegrasimError("disposed", `channel ${this.id} has been closed`);
    if (this.firewall) checkStream(job.commands, this.#engine, this.#domain);
    const { words } = job.commands;
    const lengths = gatherLengths(words);
    const gather = this.#takeGather(words.byteLength);
    wordsOf(gather).set(words);
    const entry = this.#entryFor(job, gather.address, lengths);
    // An entry stays in one piece, with a word after it for a RESTART.
    const skipped = (): number => (this.#put + entry.length < RING_WORDS ? 0 : RING_WORDS - this.#put);
    try {
      if (entry.length >= RING_WORDS / 2)
        throw new TegrasimError("too-large", "a job waits for too many fences; split it");
      while (this.#retire() + skipped() + entry.length >= RING_WORDS) await this.#pending[0].fence.wait();
    } catch (error) {
      gather.free();
      throw error;
    }
    const ring = wordsOf(this.#ring);
    const ringWords = skipped() + entry.length;
    if (skipped()) {
      ring[this.#put] = command(OPCODE.restart, 0, 0);
      this.#put = 0;
    }
    ring.set(entry, this.#put);
    this.#put += entry.length;
    this.#lastValue = (this.#lastValue + 1) >>> 0;
    const fence = new Fence(this.#host1x, this.syncpoint, this.#lastValue);
    this.#pending.push({ fence, gather, ringWords });
    this.#host1x.write("DMAPUT", this.#put * 4, this.id);
    return fence;
  }

  /** After a timeout: drops every job that is not done, and signals its fence. Reset a busy engine first. */
  recover(): void {
    this.#abandonJobs();
    this.#start();
  }

  /** Jobs that are not done are dropped. */
  close(): void {
    if (this.#ring.freed) return;
    this.#abandonJobs();
    this.#spare?.free();
    this.#ring.free();
    this.#release();
  }

  #takeGather(size: number): DmaBuffer {
    this.#retire();
    const spare = this.#spare;
    if (!spare || spare.size < size) return this.#domain.allocate(Math.max(size, MIN_GATHER_BYTES), "read");
    this.#spare = undefined;
    return spare;
  }

  #entryFor(job: Host1xJob, start: number, lengths: number[]): Uint32Array {
    const entry = new PushBuffer().setClass(HOST1X_CLASS);
    for (const fence of job.waits)
      entry.write(LOAD_SYNCPT_PAYLOAD_32, fence.value).immediate(WAIT_SYNCPT_32, fence.syncpoint);
    entry.setClass(this.#engine.classes[0]);
    let address = start;
    for (const length of lengths) {
      entry.push(command(OPCODE.gather, 0, length), address);
      address += length * 4;
    }
    return entry.immediate(0, (OP_DONE << 8) | this.syncpoint).words;
  }

  /** Frees what finished jobs held, and returns how many words of the ring the rest hold. */
  #retire(): number {
    while (this.#pending[0]?.fence.signalled) {
      this.#spare?.free();
      this.#spare = this.#pending.shift()?.gather;
    }
    return this.#pending.reduce((sum, job) => sum + job.ringWords, 0);
  }

  #abandonJobs(): void {
    this.#host1x.write("DMACTRL", { DMASTOP: true }, this.id);
    this.#host1x.write("CH_TEARDOWN", 1 << this.id);
    this.#host1x.write("SYNCPT", this.#lastValue, this.syncpoint);
    this.#retire();
  }

  #start(): void {
    const { id } = this;
    this.#host1x.write("DMASTART", this.#ring.address, id);
    this.#host1x.write("DMAEND", this.#ring.size, id);
    this.#host1x.write("DMAPUT", this.#put * 4, id);
    this.#host1x.write("CHANNELCTRL", { KERNEL_FILTER_GBUFFER: true }, id);
    this.#host1x.write("DMACTRL", { DMASTOP: true, DMAGETRST: true, DMAINITGET: true }, id);
    this.#host1x.write("DMACTRL", 0, id);
  }
}

function wordsOf({ bytes }: DmaBuffer): Uint32Array {
  return new Uint32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4);
}

/** Cuts a stream into gathers, between commands. */
function gatherLengths(words: Uint32Array): number[] {
  const lengths = [0];
  for (let index = 0; index < words.length; ) {
    const length = Math.min(1 + (targetsOf(words[index])?.length ?? 0), words.length - index);
    if (length > MAX_GATHER_WORDS) {
      throw new TegrasimError("too-large", `the command at word ${index} is longer than a gather can be; split it`);
    }
    if (lengths[lengths.length - 1] + length > MAX_GATHER_WORDS) lengths.push(0);
    lengths[lengths.length - 1] += length;
    index += length;
  }
  return lengths;
}
