// The host as the codec of an I2S port. assembly/devices/tegra/audio/host-sound.ts has the format of the blocks.
import type { Block } from "../core/block.ts";
import { TegrasimError } from "../errors.ts";
import { viewOf } from "../images/bytes.ts";
import { checkSound, createSamples, type Sound } from "../media/sound.ts";
import type { Channel, Channels } from "./channel.ts";
import type { Engine } from "./engine.ts";
import type { Listener } from "./events.ts";
import type { WaitOptions } from "./wait.ts";

const HEADER_WORDS = 4;

function toBlock(sound: Sound): Uint8Array {
  const { rateHz, channels, samples } = checkSound(sound);
  const bits = 8 * samples.BYTES_PER_ELEMENT;
  const words = new Int32Array(HEADER_WORDS + samples.length);
  words.set([rateHz, channels, bits, samples.length / channels]);
  for (let index = 0; index < samples.length; index++) words[HEADER_WORDS + index] = samples[index] << (32 - bits);
  return new Uint8Array(words.buffer);
}

function* fromBlocks(bytes: Uint8Array): Generator<Sound> {
  const view = viewOf(bytes);
  for (let offset = 0; offset < bytes.length; ) {
    const [rateHz, channels, bits, frames] = [0, 4, 8, 12].map((field) => view.getUint32(offset + field, true));
    const samples = createSamples(bits, channels * frames);
    const shift = 32 - 8 * samples.BYTES_PER_ELEMENT;
    offset += 4 * HEADER_WORDS;
    for (let index = 0; index < samples.length; index++, offset += 4)
      samples[index] = view.getInt32(offset, true) >> shift;
    yield { rateHz, channels, samples };
  }
}

/** One I2S port: what the guest plays comes out here, and what goes in here is what it captures. */
export class AudioPort {
  /** As the sound card's controls name it: "I2S1" to "I2S5". */
  readonly name: string;
  readonly #channel: Channel;

  /** @internal */
  constructor(name: string, channel: Channel) {
    this.name = name;
    this.#channel = channel;
  }

  /** Queues a sound. It waits until the port captures, and silence follows it. Its rate is not converted. */
  write(sound: Sound): void {
    this.#channel.write(toBlock(sound));
  }

  /** What has been played and not yet read, in batches, without running the machine. */
  take(): Sound[] {
    return this.#channel.take().flatMap((bytes) => [...fromBlocks(bytes)]);
  }

  /** Runs the machine until something has been played, and returns all that has not been read. */
  async read(options?: WaitOptions): Promise<Sound[]> {
    return [...fromBlocks(await this.#channel.read(options))];
  }

  /** Hears each batch, of about a millisecond, as it is played. Returns a way to stop. */
  onSound(listener: Listener<Sound>): () => void {
    return this.#channel.onData((bytes) => {
      for (const sound of fromBlocks(bytes)) listener(sound);
    });
  }

  /** What is played. A pending read runs the machine, and the stream ends when the machine stops. */
  readable(): ReadableStream<Sound> {
    const reader = this.#channel.readable.getReader();
    const pull = async (controller: ReadableStreamDefaultController<Sound>): Promise<void> => {
      const { value } = await reader.read();
      if (!value) return controller.close();
      for (const sound of fromBlocks(value)) controller.enqueue(sound);
    };
    return new ReadableStream({ pull, cancel: () => reader.cancel() }, { highWaterMark: 0 });
  }

  /** What is to be captured. It pushes back, running the machine, once the port is far behind. */
  writable(): WritableStream<Sound> {
    const writer = this.#channel.writable.getWriter();
    return new WritableStream({
      write: (sound) => writer.write(toBlock(sound)),
      close: () => writer.close(),
      abort: () => writer.abort(),
    });
  }
}

export function findAudioPort(engine: Engine, channels: Channels, name?: string): AudioPort {
  engine.checkAlive();
  const blocks = engine.hardware.blocks.filter((block) => block.model === "tegra210-i2s");
  const names = blocks.map((_, index) => `I2S${index + 1}`);
  const isEnabled = (block: Block): boolean => engine.board.nodeOf(block)?.enabled ?? false;
  const index = name === undefined ? Math.max(blocks.findIndex(isEnabled), 0) : names.indexOf(`${name}`.toUpperCase());
  if (!blocks[index]) {
    throw new TegrasimError("bad-option", `there is no audio port ${JSON.stringify(name)}; use ${names.join(", ")}`);
  }
  return new AudioPort(names[index], channels.of(blocks[index].member("samples")));
}
