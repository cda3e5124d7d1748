// Linux's own symbol table, found in memory by its structure. Its parts are, in one of two orders:
//   offsets, base, count, names, markers, ..., tokens, token index
//   count, names, markers, tokens, token index, offsets, base
// A name is a length and a run of token numbers, and its first letter is the symbol's type.
import { type CodeSymbol, lastAtOrBelow, printable, type SymbolTable } from "./table.ts";

const TOKENS = 256;
/** A character that occurs in any name is its own token, so these stand in every table. */
const DIGITS = [..."0123456789"].flatMap((digit) => [digit.charCodeAt(0), 0]);
const FIRST_DIGIT = 0x30;
const MAX_TOKEN_BYTES = 512;
const MAX_PADDING = 256;
const [MIN_SYMBOLS, MAX_SYMBOLS] = [256, 1 << 21];
/** For each symbol, from the count to the tokens. */
const [MIN_BYTES_EACH, MAX_BYTES_EACH] = [3, 64];
const MAX_NAMES_BYTES = 32 << 20;

interface Tokens {
  texts: string[];
  start: number;
  /** Of their index. */
  end: number;
}

const alignUp = (offset: number, to: number): number => Math.ceil(offset / to) * to;

/** Where the digits are. Being 20 bytes long, they cover one of every four aligned words, so only those are read. */
function* findDigits(bytes: Uint8Array, view: DataView): Iterable<number> {
  for (let at = 0; at + 4 <= bytes.length; at += 16) {
    const word = view.getUint32(at, true);
    const odd = (word & 0xf0ff_f0ff) === 0x3000_3000;
    if (!odd && (word & 0xfff0_fff0) !== 0x0030_0030) continue;
    const start = at + Number(odd) - 2 * (bytes[at + Number(odd)] - FIRST_DIGIT);
    if (DIGITS.every((byte, index) => bytes[start + index] === byte)) yield start;
  }
}

function readTokens(bytes: Uint8Array, view: DataView, digits: number): Tokens | undefined {
  let end = digits;
  for (let token = FIRST_DIGIT; token < TOKENS; token++) {
    const length = bytes.subarray(end, end + MAX_TOKEN_BYTES).indexOf(0);
    if (length < 0) return undefined;
    end += length + 1;
  }
  for (let index = alignUp(end, 2); index <= end + MAX_PADDING && index + TOKENS * 2 <= bytes.length; index += 2) {
    const offsetOf = (token: number): number => view.getUint16(index + token * 2, true);
    const start = digits - offsetOf(FIRST_DIGIT);
    if (offsetOf(0) !== 0 || offsetOf(1) === 0 || start < 0) continue;
    if (bytes.indexOf(0, start + offsetOf(TOKENS - 1)) !== end - 1) continue;
    const texts = Array.from({ length: TOKENS }, (_, token) => {
      const text = bytes.subarray(start + offsetOf(token)).subarray(0, MAX_TOKEN_BYTES);
      return String.fromCharCode(...text.subarray(0, Math.max(text.indexOf(0), 0)));
    });
    return { texts, start, end: index + TOKENS * 2 };
  }
  return undefined;
}

/** Where each name starts, and where the last one ends; or nothing, unless all of them look like names. */
function walkNames(bytes: Uint8Array, from: number, count: number, tokens: Tokens): Uint32Array | undefined {
  const isType = tokens.texts.map((text) => /^[A-Za-z?]/.test(text));
  const next = (at: number): number => {
    const isLong = bytes[at] > 0x7f;
    const first = at + (isLong ? 2 : 1);
    const length = isLong ? (bytes[at] & 0x7f) | (bytes[at + 1] << 7) : bytes[at];
    return length > 0 && isType[bytes[first]] && first + length <= tokens.start ? first + length : 0;
  };
  let end = from;
  for (let index = 0; index < count && end; index++) end = next(end);
  // The first marker is zero.
  if (!end || bytes.subarray(end, alignUp(end, 4) + 4).some(Boolean)) return undefined;
  const starts = new Uint32Array(count + 1).fill(from, 0, 1);
  for (let index = 0; index < count; index++) starts[index + 1] = next(starts[index]);
  return starts;
}

