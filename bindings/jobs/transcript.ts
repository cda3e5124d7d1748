import { concat, decodeText } from "../images/bytes.ts";
import { crc32 } from "../images/checksums.ts";
import { plainText } from "../machine/console.ts";

/** The front of a stream of bytes, with a checksum of all of it. */
export class Transcript {
  length = 0;
  checksum = 0;
  readonly #room: number;
  readonly #pieces: Uint8Array[] = [];

  constructor(room: number) {
    this.#room = room;
  }

  add(bytes: Uint8Array): void {
    if (this.length < this.#room) this.#pieces.push(bytes.slice(0, this.#room - this.length));
    this.length += bytes.length;
    this.checksum = crc32(bytes, this.checksum);
  }

  get truncated(): boolean {
    return this.length > this.#room;
  }

  get text(): string {
    return this.length === 0 ? "" : decodeText(concat(this.#pieces));
  }
}

/** How Linux begins a report of something that should not happen, at the start of a line or after its timestamp. */
const WARNING =
  /(?:^|\] )((?:WARNING: |BUG: |kernel BUG at |UBSAN: |Unable to handle kernel |Internal error: |INFO: task |rcu: INFO: |watchdog: BUG: |irq \d+: nobody cared).*)/;
const MAX_LINE = 1024;

/** Finds the kernel's first warning or oops on its console. */
export class WarningWatch {
  first: string | undefined;
  readonly #decoder = new TextDecoder();
  #line = "";

  add(bytes: Uint8Array): void {
    if (this.first !== undefined) return;
    const lines = (this.#line + this.#decoder.decode(bytes, { stream: true })).split("\n");
    this.#line = (lines.pop() as string).slice(0, MAX_LINE);
    for (const line of lines) this.first ??= WARNING.exec(plainText(line.slice(0, MAX_LINE)))?.[1];
  }
}
