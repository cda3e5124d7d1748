import type { Fields } from "../bytes.ts";

// Zstandard's two entropy codes: section 4 of RFC 8878.

const MAX_HUFFMAN_BITS = 11;
const MAX_WEIGHT_ACCURACY = 6;

function highestBit(value: number): number {
  return 31 - Math.clz32(value);
}

/** At least 25 bits, from a bit's position up. */
function bitsAt(bytes: Uint8Array, position: number): number {
  const at = position >> 3;
  return (bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)) >> (position & 7);
}

/** A stream that is read from its last bit to its first. Before the first there are zeros. */
export class BackwardBits {
  /** Negative once the stream is overdrawn. */
  remaining: number;
  private readonly bytes: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
    this.remaining = bytes.at(-1) ? 8 * (bytes.length - 1) + highestBit(bytes[bytes.length - 1]) : -1;
  }

  peek(count: number): number {
    const position = this.remaining - count;
    if (position >= 0) return bitsAt(this.bytes, position) & ((1 << count) - 1);
    return this.remaining > 0 ? (bitsAt(this.bytes, 0) << -position) & ((1 << count) - 1) : 0;
  }

  read(count: number): number {
    if (count > 24) return this.read(count - 16) * 0x10000 + this.read(16);
    const value = this.peek(count);
    this.remaining -= count;
    return value;
  }
}

/** A finite state entropy table. Each state gives a symbol, and the way to the next state. */
export class FseTable {
  readonly accuracy: number;
  readonly symbols: Uint8Array;
  private readonly widths: Uint8Array;
  private readonly bases: Uint16Array;

  /** `shares` are each symbol's states, where -1 stands for less than one. */
  constructor(shares: readonly number[], accuracy: number) {
    const size = 1 << accuracy;
    this.accuracy = accuracy;
    this.symbols = new Uint8Array(size);
    this.widths = new Uint8Array(size);
    this.bases = new Uint16Array(size);
    let rareFrom = size;
    for (const [symbol, share] of shares.entries()) if (share < 0) this.symbols[--rareFrom] = symbol;
    let position = 0;
    for (const [symbol, share] of shares.entries()) {
      for (let i = 0; i < share; i++) {
        this.symbols[position] = symbol;
        do position = (position + (size >> 1) + (size >> 3) + 3) & (size - 1);
        while (position >= rareFrom);
      }
    }
    const ranks = shares.map(Math.abs);
    for (let state = 0; state < size; state++) {
      const rank = ranks[this.symbols[state]]++;
      this.widths[state] = accuracy - highestBit(rank);
      this.bases[state] = (rank << this.widths[state]) - size;
    }
  }

  static ofOneSymbol(symbol: number): FseTable {
    return new FseTable([...new Array<number>(symbol).fill(0), 1], 0);
  }

  /** Reads a table's description, and returns its length in bytes too. */
  static read(bytes: Uint8Array, maxAccuracy: number, symbolCount: number, stream: Fields): [FseTable, number] {
    const accuracy = 5 + (bytes[0] & 15);
    const shares: number[] = [];
    let position = 4;
    let left = 1 << accuracy;
    while (left > 0 && shares.length < symbolCount) {
      // The values that can still occur take `width` bits, or one fewer for as many as there are codes to spare.
      const width = highestBit(left + 1) + 1;
      const spare = (1 << width) - 2 - left;
      const long = bitsAt(bytes, position) & ((1 << width) - 1);
      const short = long & ((1 << (width - 1)) - 1);
      const share = (short < spare || long === short ? short : long - spare) - 1;
      position += short < spare ? width - 1 : width;
      shares.push(share);
      left -= Math.abs(share);
      for (let zeros = share === 0 ? 3 : 0; zeros === 3 && shares.length < symbolCount; position += 2) {
        zeros = bitsAt(bytes, position) & 3;
        for (let i = 0; i < zeros; i++) shares.push(0);
      }
    }
    if (accuracy > maxAccuracy || left !== 0 || position > 8 * bytes.length) throw stream.damaged("bad table");
    return [new FseTable(shares, accuracy), (position + 7) >> 3];
  }

  next(state: number, bits: BackwardBits): number {
    return this.bases[state] + bits.read(this.widths[state]);
  }
}

export class HuffmanTable {
  private readonly maxWidth: number;
  /** For every value of the next `maxWidth` bits: the symbol, and above it the width of its code. */
  private readonly entries: Uint16Array;

  private constructor(weights: number[], maxWidth: number) {
    this.maxWidth = maxWidth;
    this.entries = new Uint16Array(1 << maxWidth);
    for (let weight = 1, next = 0; weight <= maxWidth; weight++) {
      for (let symbol = weights.indexOf(weight); symbol >= 0; symbol = weights.indexOf(weight, symbol + 1)) {
        this.entries.fill(symbol | ((maxWidth + 1 - weight) << 8), next, next + (1 << (weight - 1)));
        next += 1 << (weight - 1);
      }
    }
  }

  /** Reads a table's description, and returns its length in bytes too. */
  static read(bytes: Uint8Array, stream: Fields): [HuffmanTable, number] {
    const plainCount = bytes[0] - 127;
    const length = 1 + (plainCount > 0 ? (plainCount + 1) >> 1 : bytes[0]);
    const weights =
      plainCount > 0
        ? Array.from({ length: plainCount }, (_, i) => (bytes[1 + (i >> 1)] >> (i & 1 ? 0 : 4)) & 15)
        : decodeWeights(bytes.subarray(1, length), stream);
    // The last symbol's weight is whatever brings the total to a power of two.
    const total = weights.reduce((sum, weight) => sum + ((1 << weight) >> 1), 0);
    const maxWidth = highestBit(total) + 1;
    const rest = (1 << maxWidth) - total;
    if (total === 0 || maxWidth > MAX_HUFFMAN_BITS || rest & (rest - 1) || weights.length > 255) {
      throw stream.damaged("bad weights");
    }
    return [new HuffmanTable([...weights, highestBit(rest) + 1], maxWidth), length];
  }

  /** Fills `symbols`, and returns whether that used the stream up exactly. */
  decode(bytes: Uint8Array, symbols: Uint8Array): boolean {
    const bits = new BackwardBits(bytes);
    for (let i = 0; i < symbols.length; i++) {
      const entry = this.entries[bits.peek(this.maxWidth)];
      symbols[i] = entry;
      bits.remaining -= entry >> 8;
    }
    return bits.remaining === 0;
  }
}

/** Two states take turns on one stream until it is overdrawn. */
function decodeWeights(bytes: Uint8Array, stream: Fields): number[] {
  const [table, length] = FseTable.read(bytes, MAX_WEIGHT_ACCURACY, MAX_HUFFMAN_BITS + 1, stream);
  const bits = new BackwardBits(bytes.subarray(length));
  const weights: number[] = [];
  let [state, other] = [bits.read(table.accuracy), bits.read(table.accuracy)];
  while (bits.remaining >= 0 && weights.length <= 255) {
    weights.push(table.symbols[state]);
    [state, other] = [other, table.next(state, bits)];
  }
  return [...weights, table.symbols[state]];
}