function findNames(bytes: Uint8Array, view: DataView, tokens: Tokens): [at: number, starts: Uint32Array] | undefined {
  const lowest = Math.max(tokens.start - MAX_NAMES_BYTES, 0);
  for (let at = (tokens.start & ~3) - 4; at >= lowest; at -= 4) {
    const count = view.getUint32(at, true);
    if (count < MIN_SYMBOLS || count > MAX_SYMBOLS) continue;
    const bytesEach = (tokens.start - at) / count;
    if (bytesEach < MIN_BYTES_EACH || bytesEach > MAX_BYTES_EACH) continue;
    let from = at + 4;
    while (bytes[from] === 0 && from < at + MAX_PADDING) from++;
    const starts = from % 4 === 0 ? walkNames(bytes, from, count, tokens) : undefined;
    if (starts) return [at, starts];
  }
  return undefined;
}

/** The offsets from a place on, if they are in order and a kernel address follows them. */
function readOffsets(view: DataView, at: number, count: number): [Uint32Array, base: bigint] | undefined {
  const end = at + count * 4;
  if (at < 0 || end + 16 > view.byteLength) return undefined;
  const offsets = new Uint32Array(count);
  for (let index = 0; index < count; index++) {
    offsets[index] = view.getUint32(at + index * 4, true);
    if (index > 0 && offsets[index] < offsets[index - 1]) return undefined;
  }
  for (let base = alignUp(end, 8); base <= end + MAX_PADDING && base + 8 <= view.byteLength; base += 8) {
    const address = view.getBigUint64(base, true);
    if (address !== 0n) return address >> 56n === 0xffn && offsets[count - 1] > 0 ? [offsets, address] : undefined;
  }
  return undefined;
}

/** Going back from `end`, where the last word that is not padding ends. */
function skipPaddingBack(view: DataView, end: number): number {
  const limit = Math.max(end - MAX_PADDING, 4);
  while (end > limit && view.getUint32(end - 4, true) === 0) end -= 4;
  return end;
}

class Kallsyms implements SymbolTable {
  readonly #names: Uint8Array;
  readonly #starts: Uint32Array;
  readonly #tokens: string[];
  readonly #offsets: Uint32Array;
  readonly #base: bigint;

  constructor(bytes: Uint8Array, starts: Uint32Array, tokens: string[], [offsets, base]: [Uint32Array, bigint]) {
    this.#names = bytes.slice(starts[0], starts.at(-1));
    this.#starts = starts;
    this.#tokens = tokens;
    this.#offsets = offsets;
    this.#base = base;
  }

  at(address: bigint): CodeSymbol | undefined {
    const offsets = this.#offsets;
    const offset = Number(address - this.#base);
    const index = lastAtOrBelow(offsets.length, (each) => offsets[each], offset);
    if (index < 0 || offset >= offsets[offsets.length - 1]) return undefined;
    return { name: printable(this.#name(index)), address: this.#base + BigInt(offsets[index]) };
  }

  addressOf(name: string): bigint | undefined {
    const offset = this.#offsets.find((_, index) => this.#name(index) === name);
    return offset === undefined ? undefined : this.#base + BigInt(offset);
  }

  #name(index: number): string {
    const [first, start, end] = [this.#starts[0], this.#starts[index], this.#starts[index + 1]];
    const entry = this.#names.subarray(start - first, end - first);
    return entry
      .subarray(entry[0] > 0x7f ? 2 : 1)
      .reduce((name, token) => name + this.#tokens[token], "")
      .slice(1);
  }
}

/** The tables in some memory, which starts at a multiple of 8. Their addresses are as the kernel relocated them. */
export function* findKallsyms(bytes: Uint8Array): Iterable<SymbolTable> {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (const digits of findDigits(bytes, view)) {
    const tokens = readTokens(bytes, view, digits);
    const names = tokens && findNames(bytes, view, tokens);
    if (!names) continue;
    const [countAt, starts] = names;
    const count = starts.length - 1;
    const before = skipPaddingBack(view, skipPaddingBack(view, countAt) - 8) - count * 4;
    const offsets = readOffsets(view, before, count) ?? readOffsets(view, alignUp(tokens.end, 4), count);
    if (offsets) yield new Kallsyms(bytes, starts, tokens.texts, offsets);
  }
}
