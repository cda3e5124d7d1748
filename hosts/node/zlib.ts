import { promisify } from "node:util";
import * as native from "node:zlib";
import { crc32 } from "../../bindings/images/checksums.ts";
import type { Zlib } from "../../bindings/machine/host.ts";

const deflate = promisify(native.deflate);
const inflate = promisify(native.inflate);
const bounds = (length: number): native.ZlibOptions => ({ maxOutputLength: length || 1, chunkSize: length + 1024 });

/** Each works in one piece, on the thread pool if it may take its time. */
export const zlib: Zlib = {
  // A copy, since the result is a view of a larger buffer.
  deflate: async (bytes) => new Uint8Array(await deflate(bytes, { level: 1, chunkSize: bytes.length + 1024 })),
  inflate: (bytes, length) => inflate(bytes, bounds(length)),
  inflateNow: (bytes, length) => native.inflateSync(bytes, bounds(length)),
  // Node has this from 20.15 on.
  crc32: native.crc32 ?? crc32,
};
