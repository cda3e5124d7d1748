// Text as any editor saves it: UTF-8 or UTF-16, with a byte order mark or none, and any line ending.
import { concat, encodeText, hasMagic } from "./bytes.ts";

const MARKS = { "utf-8": "\xef\xbb\xbf", "utf-16le": "\xff\xfe", "utf-16be": "\xfe\xff" };
const CR = 0x0d;
const LF = 0x0a;

/** The encoding that a byte order mark declares, if the bytes start with one. */
export function markedEncoding(bytes: Uint8Array): string | undefined {
  return Object.entries(MARKS).find(([, mark]) => hasMagic(bytes, mark))?.[0];
}

export function decodeTextFile(bytes: Uint8Array): string {
  return new TextDecoder(markedEncoding(bytes)).decode(bytes).replace(/\r\n?/g, "\n");
}

const isPartOfMark = (bytes: Uint8Array): boolean =>
  Object.values(MARKS).some((mark) => bytes.length < mark.length && mark.startsWith(String.fromCharCode(...bytes)));

/**
 * Makes Unix text of a stream that shows itself to be from Windows, by a byte order mark or a first line that ends in
 * CR LF. Any other stream may be keys or binary data, and passes unchanged.
 */
export class WindowsTextFilter {
  /** The first bytes, until they are known to be a mark or not. */
  #start: Uint8Array | undefined = new Uint8Array();
  #decoder: InstanceType<typeof TextDecoder> | undefined;
  #isFromWindows: boolean | undefined;
  #previous = LF;

  push(piece: Uint8Array): Uint8Array {
    let bytes = piece;
    if (this.#start) {
      bytes = concat([this.#start, piece]);
      this.#start = isPartOfMark(bytes) ? bytes : undefined;
      if (this.#start) return new Uint8Array();
      const encoding = markedEncoding(bytes);
      if (encoding) this.#isFromWindows = true;
      if (encoding === "utf-8") bytes = bytes.subarray(MARKS[encoding].length);
      else if (encoding) this.#decoder = new TextDecoder(encoding);
    }
    return this.#endLines(this.#decoder ? encodeText(this.#decoder.decode(bytes, { stream: true })) : bytes);
  }

  /** What is left at the end of the stream. Windows editors leave the last line without its end. */
  end(): Uint8Array {
    if (this.#start) return this.#start;
    return this.#isFromWindows && this.#previous !== CR && this.#previous !== LF ? Uint8Array.of(LF) : new Uint8Array();
  }

  #endLines(bytes: Uint8Array): Uint8Array {
    const previous = this.#previous;
    const followsCr = (index: number): boolean => (bytes[index - 1] ?? previous) === CR;
    this.#previous = bytes.at(-1) ?? previous;
    if (bytes.includes(LF)) this.#isFromWindows ??= followsCr(bytes.indexOf(LF));
    if (!this.#isFromWindows) return bytes;
    return bytes.filter((byte, index) => byte !== LF || !followsCr(index)).map((byte) => (byte === CR ? LF : byte));
  }
}
