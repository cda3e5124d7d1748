import { TegrasimError } from "../errors.ts";

export type Samples = Int8Array | Int16Array | Int32Array;

/** Signed samples, with their channels interleaved. */
export interface Sound {
  rateHz: number;
  channels: number;
  samples: Samples;
}

export const MAX_CHANNELS = 16;

/** The smallest array that holds samples of this many bits. They go in its top bits. */
export function createSamples(bits: number, length: number): Samples {
  if (bits <= 8) return new Int8Array(length);
  return bits <= 16 ? new Int16Array(length) : new Int32Array(length);
}

export function checkSound(sound: Sound): Sound {
  const { rateHz, channels, samples } = sound ?? {};
  const refuse = (problem: string): never => {
    throw new TegrasimError("bad-option", `a sound ${problem}`);
  };
  if (![Int8Array, Int16Array, Int32Array].some((type) => samples instanceof type)) {
    refuse("needs its samples as an Int8Array, Int16Array or Int32Array");
  }
  if (!Number.isInteger(rateHz) || rateHz < 1 || rateHz >= 2 ** 24) refuse(`cannot have a rate of ${rateHz} Hz`);
  if (!Number.isInteger(channels) || channels < 1 || channels > MAX_CHANNELS) {
    refuse(`has from 1 to ${MAX_CHANNELS} channels, not ${channels}`);
  }
  if (samples.length % channels) refuse(`of ${channels} channels cannot have ${samples.length} samples`);
  return sound;
}

export const sameFormat = (a: Sound, b: Sound): boolean =>
  a.rateHz === b.rateHz && a.channels === b.channels && a.samples.BYTES_PER_ELEMENT === b.samples.BYTES_PER_ELEMENT;

/** One sound after another, as one. They need the same format. */
export function joinSounds(sounds: readonly Sound[]): Sound {
  const [first = { rateHz: 48_000, channels: 2, samples: new Int16Array() }] = sounds;
  if (!sounds.every((sound) => sameFormat(first, checkSound(sound)))) {
    throw new TegrasimError("bad-option", "these sounds differ in rate, channels or bits, and so cannot be joined");
  }
  const length = sounds.reduce((sum, sound) => sum + sound.samples.length, 0);
  const samples = createSamples(8 * first.samples.BYTES_PER_ELEMENT, length);
  let offset = 0;
  for (const sound of sounds) {
    samples.set(sound.samples, offset);
    offset += sound.samples.length;
  }
  return { rateHz: first.rateHz, channels: first.channels, samples };
}
