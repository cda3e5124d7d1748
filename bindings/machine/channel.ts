import type { Member } from "../core/block.ts";
import { TegrasimError } from "../errors.ts";
import { concat, encodeText } from "../images/bytes.ts";
import type { Engine } from "./engine.ts";
import type { Listener } from "./events.ts";
import { Directory } from "./names.ts";
import type { WaitOptions } from "./wait.ts";

/** A device is offered this much at a time. */
const OFFER_BYTES = 64 << 10;
/** Output that nobody has read is kept up to this size; past it, the oldest goes. */
const BACKLOG_BYTES = 16 << 20;
const BACKLOG_MESSAGES = 1 << 16;

export function toBytes(data: string | Uint8Array): Uint8Array {
  if (typeof data === "string") return encodeText(data);
  if (data instanceof Uint8Array) return data;
  throw new TegrasimError("bad-option", `${typeof data} cannot be sent to a machine; give a string or a Uint8Array`);
}

/** Bytes to and from one device: a serial line, audio samples, CAN frames. */
export class Channel {
  readonly name: string;
  /** @internal Whether the output is a stream of bytes, in which the bounds of messages mean nothing. */
  joinsMessages = false;
  readonly #engine: Engine;
  readonly #member: Member;
  readonly #listeners = new Set<Listener<Uint8Array>>();
  /** What the device has not yet taken, a write at a time. */
  #queued: Uint8Array[] = [];
  #backlog: Uint8Array[] = [];
  #backlogBytes = 0;
  #readable?: ReadableStream<Uint8Array>;
  #writable?: WritableStream<string | Uint8Array>;

  /** @internal */
  constructor(engine: Engine, member: Member, name: string) {
    this.#engine = engine;
    this.#member = member;
    this.name = name;
  }

  /** Offers the bytes now. What the device has no room for is offered again as the machine runs. */
  write(data: string | Uint8Array): void {
    const bytes = new Uint8Array(toBytes(data));
    this.#engine.act(() => {
      if (bytes.length > 0 && this.#queued.push(bytes) === 1) this.offer();
    });
  }

  /** Runs the machine until the device has taken all that was written. */
  async flush(options?: WaitOptions): Promise<void> {
    const check = (): true | undefined => this.#queued.length === 0 || undefined;
    await this.#engine.wait({ what: `${this.name} to take its input`, check }, options);
  }

  /** Runs the machine until there is output, and returns all of it that has not been read. */
  read(options?: WaitOptions): Promise<Uint8Array> {
    return this.#engine.wait({ what: `data from ${this.name}`, check: () => this.#takeSome() }, options);
  }

  /** The output that has not been read, a message at a time, without running the machine. */
  take(): Uint8Array[] {
    this.#backlogBytes = 0;
    return this.#backlog.splice(0);
  }

  /** Hears each message as the device sends it. Returns a way to stop. */
  onData(listener: Listener<Uint8Array>): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  /** What the device serves on request, such as its present frame. */
  fetch(): Uint8Array {
    return this.#engine.act(() => this.#member.fetch());
  }

  /** The output. A pending read runs the machine, and the stream ends when the machine stops. */
  get readable(): ReadableStream<Uint8Array> {
    const cancelled = new AbortController();
    const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
      const condition = { what: `data from ${this.name}`, check: () => this.#takeSome(), onStop: () => null };
      const bytes = await this.#engine.wait<Uint8Array | null>(condition, cancelled).catch((error) => {
        if (this.#engine.disposed || cancelled.signal.aborted) return null;
        throw error;
      });
      if (cancelled.signal.aborted) return;
      if (bytes) return controller.enqueue(bytes);
      this.#readable = undefined;
      controller.close();
    };
    const cancel = (): void => {
      this.#readable = undefined;
      cancelled.abort();
    };
    this.#readable ??= new ReadableStream({ pull, cancel }, { highWaterMark: 0 });
    return this.#readable;
  }

  /** The input. It pushes back once the device is far behind. */
  get writable(): WritableStream<string | Uint8Array> {
    const forget = (): void => {
      this.#writable = undefined;
    };
    const write = async (data: string | Uint8Array): Promise<void> => {
      this.write(data);
      if (this.#queued.reduce((sum, bytes) => sum + bytes.length, 0) > OFFER_BYTES) await this.flush();
    };
    this.#writable ??= new WritableStream({ write, close: forget, abort: forget });
    return this.#writable;
  }

  /** @internal */
  get queued(): Uint8Array[] {
    return this.#queued;
  }

  /** @internal */
  set queued(writes: Uint8Array[]) {
    this.#queued = [...writes];
  }

  /** @internal */
  offer(): void {
    while (this.#queued.length > 0) {
      const [bytes] = this.#queued;
      const offered = bytes.subarray(0, OFFER_BYTES);
      const taken = this.#member.send(offered);
      if (taken === bytes.length) this.#queued.shift();
      else this.#queued[0] = bytes.subarray(taken);
      if (taken < offered.length) return;
    }
  }

  /** @internal */
  receive(bytes: Uint8Array): void {
    for (const listener of this.#listeners) listener(bytes);
    this.#backlog.push(bytes);
    this.#backlogBytes += bytes.length;
    if (this.#backlog.length > BACKLOG_MESSAGES && this.joinsMessages) this.#backlog = [concat(this.#backlog)];
    if (this.#backlog.length <= BACKLOG_MESSAGES && this.#backlogBytes <= BACKLOG_BYTES) return;
    const dropped = this.#backlog.splice(0, Math.ceil(this.#backlog.length / 4));
    for (const message of dropped) this.#backlogBytes -= message.length;
  }

  #takeSome(): Uint8Array | undefined {
    return this.#backlog.length > 0 ? concat(this.take()).slice() : undefined;
  }
}

interface QueuedInput {
  device: string;
  channel: string;
  index: number;
  writes: Uint8Array[];
}

/** A machine's channels. Output is kept from the moment that a channel is first asked for. */
export class Channels {
  readonly #engine: Engine;
  readonly #directory: Directory;
  readonly #open = new Map<number, { channel: Channel; member: Member }>();

  constructor(engine: Engine) {
    this.#engine = engine;
    this.#directory = new Directory(engine.board, "channel");
    engine.onCore("data", ({ channel, bytes }) => this.#open.get(channel.handle)?.channel.receive(bytes));
    engine.hook("checkpoint", () => {
      // In the order of the devices, since a restored machine opens its channels in another order.
      const waiting = [...this.#open].filter(([, { channel }]) => channel.queued.length > 0);
      for (const [, { channel }] of waiting.sort(([a], [b]) => a - b)) channel.offer();
    });
    engine.persist<QueuedInput[]>("channels", {
      save: () =>
        [...this.#open.values()]
          .filter(({ channel }) => channel.queued.length > 0)
          .map(({ channel, member: { block, name, index } }) => ({
            device: block.name,
            channel: name,
            index,
            writes: [...channel.queued],
          })),
      restore: (saved) => {
        for (const { device, channel, index, writes } of saved) {
          const member = engine.hardware.find(device)?.find(channel, index);
          if (member) this.of(member).queued = writes;
        }
      },
    });
  }

  get names(): string[] {
    return this.#directory.entries.map((entry) => entry.name);
  }

  named(name: string): Channel {
    const { block, info } = this.#directory.find(name);
    return this.of(block.member(info.name, info.index));
  }

  of(member: Member): Channel {
    const name = `${member.block.name}:${member.name}`;
    const entry = this.#open.get(member.handle) ?? { channel: new Channel(this.#engine, member, name), member };
    this.#open.set(member.handle, entry);
    return entry.channel;
  }
}
