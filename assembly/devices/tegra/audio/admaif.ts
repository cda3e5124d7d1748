import {
  AudioClient,
  AudioCrossbar,
  AudioDma,
  Flow,
  Frames,
  MAX_BATCH_FRAMES,
  MAX_CHANNELS,
} from "../../../machine/audio";
import { Fifo } from "../../../machine/fifo";
import { Link } from "../../../machine/link";
import { Register, RegisterMap } from "../../../machine/registers";
import { Check, FIFO_OVERRUN, FIFO_UNDERRUN } from "../../../machine/rules";
import { ApeDevice } from "./ape-device";
import { Cif, FORMAT_MISMATCH } from "./cif";

const LANES: u32 = 10;
const FIFO_WORDS: u32 = 64;

const registers = new RegisterMap("admaif");

/** Instances 0 to 9 receive from the crossbar, and 10 to 19 transmit to it. */
function perFifo(name: string, offset: u32): Register {
  return registers.grid(name, offset, 2, 0x300, LANES, 0x40);
}

const ENABLE = perFifo("ENABLE", 0x00).bit("ENABLE", 0);
const SOFT_RESET = perFifo("SOFT_RESET", 0x04).selfClearing();
const STATUS = perFifo("STATUS", 0x0c).readOnly();
const ENABLED = STATUS.bit("TRANSFER_ENABLED", 0);
const EMPTY = STATUS.bit("FIFO_EMPTY", 1);
const FULL = STATUS.bit("FIFO_FULL", 2);
/** An overrun of a receiving FIFO, or an underrun of a transmitting one. */
const XRUN = perFifo("INT_STATUS", 0x10).readOnly().bit("XRUN", 0);
perFifo("INT_MASK", 0x14).resetTo(1).unmodelled();
const INT_SET = perFifo("INT_SET", 0x18).selfClearing();
const INT_CLEAR = perFifo("INT_CLEAR", 0x1c).selfClearing();
const CIF_CTRL = perFifo("CIF_CTRL", 0x20);
const PACK8 = CIF_CTRL.bit("PACK8_ENABLE", 31);
const PACK16 = CIF_CTRL.bit("PACK16_ENABLE", 30);
const CIF = new Cif(CIF_CTRL);
const FIFO_CTRL = perFifo("FIFO_CTRL", 0x28).noEffect();
const FIFO_THRESHOLD = FIFO_CTRL.field("DMA_FIFO_THRESHOLD", 28, 20);
const FIFO_SIZE = FIFO_CTRL.field("DMA_FIFO_SIZE", 12, 8);
const FIFO_START = FIFO_CTRL.field("DMA_FIFO_START_ADDR", 5, 0);
const FIFO_DATA = perFifo("FIFO_DATA", 0x2c).selfClearing();
const GLOBAL_ENABLE = registers.add("GLOBAL_ENABLE", 0x700).bit("ENABLE", 0);
registers.add("GLOBAL_CG", 0x708).resetTo(3).noEffect();
const GLOBAL_STATUS = registers.add("GLOBAL_STATUS", 0x710).readOnly();
const ENABLE_STATUS = registers.array("GLOBAL_ENABLE_STATUS", 0x720, 2, 4).readOnly();

/** A batch on the side of memory, as samples and as words. */
const unpacked = new Frames();
const words = new StaticArray<u32>(MAX_BATCH_FRAMES * MAX_CHANNELS + 1);

class Stream {
  /** Holds only what DMA does not take or give at once, and what the CPU moves itself. */
  @saved readonly fifo: Fifo<u32> = new Fifo<u32>(FIFO_WORDS);
  /** A word that a batch ended in the middle of, and how many samples it holds. */
  @saved partial: u32 = 0;
  @saved partialSamples: u32 = 0;
  /** Whether the last batch came up short. The FIFOs of real hardware ride out one. */
  @saved wasShort: bool = false;
}

