// The client interface: the register with which every block converts between its own format and the crossbar's.
import { Frames } from "../../../machine/audio";
import { Field, Register } from "../../../machine/registers";
import { Check, Rule, Severity } from "../../../machine/rules";

export const FORMAT_MISMATCH = new Rule(
  "audio-format-mismatch",
  Severity.Error,
  "The two ends of an audio route disagree on the number of channels or bits.",
);

const enum StereoToMono {
  Left,
  Right,
  Average,
}

/** Sizes are in fours, less one. */
export function bitsOf(code: u32): u32 {
  return 4 * (code + 1);
}

export class Cif {
  private readonly audioChannels: Field;
  private readonly clientChannels: Field;
  private readonly audioBits: Field;
  private readonly clientBits: Field;
  private readonly stereoToMono: Field;
  private readonly copiesMono: Field;

  constructor(readonly register: Register) {
    register.field("FIFO_THRESHOLD", 29, 24).noEffect();
    this.audioChannels = register.field("AUDIO_CHANNELS", 23, 20);
    this.clientChannels = register.field("CLIENT_CHANNELS", 19, 16);
    this.audioBits = register.field("AUDIO_BITS", 14, 12).resetTo(7);
    this.clientBits = register.field("CLIENT_BITS", 10, 8).resetTo(7);
    register.field("EXPAND", 7, 6).unmodelled();
    this.stereoToMono = register.field("STEREO_CONV", 5, 4);
    this.copiesMono = register.bit("MONO_CONV", 0);
  }

  channels(value: u32): u32 {
    return this.clientChannels.of(value) + 1;
  }

  bits(value: u32): u32 {
    return bitsOf(this.clientBits.of(value));
  }

  toCrossbar(value: u32, from: Frames, to: Frames): void {
    to.shape(from.count, this.audioChannels.of(value) + 1, bitsOf(this.audioBits.of(value)));
    this.convert(value, from, to);
  }

  fromCrossbar(value: u32, from: Frames, to: Frames, mismatch: Check): void {
    const channels = this.audioChannels.of(value) + 1;
    const bits = bitsOf(this.audioBits.of(value));
    if (channels != from.channels || bits != from.bits) {
      mismatch.report(
        "expects {0} channels of {1} bits, but is sent {2} of {3}",
        channels,
        bits,
        from.channels,
        from.bits,
      );
    }
    this.convert(value, from, to.shape(from.count, this.channels(value), this.bits(value)));
  }

  private convert(value: u32, from: Frames, to: Frames): void {
    const kept = i32(-1) << (32 - min(from.bits, to.bits));
    for (let frame: u32 = 0; frame < from.count; frame++) {
      for (let channel: u32 = 0; channel < to.channels; channel++) {
        to.samples[frame * to.channels + channel] = this.pick(value, from, frame, channel, to.channels) & kept;
      }
    }
  }

  private pick(value: u32, from: Frames, frame: u32, channel: u32, channels: u32): i32 {
    const first = frame * from.channels;
    if (from.channels == 1 && this.copiesMono.isSetIn(value)) return from.samples[first];
    if (from.channels == 2 && channels == 1) {
      const choice = this.stereoToMono.of(value);
      if (choice == StereoToMono.Right) return from.samples[first + 1];
      if (choice == StereoToMono.Average) return i32((i64(from.samples[first]) + from.samples[first + 1]) >> 1);
    }
    return channel < from.channels ? from.samples[first + channel] : 0;
  }
}
