import { promisify } from "node:util";
import * as native from "node:zlib";
import type { Zlib } from "../../bindings/machine/host.ts";

const deflate = promisify(native.deflate);
const inflate = promisify(native.inflate);

/** These work on the thread pool, each in one piece. */
export const zlib: Zlib = {
  deflate: (bytes) => deflate(bytes, { level: 1, chunkSize: Math.max(bytes.length, 1024) }),
  inflate: (bytes, length) => inflate(bytes, { maxOutputLength: length || 1, chunkSize: length + 1024 }),
};
