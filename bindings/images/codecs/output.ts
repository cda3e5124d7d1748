import type { Origin } from "../origin.ts";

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
    this.admit(count);
    if (this.length + count <= this.bytes.length) return;
    const grown = new Uint8Array(Math.min(Math.max(this.length + count, 2 * this.bytes.length), this.#limit));
    grown.set(this.since(0));
    this.bytes = grown;
  }

  append(data: Uint8Array): void {
    this.reserve(data.length);
    this.bytes.set(data, this.length);
    this.length += data.length;
  }

  since(start: number): Uint8Array {
    return this.bytes.subarray(start, this.length);
  }
}

/** Unpacks the one stream at the start of `input`, and returns how many bytes of input it took. */
export type Codec = (input: Uint8Array, output: Output, origin: Origin) => number | Promise<number>;
