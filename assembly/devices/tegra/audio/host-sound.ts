// Samples cross to and from the host in blocks: four words (rate in hertz, channels, bits, frames), then the samples,
// each in the top bits of a word. bindings/machine/audio.ts is the other end.
import { Frames, MAX_CHANNELS } from "../../../machine/audio";
import { Fifo } from "../../../machine/fifo";
import { Channel } from "../../../machine/world";

const HEADER_WORDS: u32 = 4;
/** More than the largest batch, since the host tops it up only between batches. */
const QUEUE_WORDS: u32 = 8192;

export function sendSound(channel: Channel, frames: Frames, rateHz: u32): void {
  const block = channel.reserve(4 * (HEADER_WORDS + frames.sampleCount));
  store<u32>(block, rateHz);
  store<u32>(block, frames.channels, 4);
  store<u32>(block, frames.bits, 8);
  store<u32>(block, frames.count, 12);
  memory.copy(block + 4 * HEADER_WORDS, changetype<usize>(frames.samples), 4 * frames.sampleCount);
}

/** What the host has given, and a port has yet to capture. */
export class HostSound {
  @retained private readonly queue: Fifo<u32> = new Fifo<u32>(QUEUE_WORDS);
  @retained rateHz: u32 = 0;
  @retained private channels: u32 = 1;
  @retained private framesLeft: u32 = 0;

  /** Returns how many bytes it took. It drops the end of a write that is not a whole word. */
  receive(from: usize, bytes: u32): u32 {
    let taken: u32 = 0;
    while (taken + 4 <= bytes && this.queue.push(load<u32>(from + taken))) taken += 4;
    return bytes - taken < 4 ? bytes : taken;
  }

  /** Fills in a frame, unless there is none. A single channel goes to all; any other that the host lacks is silent. */
  take(frames: Frames, frame: u32): bool {
    const queue = this.queue;
    while (!this.framesLeft && queue.count >= HEADER_WORDS) {
      this.rateHz = queue.pop();
      this.channels = min(max(queue.pop(), 1), MAX_CHANNELS);
      queue.pop();
      this.framesLeft = queue.pop();
    }
    if (!this.framesLeft || queue.count < this.channels) return false;
    for (let channel: u32 = 0; channel < frames.channels; channel++) {
      const given: u32 = this.channels == 1 ? 0 : channel;
      frames.samples[frame * frames.channels + channel] = given < this.channels ? queue.peek(given) : 0;
    }
    for (let channel: u32 = 0; channel < this.channels; channel++) queue.pop();
    this.framesLeft--;
    return true;
  }
}
