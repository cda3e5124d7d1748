// The framing of GDB's remote serial protocol. Packets are strings with a character for each byte.

/** As we tell GDB. Anything longer is not from GDB, and is dropped. */
export const MAX_PACKET = 0x4000;
const INTERRUPT = "\x03";

export const toHex = (bytes: Uint8Array): string =>
  Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");

export function fromHex(text: string): Uint8Array | undefined {
  if (!/^([\da-f]{2})*$/i.test(text)) return undefined;
  return Uint8Array.from(text.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16));
}

export const textToHex = (text: string): string => toHex(new TextEncoder().encode(text));

function checksum(body: string): string {
  return toHex(Uint8Array.of([...body].reduce((sum, character) => sum + character.charCodeAt(0), 0)));
}

export function frame(body: string): string {
  const escaped = body.replace(/[$#}*]/g, (character) => `}${String.fromCharCode(character.charCodeAt(0) ^ 0x20)}`);
  return `$${escaped}#${checksum(escaped)}`;
}

export type Incoming = { packet: string } | "damaged" | "interrupt" | "resend";

export class PacketReader {
  /** What has come since "$", if a packet is open. */
  #open: string | undefined;

  *read(text: string): Iterable<Incoming> {
    for (const character of text) {
      if (character === "$") this.#open = "";
      else if (this.#open !== undefined) yield* this.#extend(this.#open + character);
      else if (character === INTERRUPT) yield "interrupt";
      else if (character === "-") yield "resend";
    }
  }

  *#extend(open: string): Iterable<Incoming> {
    const isWhole = open.at(-3) === "#";
    this.#open = isWhole || open.length > MAX_PACKET + 3 ? undefined : open;
    if (this.#open !== undefined) return;
    const packet = open.slice(0, -3);
    yield isWhole && checksum(packet) === open.slice(-2).toLowerCase() ? { packet } : "damaged";
  }
}