function createStreams(): Stream[] {
  const streams = new Array<Stream>(2 * LANES);
  for (let i = 0; i < streams.length; i++) streams[i] = new Stream();
  return streams;
}

function indexOf(lane: u32, flow: Flow): u32 {
  return flow == Flow.ToCrossbar ? LANES + lane : lane;
}

/** The FIFOs between ADMA and the crossbar: ten each way. */
export class Admaif extends ApeDevice implements AudioClient {
  private readonly crossbar: Link<AudioCrossbar> = this.link<AudioCrossbar>("crossbar");
  private readonly dma: Link<AudioDma> = this.link<AudioDma>("adma");
  private readonly overrun: Check = this.rule(FIFO_OVERRUN);
  private readonly underrun: Check = this.rule(FIFO_UNDERRUN);
  private readonly mismatch: Check = this.rule(FORMAT_MISMATCH);
  @saved private readonly streams: Stream[] = createStreams();

  constructor() {
    super(registers);
    this.provide<AudioClient>("audio", this);
  }

  onReset(): void {
    // The first two FIFOs of each kind take four blocks of the shared RAM, and the others three.
    for (let index: u32 = 0; index < 2 * LANES; index++) {
      const lane = index % LANES;
      const blocks: u32 = lane < 2 ? 4 : 3;
      this.set(FIFO_START, 3 * lane + min(lane, 2), index);
      this.set(FIFO_SIZE, blocks - 1, index);
      if (index >= LANES) this.set(FIFO_THRESHOLD, 8 * blocks, index);
    }
  }

  update(): void {
    const crossbar = this.crossbar.first;
    if (crossbar) crossbar.onPorts();
  }

  valueOf(register: Register, index: u32): u32 {
    if (register == ENABLE_STATUS) return this.enabledLanes(index);
    if (register == GLOBAL_STATUS) return u32((this.enabledLanes(0) | this.enabledLanes(1)) != 0);
    const fifo = this.streams[index].fifo;
    if (register == FIFO_DATA) return index < LANES ? fifo.peek() : 0;
    if (register != STATUS) return this.get(register, index);
    return ENABLED.encode(u32(this.isEnabled(index))) | EMPTY.encode(u32(fifo.empty)) | FULL.encode(u32(fifo.full));
  }

  afterRead(register: Register, index: u32): void {
    if (register != FIFO_DATA || index >= LANES) return;
    if (this.streams[index].fifo.empty) this.underrun.report("read of {register} while it is empty");
    this.streams[index].fifo.pop();
  }

  afterWrite(register: Register, index: u32, written: u32, _previous: u32): void {
    const stream = this.streams[index];
    if (register == FIFO_DATA) {
      if (index >= LANES && !stream.fifo.push(written)) this.overrun.report("write to {register} while it is full");
    } else if (written & 1) {
      if (register == INT_SET || register == INT_CLEAR) this.set(XRUN, u32(register == INT_SET), index);
      if (register != SOFT_RESET) return;
      stream.fifo.clear();
      stream.partial = stream.partialSamples = 0;
      stream.wasShort = false;
      this.set(XRUN, 0, index);
    }
  }

  isClocked(): bool {
    return false;
  }

  isOpen(lane: u32, flow: Flow): bool {
    return this.clock.running && this.isEnabled(indexOf(lane, flow));
  }

  onRoutes(): void {}

  framesUntilEvent(lane: u32, flow: Flow): u32 {
    const index = indexOf(lane, flow);
    const stream = this.streams[index];
    const dma = this.dma.first;
    let left = dma ? dma.wordsLeft(lane + 1, flow) : 0;
    // With no DMA, the CPU gets its turn each time that half of the FIFO has gone by.
    if (!left && (flow == Flow.ToCrossbar ? stream.fifo.count : stream.fifo.room)) left = FIFO_WORDS / 2;
    if (!left) return MAX_BATCH_FRAMES;
    const channels = CIF.channels(this.get(CIF_CTRL, index));
    return (left * this.samplesPerWord(index) + channels - 1) / channels;
  }

