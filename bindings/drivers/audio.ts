import { ADMA, ADMAIF, ADMAIF_LANES, AHUB, FIRST_I2S_PORT, I2S, I2S_CLOCKS } from "../chips/tegra210/media.ts";
import { TegrasimError } from "../errors.ts";
import type { Bus } from "../machine/bus.ts";
import type { Device } from "../machine/device.ts";
import { checkSound, createSamples, type Sound } from "../media/sound.ts";
import { Clocks } from "./clocks.ts";
import { bringUp } from "./power.ts";

export interface AudioOptions {
  /** From 1 to 5. By default 3, which is the port that `machine.audio()` gives on the built-in boards. */
  i2s?: number;
  /** Whether the port captures what it plays. */
  loopback?: boolean;
}

export interface RecordOptions {
  frames: number;
  rateHz?: number;
  channels?: number;
  bits?: 8 | 16 | 32;
}

const MAX_RATE_HZ = 192_000;
const MAX_DIVIDER = 128;
const MAX_FRAME_BITS = 2048;
const PLL_HZ = 368_640_000;
const PLL_44100_HZ = 338_688_000;
const ONCE = 1;
const FSYNC = 1;

/** ADMA, ADMAIF and I2S each have their own name and number for a direction. */
const PLAY = { path: 0, fifos: ADMAIF_LANES, direction: 4, request: "TX_REQUEST_SELECT", address: "SOURCE", dma: 0 };
const RECORD = { path: 1, fifos: 0, direction: 2, request: "RX_REQUEST_SELECT", address: "TARGET", dma: 1 };
type Direction = typeof PLAY;

interface Blocks {
  adma: Device;
  admaif: Device;
  i2s: Device;
}

/** Two dividers, each in half steps, lie between PLLA and the bit clock. A frame may have bits to spare. */
function findDividers(
  pllHz: number,
  rateHz: number,
  usedBits: number,
): { frameBits: number; outer: number; inner: number } {
  for (let frameBits = usedBits; frameBits <= MAX_FRAME_BITS; frameBits++) {
    const ratio = pllHz / (rateHz * frameBits);
    for (let outer = MAX_DIVIDER; outer >= 1; outer -= 0.5) {
      const inner = Math.round((2 * ratio) / outer) / 2;
      if (inner >= 1 && inner <= MAX_DIVIDER && Math.abs(pllHz / (outer * inner * frameBits) - rateHz) < 0.5) {
        return { frameBits, outer, inner };
      }
    }
  }
  throw new TegrasimError(
    "bad-option",
    `PLLA cannot clock frames of ${usedBits} bits at ${rateHz} Hz; use a usual rate`,
  );
}

/** Plays and records whole sounds on one I2S port, through the ADMAIF of the same number. Both can go on at once. */
export class Audio {
  readonly #bus: Bus;
  readonly #blocks: Blocks;
  readonly #lane: number;
  readonly #busy = new Set<Direction>();
  #clocked: Promise<void> = Promise.resolve();

  private constructor(bus: Bus, blocks: Blocks, lane: number) {
    this.#bus = bus;
    this.#blocks = blocks;
    this.#lane = lane;
  }

  static async open(bus: Bus, { i2s: number = 3, loopback = false }: AudioOptions = {}): Promise<Audio> {
    const lane = number - 1;
    if (!I2S[lane]) throw new TegrasimError("bad-option", `there is no I2S port ${number}; use 1 to ${I2S.length}`);
    const hub = await bringUp(bus, AHUB);
    const adma = await bringUp(bus, ADMA);
    const admaif = await bringUp(bus, ADMAIF);
    const i2s = await bringUp(bus, I2S[lane]);
    await new Clocks(bus).setParent(I2S_CLOCKS[lane], "pll_a_out0");
    adma.write("GLOBAL_CMD", { ENABLE: true });
    admaif.write("GLOBAL_ENABLE", { ENABLE: true });
    i2s.write("CTRL", { MASTER: true, FRAME_FORMAT: FSYNC, LPBK: loopback });
    hub.write("XBAR_RX", 1 << lane, FIRST_I2S_PORT + lane);
    hub.write("XBAR_RX", 1 << (FIRST_I2S_PORT + lane), lane);
    return new Audio(bus, { adma, admaif, i2s }, lane);
  }

