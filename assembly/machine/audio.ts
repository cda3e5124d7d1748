// How audio blocks meet. Samples cross in batches, at the pace of the serial port at one end of each route.

export const MAX_CHANNELS: u32 = 16;
export const MAX_BATCH_FRAMES: u32 = 256;

/** A batch of interleaved samples, each in the top bits of a word. */
export class Frames {
  readonly samples: StaticArray<i32> = new StaticArray<i32>(MAX_BATCH_FRAMES * MAX_CHANNELS);
  count: u32 = 0;
  channels: u32 = 1;
  bits: u32 = 32;

  shape(count: u32, channels: u32, bits: u32): Frames {
    this.count = count;
    this.channels = channels;
    this.bits = bits;
    return this;
  }

  get sampleCount(): u32 {
    return this.count * this.channels;
  }
}

export const enum Flow {
  ToCrossbar,
  FromCrossbar,
}

/** A block on the crossbar. `lane` tells its ports apart. */
export interface AudioClient {
  /** Whether it has a sample clock of its own. */
  isClocked(): bool;
  isOpen(lane: u32, flow: Flow): bool;
  /** How many frames may pass before it has something to tell software. A batch ends there. */
  framesUntilEvent(lane: u32, flow: Flow): u32;
  /** Fills `frames` with at most `count`. */
  produce(lane: u32, frames: Frames, count: u32): void;
  consume(lane: u32, frames: Frames): void;
  /** A route has changed, or a port on one has opened or closed. */
  onRoutes(): void;
}

export const NO_PORT: u32 = u32(-1);

export interface AudioCrossbar {
  /** The source whose samples move on the clock of this destination, if any does. */
  sourcePacedBy(destination: u32): u32;
  /** Whether an open destination listens to a source. */
  isHeard(source: u32): bool;
  framesUntilEvent(source: u32): u32;
  /** Moves at most `count` frames from a source to all that listen to it. */
  move(source: u32, count: u32): void;
  onPorts(): void;
}

/** A DMA controller, as the FIFOs that it serves see it. Each request line has a number from 1 on. */
export interface AudioDma {
  /** Words left in the buffer that serves a request, or 0 if none does. */
  wordsLeft(request: u32, flow: Flow): u32;
  /** Moves at most this many words between memory and `buffer`. Returns how many it moved. */
  serve(request: u32, flow: Flow, buffer: usize, words: u32): u32;
}
