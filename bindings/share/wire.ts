// The encoding of 9P messages: little-endian numbers, and strings after their 16-bit length.
import { concat, encodeText, viewOf } from "../images/bytes.ts";
import { failure, isName } from "./folder.ts";

const MAX_NAME_BYTES = 255;
const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

export class Reader {
  readonly #bytes: Uint8Array;
  #offset = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  bytes(length: number): Uint8Array {
    if (length > this.#bytes.length - this.#offset) throw failure("EPROTO");
    this.#offset += length;
    return this.#bytes.subarray(this.#offset - length, this.#offset);
  }

  u8(): number {
    return this.bytes(1)[0];
  }

  u16(): number {
    return viewOf(this.bytes(2)).getUint16(0, true);
  }

  u32(): number {
    return viewOf(this.bytes(4)).getUint32(0, true);
  }

  /** Signed, and inexact past 2^53. */
  i64(): number {
    return Number(viewOf(this.bytes(8)).getBigInt64(0, true));
  }

  /** An offset or a size. */
  extent(): number {
    const value = this.i64();
    if (value < 0 || value > 2 ** 52) throw failure("EFBIG");
    return value;
  }

  string(): string {
    const bytes = this.bytes(this.u16());
    try {
      return decoder.decode(bytes);
    } catch {
      throw failure("EILSEQ");
    }
  }

  /** One step down from a folder. */
  name(): string {
    return checkName(this.string());
  }
}

export function checkName(name: string): string {
  if (encodeText(name).length > MAX_NAME_BYTES) throw failure("ENAMETOOLONG");
  if (!isName(name)) throw failure("EINVAL");
  return name;
}

export const u8 = (value: number): Uint8Array => Uint8Array.of(value);
export const u16 = (value: number): Uint8Array => Uint8Array.of(value, value >> 8);
export const u32 = (value: number): Uint8Array => Uint8Array.of(value, value >> 8, value >> 16, value >> 24);
export const u64 = (value: number): Uint8Array => concat([u32(value % 2 ** 32), u32(Math.floor(value / 2 ** 32))]);

export function string(text: string): Uint8Array {
  const bytes = encodeText(text);
  return concat([u16(bytes.length), bytes]);
}
