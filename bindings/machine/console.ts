import { TegrasimError } from "../errors.ts";
import { concat } from "../images/bytes.ts";
import { consoleBlock } from "../loader/chosen.ts";
import { type Channel, type Channels, toBytes } from "./channel.ts";
import type { Engine } from "./engine.ts";
import type { Timetable } from "./timetable.ts";
import type { WaitOptions } from "./wait.ts";

const KEPT_CHARACTERS = 4 << 20;
const SAVED_CHARACTERS = 256 << 10;
/** A pattern is tried against this much of the text that it has already failed on, and all that is new. */
const PATTERN_REACH = 16 << 10;
const TAIL_LINES = 15;
/** New text gathers in a short string, since searching one that has just grown copies it. */
const RECENT_CHARACTERS = 2 * PATTERN_REACH;

/** Takes terminal controls out of a guest's text, so that it is safe in a message. */
export function plainText(text: string): string {
  return text.replace(/\p{Cc}\[[\d;?]*[A-Za-z]|[^\P{Cc}\t\n]/gu, "");
}

/** The guest's serial console: the port that its tree's `stdout-path` names. */
export class Console {
  readonly #engine: Engine;
  readonly #channel: Channel;
  readonly #timetable: Timetable;
  #older = "";
  #recent = "";
  /** Places count characters since power-on. */
  #length = 0;
  #cursor = 0;

  /** @internal */
  constructor(engine: Engine, channels: Channels, timetable: Timetable) {
    this.#timetable = timetable;
    timetable.performers.console = ({ bytes }) => this.#channel.write(bytes);
    this.#engine = engine;
    this.#channel = channels.of(consoleBlock(engine.board).member("line"));
    this.#channel.joinsMessages = true;
    const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
    // Kept here and not in the decoder, so that a snapshot may fall inside a character.
    let unfinished: Uint8Array = new Uint8Array(0);
    const batch: Uint8Array[] = [];
    this.#channel.onData((bytes) => batch.push(bytes));
    engine.hook("drained", () => {
      if (batch.length === 0) return;
      const bytes = concat(batch.splice(0)).slice();
      const joined = concat([unfinished, bytes]);
      const whole = wholeCharactersIn(joined);
      this.#append(decoder.decode(joined.subarray(0, whole)));
      unfinished = joined.slice(whole);
      engine.events.emit("console", bytes);
    });
    engine.persist("console", {
      save: () => ({
        text: this.#since(this.#length - SAVED_CHARACTERS),
        unread: this.#length - this.#cursor,
        unfinished: [...unfinished],
      }),
      restore: ({ text, unread, unfinished: bytes }) => {
        unfinished = Uint8Array.from(bytes);
        this.#append(text);
        this.#cursor = Math.max(0, this.#length - unread);
      },
    });
  }

  /** What it has printed, up to the last four million characters. */
  get text(): string {
    return this.#older + this.#recent;
  }

  /** Its last lines, as plain text. */
  tail(lines = TAIL_LINES): string {
    return plainText(this.#recent).trimEnd().split("\n").slice(-lines).join("\n");
  }

  /** Types on it. The guest takes the bytes as the machine runs. */
  write(data: string | Uint8Array): void {
    this.#timetable.add({ kind: "console", bytes: new Uint8Array(toBytes(data)) });
  }

  /**
   * Runs the machine until the console prints some text. The search starts where the last one ended, and the result
   * is everything from there to the end of the match.
   */
  async waitFor(pattern: string | RegExp, options?: WaitOptions): Promise<string> {
    if (typeof pattern !== "string" && !(pattern instanceof RegExp)) {
      throw new TegrasimError("bad-option", "waitFor takes a string or a regular expression");
    }
    const start = this.#cursor;
    const reach = typeof pattern === "string" ? pattern.length : PATTERN_REACH;
    const findEnd = endFinder(pattern);
    let searched = -1;
    const check = (): string | undefined => {
      if (searched === this.#length) return undefined;
      const text = this.#since(Math.max(start, searched - reach));
      searched = this.#length;
      const end = findEnd(text);
      if (end < 0) return undefined;
      const after = text.length - end;
      this.#cursor = Math.max(this.#cursor, this.#length - after);
      return this.#since(start).slice(0, after ? -after : undefined);
    };
    const shown = typeof pattern === "string" ? JSON.stringify(pattern) : String(pattern);
    const explain = (): string =>
      this.tail() ? `The console last printed:\n${this.tail()}` : "It has printed nothing.";
    return this.#engine.wait({ what: `the console to print ${shown}`, check, explain }, options);
  }

  /** Makes the next `waitFor` ignore all that has been printed so far. */
  skip(): void {
    this.#cursor = this.#length;
  }

  /** The output. A pending read runs the machine, and the stream ends when the machine stops. */
  get readable(): ReadableStream<Uint8Array> {
    return this.#channel.readable;
  }

  get writable(): WritableStream<string | Uint8Array> {
    return this.#channel.writable;
  }

  #append(text: string): void {
    this.#recent += text;
    this.#length += text.length;
    if (this.#recent.length < 2 * RECENT_CHARACTERS) return;
    this.#older += this.#recent.slice(0, -RECENT_CHARACTERS);
    this.#recent = this.#recent.slice(-RECENT_CHARACTERS);
    if (this.#older.length > 2 * KEPT_CHARACTERS) this.#older = this.#older.slice(-KEPT_CHARACTERS);
  }

  #since(place: number): string {
    const count = this.#length - place;
    if (count <= 0) return "";
    return (count <= this.#recent.length ? this.#recent : this.text).slice(-count);
  }
}

/** The length of some UTF-8, less a last character that is still to be finished. */
function wholeCharactersIn(bytes: Uint8Array): number {
  for (let back = 1; back <= Math.min(3, bytes.length); back++) {
    const leadingOnes = Math.clz32(~(bytes[bytes.length - back] << 24));
    if (leadingOnes !== 1) return leadingOnes > back && leadingOnes <= 4 ? bytes.length - back : bytes.length;
  }
  return bytes.length;
}

/** A function that gives the end of the first match in a text, or -1. */
function endFinder(pattern: string | RegExp): (text: string) => number {
  if (typeof pattern === "string") {
    return (text) => (text.includes(pattern) ? text.indexOf(pattern) + pattern.length : -1);
  }
  const stateless = new RegExp(pattern.source, pattern.flags.replace(/[gy]/g, ""));
  return (text) => {
    const match = stateless.exec(text);
    return match ? match.index + match[0].length : -1;
  };
}
