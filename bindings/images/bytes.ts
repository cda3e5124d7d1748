import type { Origin } from "./origin.ts";

const encoder = new TextEncoder();
const decoder = new TextDecoder();

export function encodeText(text: string): Uint8Array {
  return encoder.encode(text);
}

export function decodeText(bytes: Uint8Array): string {
  return decoder.decode(bytes);
}

/** The text before the first NUL. */
export function decodeCString(bytes: Uint8Array): string {
  const end = bytes.indexOf(0);
  return decoder.decode(end < 0 ? bytes : bytes.subarray(0, end));
}

/** Whether the bytes at an offset spell the magic, a byte to a character. */
export function hasMagic(bytes: Uint8Array, magic: string, offset = 0): boolean {
  for (let i = 0; i < magic.length; i++) if (bytes[offset + i] !== magic.charCodeAt(i)) return false;
  return true;
}

export function alignUp(value: number, alignment: number): number {
  return Math.ceil(value / alignment) * alignment;
}

/** The offset of the next byte that is not zero, or the length. */
export function skipZeros(bytes: Uint8Array, offset = 0): number {
  let next = offset;
  while (next < bytes.length && bytes[next] === 0) next++;
  return next;
}

/** Joins the parts. A single part is returned as it is. */
export function concat(parts: readonly Uint8Array[]): Uint8Array {
  if (parts.length === 1) return parts[0];
  const joined = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    joined.set(part, offset);
    offset += part.length;
  }
  return joined;
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** Reads the fields of one structure. Whatever lies past the end is reported as a cut file. */
export class Fields {
  readonly #bytes: Uint8Array;
  readonly #view: DataView;
  readonly #little: boolean;
  readonly #origin: Origin;
  readonly #what: string;

  constructor(bytes: Uint8Array, order: "little" | "big", origin: Origin, what: string) {
    this.#bytes = bytes;
    this.#view = viewOf(bytes);
    this.#little = order === "little";
    this.#origin = origin;
    this.#what = what;
  }

  /** Checks that a span is there, and returns its offset. */
  need(offset: number, length: number): number {
    if (!(offset >= 0 && length >= 0 && offset + length <= this.#bytes.length)) throw this.#origin.cut(this.#what);
    return offset;
  }

  u8(offset: number): number {
    return this.#bytes[this.need(offset, 1)];
  }

  u16(offset: number): number {
    return this.#view.getUint16(this.need(offset, 2), this.#little);
  }

  u32(offset: number): number {
    return this.#view.getUint32(this.need(offset, 4), this.#little);
  }

  big64(offset: number): bigint {
    return this.#view.getBigUint64(this.need(offset, 8), this.#little);
  }

  /** Exact up to 2^53, which no size or physical address reaches. */
  u64(offset: number): number {
    return Number(this.big64(offset));
  }

  span(offset: number, length: number): Uint8Array {
    return this.#bytes.subarray(this.need(offset, length), offset + length);
  }

  damaged(detail: string): Error {
    return this.#origin.damaged(this.#what, detail);
  }
}
