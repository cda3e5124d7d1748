import { closeSync, fstatSync, fsyncSync, openSync, readSync, statSync, writeSync } from "node:fs";
import type { DiskImage } from "../../bindings/virtio/disk-image.ts";
import { fileError } from "./files.ts";

/** An image file, read as the guest asks for it. */
export function openDisk(location: string | URL, writable: boolean): DiskImage {
  let file: number;
  try {
    const path = String(location).startsWith("file://") ? new URL(location) : location;
    if (!statSync(path).isFile()) throw new Error("it is not a regular file");
    file = openSync(path, writable ? "r+" : "r");
  } catch (error) {
    throw fileError(location, error);
  }
  const { size } = fstatSync(file);
  return {
    size,
    read(offset, length) {
      const bytes = new Uint8Array(length);
      for (let done = 0, part = 1; done < length && part > 0; done += part) {
        part = readSync(file, bytes, done, length - done, offset + done);
      }
      return bytes;
    },
    write(offset, bytes) {
      const length = Math.min(bytes.length, size - offset);
      for (let done = 0; done < length; ) done += writeSync(file, bytes, done, length - done, offset + done);
    },
    flush: () => fsyncSync(file),
    close: () => closeSync(file),
  };
}
