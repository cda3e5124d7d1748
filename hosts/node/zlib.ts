import { promisify } from "node:util";
import * as native from "node:zlib";
import { crc32 } from "../../bindings/images/checksums.ts";
import type { Zlib } from "../../bindings/machine/host.ts";

const deflate = promisify(native.deflate);
const inflate = promisify(native.inflate);

/** These work on the thread pool, each in one piece. */
export const zlib: Zlib = {
  // A copy, since the result is a view of a larger buffer.
  deflate: async (bytes) => new Uint8Array(await deflate(bytes, { level: 1, chunkSize: bytes.length + 1024 })),
  inflate: (bytes, length) => inflate(bytes, { maxOutputLength: length || 1, chunkSize: length + 1024 }),
  // Node has this from 20.15 on.
  crc32: native.crc32 ?? crc32,
};
