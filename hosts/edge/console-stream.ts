import { encodeText } from "../../bindings/images/bytes.ts";

export const NDJSON = "application/x-ndjson";

/** The console comes a byte or two at a time, which is too little for a line of its own. */
const GATHER_MS = 20;

/** A body of JSON lines: `{ console }` as the guest prints, and then one last. It holds at most `room` of console. */
export class ConsoleStream {
  readonly body: ReadableStream<Uint8Array>;
  readonly #decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  #controller: ReadableStreamDefaultController<Uint8Array> | undefined;
  #room: number;
  #gathered = "";
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(room: number, onCancel: () => void) {
    this.#room = room;
    this.body = new ReadableStream({
      start: (controller) => {
        this.#controller = controller;
      },
      cancel: () => {
        this.#controller = undefined;
        onCancel();
      },
    });
  }

  add(bytes: Uint8Array): void {
    if (this.#room <= 0) return;
    this.#gathered += this.#decoder.decode(bytes.subarray(0, this.#room), { stream: true });
    this.#room -= bytes.length;
    this.#timer ??= setTimeout(() => this.#flush(), GATHER_MS);
  }

  end(last: object): void {
    this.#flush();
    this.#send(last);
    this.#controller?.close();
  }

  #flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#gathered) this.#send({ console: this.#gathered });
    this.#gathered = "";
  }

  #send(line: object): void {
    this.#controller?.enqueue(encodeText(`${JSON.stringify(line)}\n`));
  }
}
