import { LIMITS } from "../limits.ts";

/** Bytes that are read and written in place. Past the end, they read as zeros. */
export interface DiskImage {
  readonly size: number;
  read(offset: number, length: number): Uint8Array;
  write(offset: number, bytes: Uint8Array): void;
  flush(): void;
  close(): void;
}

export class ArrayImage implements DiskImage {
  readonly bytes: Uint8Array;
  readonly size: number;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
    this.size = bytes.length;
  }

  read(offset: number, length: number): Uint8Array {
    const copy = new Uint8Array(length);
    copy.set(this.bytes.subarray(offset, offset + length));
    return copy;
  }

  write(offset: number, bytes: Uint8Array): void {
    this.bytes.set(bytes.subarray(0, this.size - offset), offset);
  }

  flush(): void {}

  close(): void {}
}

const PAGE_BYTES = 4096;

/** The pages that have been written, by number, and their bytes one after another. */
export interface Changes {
  pages: number[];
  bytes: Uint8Array;
}

/** Keeps writes in memory, and leaves the image below as it is. */
export class CopyOnWrite implements DiskImage {
  readonly size: number;
  readonly #base: DiskImage;
  readonly #pages = new Map<number, Uint8Array>();

  constructor(base: DiskImage, changes?: Changes) {
    this.size = base.size;
    this.#base = base;
    for (const [index, page] of changes?.pages.entries() ?? []) {
      this.#pages.set(page, (changes as Changes).bytes.subarray(index * PAGE_BYTES, (index + 1) * PAGE_BYTES));
    }
  }

  read(offset: number, length: number): Uint8Array {
    const bytes = this.#base.read(offset, length);
    for (const { page, within, done, part } of pieces(offset, length)) {
      const changed = this.#pages.get(page);
      if (changed) bytes.set(changed.subarray(within, within + part), done);
    }
    return bytes;
  }

  write(offset: number, bytes: Uint8Array): void {
    for (const { page, within, done, part } of pieces(offset, bytes.length)) {
      let changed = this.#pages.get(page);
      if (!changed) {
        if (this.#pages.size * PAGE_BYTES >= LIMITS.diskChangesBytes) throw new RangeError("no room for more changes");
        changed = part === PAGE_BYTES ? new Uint8Array(PAGE_BYTES) : this.#base.read(page * PAGE_BYTES, PAGE_BYTES);
        this.#pages.set(page, changed);
      }
      changed.set(bytes.subarray(done, done + part), within);
    }
  }

  flush(): void {}

  close(): void {}

  save(): Changes {
    const bytes = new Uint8Array(this.#pages.size * PAGE_BYTES);
    for (const [index, page] of [...this.#pages.values()].entries()) bytes.set(page, index * PAGE_BYTES);
    return { pages: [...this.#pages.keys()], bytes };
  }
}

function* pieces(offset: number, length: number): Iterable<Record<"page" | "within" | "done" | "part", number>> {
  for (let done = 0; done < length; ) {
    const within = (offset + done) % PAGE_BYTES;
    const part = Math.min(PAGE_BYTES - within, length - done);
    yield { page: (offset + done - within) / PAGE_BYTES, within, done, part };
    done += part;
  }
}
