import { Inflate } from "fflate";
import { Fields, viewOf } from "../bytes.ts";
import { crc32 } from "../checksums.ts";
import type { Origin } from "../origin.ts";
import type { Output } from "./output.ts";

const WHAT = "the gzip stream";
const FLAG = { headerCrc: 2, extra: 4, name: 8, comment: 16 };
const TRAILER_BYTES = 8;
/** Deflate expands a thousandfold at most, so one step can pass the limit by 32 MiB at most. */
const STEP_BYTES = 32 << 10;
/** No encoder writes this much without output: a stored block holds 64 KiB. */
const MAX_BARREN_BYTES = 128 << 10;

export function gunzip(input: Uint8Array, output: Output, origin: Origin): number {
  const start = headerLength(new Fields(input, "little", origin, WHAT));
  const outputStart = output.length;
  let pieces: Uint8Array[] = [];
  const inflater = new Inflate((piece) => pieces.push(piece));
  let crc = 0;
  let lastOutputAt = start;
  // The inflater does not say where its data ended. The trailer does, since it repeats the CRC and the length.
  for (let offset = start, step = 64; offset < input.length; offset += step, step = Math.min(2 * step, STEP_BYTES)) {
    try {
      inflater.push(input.subarray(offset, offset + step));
    } catch (error) {
      throw origin.damaged(WHAT, (error as Error).message);
    }
    for (const piece of pieces) {
      output.append(piece);
      crc = crc32(piece, crc);
      if (piece.length > 0) lastOutputAt = offset;
    }
    pieces = [];
    const length = output.length - outputStart;
    // The trailer of an empty stream is all zeros, which data can hold too, but it follows one empty block.
    const end = length === 0 ? start + 5 : offset + step;
    const trailer = findTrailer(input, offset, end, crc, length);
    if (trailer >= 0) return trailer + TRAILER_BYTES;
    if (offset - lastOutputAt > MAX_BARREN_BYTES) throw origin.damaged(WHAT, "wrong checksum");
  }
  const lengthAgrees = viewOf(input).getUint32(input.length - 4, true) === output.length - outputStart;
  throw lengthAgrees && output.length > outputStart ? origin.damaged(WHAT, "wrong checksum") : origin.cut(WHAT);
}

function headerLength(header: Fields): number {
  const flags = header.u8(3);
  let length = 10;
  if (flags & FLAG.extra) length += 2 + header.u16(length);
  if (flags & FLAG.name) while (header.u8(length++) !== 0);
  if (flags & FLAG.comment) while (header.u8(length++) !== 0);
  return flags & FLAG.headerCrc ? length + 2 : length;
}

function findTrailer(input: Uint8Array, from: number, to: number, crc: number, length: number): number {
  const view = viewOf(input);
  const last = Math.min(to, input.length - TRAILER_BYTES);
  for (let offset = from; offset <= last; offset++) {
    if (view.getUint32(offset, true) === crc && view.getUint32(offset + 4, true) === length) return offset;
  }
  return -1;
}
