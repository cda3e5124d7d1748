// The operator's images. A request chooses among them by name, and can name nothing else.
import { BOARDS } from "../../bindings/boards/index.ts";
import { TegrasimError } from "../../bindings/errors.ts";
import type { CheckedJob } from "../../bindings/jobs/index.ts";
import { unknownName } from "../../bindings/machine/names.ts";
import { chunksOf, free } from "./buffers.ts";
import type { HandlerLimits } from "./limits.ts";
import { Refusal } from "./refusal.ts";

/** Nothing, or a response with the status 404, means that there is no such file. */
export type StoredFile = Uint8Array | ArrayBuffer | Blob | ReadableStream<Uint8Array> | Response | null | undefined;

/** Gives a file by its path: "snapshots/NAME", "lab/kernel", "lab/initrd", and the same under "debian/". */
export type Store = (path: string) => StoredFile | Promise<StoredFile>;

type Role = "snapshot" | "kernel" | "initrd" | "dtb";

const SNAPSHOT_NAME = /^\w[\w.-]{0,99}$/;

/** The path of each file that a job needs. */
export function pathsFor({ snapshot, board = "lab", command }: CheckedJob): [Role, string][] {
  if (snapshot !== undefined) {
    if (SNAPSHOT_NAME.test(snapshot)) return [["snapshot", `snapshots/${snapshot}`]];
    throw new TegrasimError(
      "bad-option",
      "snapshot is the name of a stored one; give up to 100 letters, digits and _.-",
    );
  }
  if (!Object.hasOwn(BOARDS, board)) throw unknownName("board", board, Object.keys(BOARDS));
  const { guest, stockTree } = BOARDS[board];
  const paths: [Role, string][] = stockTree ? [["dtb", `debian/${stockTree}`]] : [];
  if (command !== undefined) paths.push(["kernel", `${guest}/kernel`], ["initrd", `${guest}/initrd`]);
  return paths;
}

/** The store as one job sees it. It holds the job's files while the machine is built. */
export class Shelf {
  readonly #store: Store;
  readonly #limits: HandlerLimits;
  readonly #signal: AbortSignal;
  #bytes: Uint8Array | undefined;
  #used = 0;

  constructor(store: Store, limits: HandlerLimits, signal: AbortSignal) {
    this.#store = store;
    this.#limits = limits;
    this.#signal = signal;
  }

  /** Each chunk is valid until the next. */
  async *stream(path: string): AsyncIterable<Uint8Array> {
    try {
      const file = await Promise.race([this.#store(path), abortOf(this.#signal)]);
      if (file instanceof Response && !file.ok) await file.body?.cancel();
      if (!file || (file instanceof Response && file.status === 404)) {
        throw new Refusal(404, "not-found", `the store has no ${path}; ask its operator what it has`);
      }
      if (file instanceof Response && !file.ok) throw new Error(`the store answered ${file.status} for ${path}`);
      const contents = file instanceof Response ? file.body : file instanceof Blob ? file.stream() : file;
      if (contents instanceof ArrayBuffer) yield new Uint8Array(contents);
      else if (contents instanceof Uint8Array) yield contents;
      else if (contents) yield* chunksOf(contents, this.#signal);
    } catch (error) {
      if (error instanceof Refusal || this.#signal.aborted) throw error;
      console.error(error);
      throw new Refusal(503, "io", `the store could not give ${path}; try again`);
    }
  }

  /** Valid until `clear`. */
  async read(path: string): Promise<Uint8Array> {
    const start = this.#used;
    this.#bytes ??= new Uint8Array(this.#limits.imageBytes);
    for await (const chunk of this.stream(path)) {
      if (this.#used + chunk.length > this.#bytes.length) {
        throw Refusal.past(this.#limits, "imageBytes", 422, `with ${path}, the job's files are over`);
      }
      this.#bytes.set(chunk, this.#used);
      this.#used += chunk.length;
    }
    return this.#bytes.subarray(start, this.#used);
  }

  clear(): void {
    if (this.#bytes) free(this.#bytes);
  }
}

function abortOf(signal: AbortSignal): Promise<never> {
  signal.throwIfAborted();
  return new Promise((_, reject) => signal.addEventListener("abort", () => reject(signal.reason)));
}
