import { Z_BUF_ERROR, Z_NO_FLUSH, Z_OK, Z_STREAM_END, ZStream, zlibInflate, zlibInflateInit2 } from "pako";
import type { Origin } from "../origin.ts";
import type { Output } from "./output.ts";

const WHAT = "the gzip stream";
/** zlib's way to ask for the largest window, inside gzip's header and trailer. */
const GZIP_WINDOW_BITS = 15 + 16;
const STEP_BYTES = 256 << 10;
const CHECKSUM_MESSAGE = /^incorrect (data|length) check$/;

export function gunzip(input: Uint8Array, output: Output, origin: Origin): number {
  const step = new Uint8Array(STEP_BYTES);
  const stream = Object.assign(new ZStream(), { input, avail_in: input.length, output: step });
  zlibInflateInit2(stream, GZIP_WINDOW_BITS);
  while (true) {
    stream.next_out = 0;
    stream.avail_out = STEP_BYTES;
    const status = zlibInflate(stream, Z_NO_FLUSH);
    output.append(step.subarray(0, stream.next_out));
    if (status === Z_STREAM_END) return stream.next_in;
    if (status === Z_BUF_ERROR) throw origin.cut(WHAT);
    if (status !== Z_OK) throw origin.damaged(WHAT, stream.msg.replace(CHECKSUM_MESSAGE, "wrong checksum"));
  }
}
