import type { Folder } from "../share/folder.ts";
import type { DiskImage } from "../virtio/disk-image.ts";

/** The files of a guest, as paths that its host can read. */
export interface GuestFiles {
  kernel: string;
  initrd: string;
  trees: Record<string, string>;
}

export interface Progress {
  step: string;
  done?: number;
  total?: number;
  unit?: string;
}

/** What a runtime gives the bindings. Everything else that they use is a Web standard. */
export interface Host {
  /** The compiled core. */
  module(): Promise<WebAssembly.Module>;
  /** A zeroed memory for the next machine, on a host that cannot wait for the last one's to be collected. */
  memory?(): WebAssembly.Memory;
  /** Calls back in a later task, as soon as the event loop has had a turn. */
  defer(callback: () => void): void;
  /** Reads a path or a `file:` URL. A folder comes back as an initramfs, where `folders` allows it. */
  read(path: string | URL, folders: boolean): Promise<Uint8Array>;
  /** Opens a file to change in place. One that is missing or empty first gets what `blank` returns. */
  openStorage?(path: string | URL, blank: () => Uint8Array): Promise<Storage>;
  openFolder?(path: string | URL): Promise<Folder>;
  openDisk?(path: string | URL, writable: boolean): Promise<DiskImage>;
  /** Compiles device tree source, which came from `path` if it came from a file. */
  compileTree?(source: Uint8Array, name: string, path?: string | URL): Promise<Uint8Array>;
  guest?(name: string, onProgress?: (progress: Progress) => void): Promise<GuestFiles>;
  /** The zlib format, where the runtime has something faster than `CompressionStream`. */
  zlib?(): Promise<Zlib>;
}

/** Bytes of a fixed size that outlive the machine. */
export interface Storage {
  size: number;
  read(): Uint8Array;
  write(offset: number, bytes: Uint8Array): void;
  close(): void;
}

export interface Zlib {
  deflate(bytes: Uint8Array): Promise<Uint8Array>;
  /** Fails if the result is longer than `length`. */
  inflate(bytes: Uint8Array, length: number): Promise<Uint8Array>;
  /** The same at once. A host that has this restores RAM as it is used, and not all in advance. */
  inflateNow?(bytes: Uint8Array, length: number): Uint8Array;
  /** Takes back a result of `inflate` that is no longer needed. */
  release?(bytes: Uint8Array): void;
  crc32(bytes: Uint8Array, previous: number): number;
}