  /** Resolves when the last sample is out. Silence rounds the sound up to a whole word. */
  async play(sound: Sound): Promise<void> {
    await this.#transfer(PLAY, checkSound(sound));
  }

  /** While the port plays, the format has to be the same. */
  async record({ frames, rateHz = 48_000, channels = 2, bits = 16 }: RecordOptions): Promise<Sound> {
    if (!Number.isInteger(frames) || frames < 0)
      throw new TegrasimError("bad-option", `cannot record ${frames} frames`);
    const sound = checkSound({ rateHz, channels, samples: createSamples(bits, frames * channels) });
    await this.#transfer(RECORD, sound);
    return sound;
  }

  async #transfer(direction: Direction, sound: Sound): Promise<void> {
    if (sound.rateHz > MAX_RATE_HZ) throw new TegrasimError("bad-option", `I2S stops at ${MAX_RATE_HZ} Hz`);
    if (this.#busy.has(direction)) throw new TegrasimError("device", "the port is busy that way; wait for it first");
    const { buffer, byteOffset, byteLength } = sound.samples;
    if (byteLength === 0) return;
    const bytes = new Uint8Array(buffer, byteOffset, byteLength);
    const size = 4 * Math.ceil(byteLength / 4);
    const address = this.#bus.allocate(size);
    if (this.#busy.size === 0) this.#clocked = this.#setClock(sound);
    this.#busy.add(direction);
    try {
      await this.#clocked;
      this.#bus.ram(address, size).fill(0).set(bytes);
      await this.#run(direction, sound, address, size);
      if (direction === RECORD) bytes.set(this.#bus.ram(address, byteLength));
    } finally {
      this.#busy.delete(direction);
      this.#bus.free(address);
    }
  }

  async #setClock({ rateHz, channels, samples }: Sound): Promise<void> {
    const bits = 8 * samples.BYTES_PER_ELEMENT;
    const clocks = new Clocks(this.#bus);
    const pllHz = await clocks.setRate("pll_a", rateHz % 11_025 ? PLL_HZ : PLL_44100_HZ);
    const { frameBits, outer, inner } = findDividers(pllHz, rateHz, channels * bits);
    // Dividers round the rate down, so each is asked for a little more than it should give.
    const parentHz = await clocks.setRate("pll_a_out0", pllHz / outer + 1);
    await clocks.setRate(I2S_CLOCKS[this.#lane], parentHz / inner + 1);
    this.#blocks.i2s.modify("CTRL", { BIT_SIZE: bits / 4 - 1 });
    this.#blocks.i2s.write("TIMING", { CHANNEL_BIT_CNT: frameBits - 1 });
  }

  async #run(direction: Direction, { rateHz, channels, samples }: Sound, address: number, size: number): Promise<void> {
    const { adma, admaif, i2s } = this.#blocks;
    const bits = 8 * samples.BYTES_PER_ELEMENT;
    const fifo = direction.fifos + this.#lane;
    const channel = 2 * this.#lane + direction.dma;
    const cif = {
      AUDIO_CHANNELS: channels - 1,
      CLIENT_CHANNELS: channels - 1,
      AUDIO_BITS: bits / 4 - 1,
      CLIENT_BITS: bits / 4 - 1,
    };
    admaif.write("CIF_CTRL", { ...cif, PACK8_ENABLE: bits === 8, PACK16_ENABLE: bits === 16 }, fifo);
    i2s.write("PATH_CIF_CTRL", cif, direction.path);
    adma.write(`CH_LOWER_${direction.address}_ADDR`, address, channel);
    adma.write("CH_TC", size, channel);
    const control = { TRANSFER_DIRECTION: direction.direction, TRANSFER_MODE: ONCE, FLOWCTRL_ENABLE: true };
    adma.write("CH_CTRL", { ...control, [direction.request]: this.#lane + 1 }, channel);
    adma.write("CH_CMD", { TRANSFER_ENABLE: true }, channel);
    admaif.write("ENABLE", 1, fifo);
    i2s.write("PATH_ENABLE", 1, direction.path);
    try {
      await adma.interrupt(channel).wait({ within: `${Math.ceil(samples.length / channels / rateHz) + 1}s` });
    } finally {
      i2s.write("PATH_ENABLE", 0, direction.path);
      admaif.write("ENABLE", 0, fifo);
      admaif.write("SOFT_RESET", 1, fifo);
      adma.write("CH_SOFT_RESET", 1, channel);
    }
  }
}