  produce(lane: u32, frames: Frames, count: u32): void {
    const index = indexOf(lane, Flow.ToCrossbar);
    const stream = this.streams[index];
    const cif = this.get(CIF_CTRL, index);
    const perWord = this.samplesPerWord(index);
    const wanted = unpacked.shape(count, CIF.channels(cif), CIF.bits(cif)).sampleCount;
    const needed = (wanted - min(wanted, stream.partialSamples) + perWord - 1) / perWord;
    let got: u32 = 0;
    while (got < needed && !stream.fifo.empty) words[got++] = stream.fifo.pop();
    got += this.askDma(lane, Flow.ToCrossbar, got, needed - got);

    let made: u32 = 0;
    for (let next: u32 = 0; made < wanted && (stream.partialSamples || next < got); made++) {
      if (!stream.partialSamples) {
        stream.partial = words[next++];
        stream.partialSamples = perWord;
      }
      unpacked.samples[made] = stream.partial << (32 - unpacked.bits);
      stream.partial >>= 32 / perWord;
      stream.partialSamples--;
    }
    if (made < wanted && stream.wasShort) {
      this.set(XRUN, 1, index);
      this.underrun.report("ADMAIF{0} has no samples to play, so silence goes out; feed it or disable it", lane + 1);
    } else {
      unpacked.count = (made + unpacked.channels - 1) / unpacked.channels;
    }
    unpacked.samples.fill(0, made, unpacked.sampleCount);
    stream.wasShort = made < wanted;
    CIF.toCrossbar(cif, unpacked, frames);
  }

  consume(lane: u32, frames: Frames): void {
    const stream = this.streams[lane];
    const perWord = this.samplesPerWord(lane);
    CIF.fromCrossbar(this.get(CIF_CTRL, lane), frames, unpacked, this.mismatch);
    let count: u32 = 0;
    for (let i: u32 = 0; i < unpacked.sampleCount; i++) {
      stream.partial |= (u32(unpacked.samples[i]) >> (32 - unpacked.bits)) << (stream.partialSamples * (32 / perWord));
      if (++stream.partialSamples < perWord) continue;
      words[count++] = stream.partial;
      stream.partial = stream.partialSamples = 0;
    }

    // What waited in the FIFO goes first. The spare word at the end of `words` carries it.
    const spare = u32(words.length) - 1;
    while (!stream.fifo.empty) {
      words[spare] = stream.fifo.peek();
      if (!this.askDma(lane, Flow.FromCrossbar, spare, 1)) break;
      stream.fifo.pop();
    }
    let placed = this.askDma(lane, Flow.FromCrossbar, 0, count);
    while (placed < count && stream.fifo.push(words[placed])) placed++;
    if (placed < count && stream.wasShort) {
      this.set(XRUN, 1, lane);
      this.overrun.report("ADMAIF{0} has no room for captured samples; drain it or disable it", lane + 1);
    }
    stream.wasShort = placed < count;
  }

  private askDma(lane: u32, flow: Flow, first: u32, count: u32): u32 {
    const dma = this.dma.first;
    return dma && count ? dma.serve(lane + 1, flow, changetype<usize>(words) + 4 * first, count) : 0;
  }

  private samplesPerWord(index: u32): u32 {
    if (this.isSet(PACK8, index)) return 4;
    return this.isSet(PACK16, index) ? 2 : 1;
  }

  private isEnabled(index: u32): bool {
    return this.isSet(GLOBAL_ENABLE) && this.isSet(ENABLE, index);
  }

  private enabledLanes(group: u32): u32 {
    let lanes: u32 = 0;
    for (let lane: u32 = 0; lane < LANES; lane++) lanes |= u32(this.isEnabled(group * LANES + lane)) << lane;
    return lanes;
  }
}
