import { viewOf } from "../images/bytes.ts";
import { Origin } from "../images/origin.ts";
import { checkSound, createSamples, MAX_CHANNELS, type Sound } from "./sound.ts";

export const WAV_HEADER_BYTES = 44;
/** The size of a RIFF file is a 32-bit number. */
export const MAX_WAV_DATA_BYTES = 2 ** 32 - 2 - WAV_HEADER_BYTES;

const INTEGER = 1;
const FLOAT = 3;
const EXTENSIBLE = 0xfffe;
/** Alone among the sizes, eight bits are stored unsigned. */
const BYTE_BIAS = 128;

/** The header of a file that holds this many bytes of samples in a sound's format. */
export function wavHeader({ rateHz, channels, samples }: Sound, dataBytes: number): Uint8Array {
  const bytes = new Uint8Array(WAV_HEADER_BYTES);
  const view = viewOf(bytes);
  const frameBytes = channels * samples.BYTES_PER_ELEMENT;
  bytes.set(new TextEncoder().encode("RIFF....WAVEfmt "));
  view.setUint32(4, WAV_HEADER_BYTES - 8 + dataBytes, true);
  view.setUint32(16, 16, true);
  view.setUint16(20, INTEGER, true);
  view.setUint16(22, channels, true);
  view.setUint32(24, rateHz, true);
  view.setUint32(28, rateHz * frameBytes, true);
  view.setUint16(32, frameBytes, true);
  view.setUint16(34, 8 * samples.BYTES_PER_ELEMENT, true);
  bytes.set(new TextEncoder().encode("data"), 36);
  view.setUint32(40, dataBytes, true);
  return bytes;
}

export function wavData({ samples }: Sound): Uint8Array {
  const bytes = new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength);
  return samples instanceof Int8Array ? bytes.map((byte) => byte + BYTE_BIAS) : bytes;
}

export function encodeWav(sound: Sound): Uint8Array {
  const data = wavData(checkSound(sound));
  const file = new Uint8Array(WAV_HEADER_BYTES + data.length);
  file.set(wavHeader(sound, data.length));
  file.set(data, WAV_HEADER_BYTES);
  return file;
}

const tagAt = (bytes: Uint8Array, offset: number): string => String.fromCharCode(...bytes.subarray(offset, offset + 4));

/** A writer that could not seek leaves the size of its last chunk too large, so that is cut to the file. */
function findChunk(file: Uint8Array, tag: string): Uint8Array | undefined {
  for (let offset = 12; offset + 8 <= file.length; ) {
    const size = viewOf(file).getUint32(offset + 4, true);
    if (tagAt(file, offset) === tag) return file.subarray(offset + 8, offset + 8 + size);
    offset += 8 + size + (size % 2);
  }
  return undefined;
}

/** By format and bits. */
const READERS: Record<string, (view: DataView, offset: number) => number> = {
  [`${INTEGER}/8`]: (view, offset) => view.getUint8(offset) - BYTE_BIAS,
  [`${INTEGER}/16`]: (view, offset) => view.getInt16(offset, true),
  [`${INTEGER}/24`]: (view, offset) => (view.getInt16(offset + 1, true) << 16) | (view.getUint8(offset) << 8),
  [`${INTEGER}/32`]: (view, offset) => view.getInt32(offset, true),
  [`${FLOAT}/32`]: (view, offset) =>
    Math.max(-(2 ** 31), Math.min(view.getFloat32(offset, true) * 2 ** 31, 2 ** 31 - 1)),
};

/** Reads integers of 8, 16, 24 or 32 bits, or floats of 32. The last three come out as 32-bit integers. */
export function decodeWav(file: Uint8Array, name = "the sound"): Sound {
  const refuse = (cause: string): Error => new Origin(name, "bad-option").error(cause, "give an uncompressed WAV file");
  if (tagAt(file, 0) !== "RIFF" || tagAt(file, 8) !== "WAVE") throw refuse("it is not a WAV file");
  const header = findChunk(file, "fmt ");
  const data = findChunk(file, "data");
  if (!header || header.length < 16 || !data) throw refuse("it lacks its format or its data");
  const view = viewOf(header);
  const tag = view.getUint16(0, true);
  const format = tag === EXTENSIBLE && header.length >= 26 ? view.getUint16(24, true) : tag;
  const [channels, rateHz, bits] = [view.getUint16(2, true), view.getUint32(4, true), view.getUint16(14, true)];
  const read = READERS[`${format}/${bits}`];
  if (!read) throw refuse(`it has samples of ${bits} bits in format ${format}`);
  if (!channels || channels > MAX_CHANNELS || !rateHz) throw refuse(`it has ${channels} channels at ${rateHz} Hz`);

  const samples = createSamples(bits, channels * Math.floor(data.length / ((channels * bits) / 8)));
  const source = viewOf(data);
  for (let index = 0; index < samples.length; index++) samples[index] = read(source, (index * bits) / 8);
  return { rateHz, channels, samples };
}
