/** Samples that never repeat in step, and are never zero, so that silence and slips both show. */
export function noise(frames, { rateHz = 48_000, channels = 2, type = Int16Array, seed = 1 } = {}) {
  const shift = 32 - 8 * type.BYTES_PER_ELEMENT;
  const scramble = (value) => Math.imul(value ^ (value >>> 15), 0x85eb_ca6b);
  const samples = type.from(
    { length: frames * channels },
    (_, i) => scramble(Math.imul(i + seed, 0x9e37_79b1)) >> shift || 1,
  );
  return { rateHz, channels, samples };
}

/** Without the silence at either end. */
export function trimmed(samples) {
  return samples.subarray(samples.findIndex(Boolean), samples.findLastIndex(Boolean) + 1);
}

/** For `toBe`, which says less than `toEqual` about large arrays that differ. */
export function firstDifference(actual, expected) {
  const index = expected.findIndex((value, i) => value !== actual[i]);
  if (index >= 0) return `at ${index} of ${expected.length}: ${actual[index]}, not ${expected[index]}`;
  return actual.length === expected.length ? "none" : `${actual.length} long, not ${expected.length}`;
}

// The test patterns, as docs/blocks/media.md gives them.
export const squares = (x, y) => (((x >> 6) ^ (y >> 6)) & 1 ? [0, 0, 0] : [255, 255, 255]);

export const patches = (width, height) => (x, y) => {
  const patch = 8 * Math.floor((8 * y) / height) + Math.floor((8 * x) / width);
  return [85 * (patch % 4), 85 * ((patch >> 2) % 4), 85 * (patch >> 4)];
};

export const gradient = (x, y) => [x & 255, y & 255, (x ^ y) & 255];

export function rgba(width, height, colourAt) {
  const data = new Uint8Array(4 * width * height).fill(255);
  for (let y = 0; y < height; y++) for (let x = 0; x < width; x++) data.set(colourAt(x, y), 4 * (y * width + x));
  return { width, height, data };
}

/** An RGGB mosaic of 8 bits, or of 10 in 16, as bytes. */
export function mosaic(width, height, colourAt, bits = 10) {
  const values = bits === 8 ? new Uint8Array(width * height) : new Uint16Array(width * height);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const value = colourAt(x, y)[(x & 1) + (y & 1)];
      values[y * width + x] = bits === 8 ? value : (value << 2) | (value >> 6);
    }
  }
  return new Uint8Array(values.buffer);
}
