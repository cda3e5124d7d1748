import { closeSync, openSync, writeSync } from "node:fs";
import { fileError } from "./files.ts";

const STANDARD_ERROR = 2;
const BUFFER_CHARACTERS = 64 << 10;

/** Text on its way to a file or to standard error. A slow reader holds the writer up, so nothing piles up in memory. */
export class TextStream {
  readonly #path: string | undefined;
  readonly #onError: (error: Error) => void;
  #descriptor: number | undefined;
  #pending = "";
  #flushQueued = false;

  /** With no path, it is standard error. After an error it drops what it is given. */
  constructor(path: string | undefined, onError: (error: Error) => void) {
    this.#path = path;
    this.#onError = onError;
    try {
      this.#descriptor = path === undefined ? STANDARD_ERROR : openSync(path, "w");
    } catch (error) {
      throw fileError(path as string, error);
    }
  }

  write(text: string): void {
    this.#pending += text;
    // Standard error is shared with findings, whose order among these lines matters.
    if (this.#path === undefined || this.#pending.length >= BUFFER_CHARACTERS) this.#flush();
    if (this.#pending === "" || this.#flushQueued) return;
    this.#flushQueued = true;
    setImmediate(() => {
      this.#flushQueued = false;
      this.#flush();
    });
  }

  close(): void {
    this.#flush();
    if (this.#path !== undefined && this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }

  #flush(): void {
    const bytes = Buffer.from(this.#pending);
    this.#pending = "";
    for (let done = 0; done < bytes.length && this.#descriptor !== undefined; ) {
      try {
        done += writeSync(this.#descriptor, bytes, done);
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code === "EAGAIN") {
          Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
        } else {
          this.close();
          this.#onError(fileError(this.#path ?? "standard error", error));
        }
      }
    }
  }
}
