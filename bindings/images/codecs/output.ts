import type { Origin } from "../origin.ts";

/** A buffer that outgrows this goes straight to the limit. Pages that are never written cost nothing. */
const MAX_COPIED_BYTES = 64 << 20;
/** From this length on, a call to copy beats a loop. */
const LONG_MATCH = 64;

/** Where the streams of one file unpack to: a buffer that grows on demand, up to a limit. */
export class Output {
  bytes = new Uint8Array(0);
  length = 0;
  readonly #limit: number;
  readonly #origin: Origin;

  constructor(limit: number, origin: Origin) {
    this.#limit = limit;
    this.#origin = origin;
  }

  /** How many more bytes the limit allows. */
  get allowance(): number {
    return this.#limit - this.length;
  }

  /** Refuses a stream that is known to hold too much. */
  admit(count: number): void {
    if (count > this.allowance) throw this.#origin.expandsPast(this.#limit);
  }

  /** Makes room for `count` more bytes, which read as zero. This may replace `bytes`. */
  reserve(count: number): void {
    if (this.length + count <= this.bytes.length) return;
    this.admit(count);
    const wanted = this.length > MAX_COPIED_BYTES ? this.#limit : Math.max(this.length + count, 2 * this.bytes.length);
    const grown = new Uint8Array(Math.min(wanted, this.#limit));
    grown.set(this.since(0));
    this.bytes = grown;
  }

  append(data: Uint8Array): void {
    this.reserve(data.length);
    this.bytes.set(data, this.length);
    this.length += data.length;
  }

  /** Like `append`, but quicker for the few bytes between two matches. */
  copyFrom(source: Uint8Array, start: number, count: number): void {
    this.reserve(count);
    const { bytes, length } = this;
    for (let i = 0; i < count; i++) bytes[length + i] = source[start + i];
    this.length += count;
  }

  /** Repeats earlier output. The copy may overlap what it writes. */
  copyMatch(distance: number, count: number): void {
    this.reserve(count);
    const start = this.length - distance;
    if (count < LONG_MATCH) {
      this.copyFrom(this.bytes, start, count);
      return;
    }
    for (const end = this.length + count; this.length < end; ) {
      const run = Math.min(this.length - start, end - this.length);
      this.bytes.copyWithin(this.length, start, start + run);
      this.length += run;
    }
  }

  repeat(byte: number, count: number): void {
    this.reserve(count);
    this.bytes.fill(byte, this.length, this.length + count);
    this.length += count;
  }

  since(start: number): Uint8Array {
    return this.bytes.subarray(start, this.length);
  }
}

/** Unpacks the one stream at the start of `input`, and returns how many bytes of input it took. */
export type Codec = (input: Uint8Array, output: Output, origin: Origin) => number | Promise<number>;
