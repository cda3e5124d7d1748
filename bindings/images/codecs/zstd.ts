import { decompress } from "fzstd";
import { concat, Fields } from "../bytes.ts";
import type { Origin } from "../origin.ts";
import type { Output } from "./output.ts";

const MAX_BLOCK_BYTES = 128 << 10;
const BLOCK = { raw: 0, run: 1, compressed: 2 };
const FLAG = { dictionary: 3, checksum: 4, singleSegment: 0x20 };
/** A last, raw block that holds one byte which is not zero. */
const SENTINEL_BLOCK = Uint8Array.of(0b1001, 0, 0, 0xff);

export function unzstd(input: Uint8Array, output: Output, origin: Origin): number {
  const fields = new Fields(input, "little", origin, "the zstd stream");
  const flags = fields.u8(4);
  if (flags & FLAG.dictionary) throw origin.error("its zstd stream needs a dictionary", "unpack it with `zstd -d`");
  const sizeAt = flags & FLAG.singleSegment ? 5 : 6;
  const sizeBytes = flags >> 6 ? 1 << (flags >> 6) : 6 - sizeAt;

  let bound = 0;
  let lastBlockAt = 0;
  let end = sizeAt + sizeBytes;
  for (let isLast = false; !isLast; ) {
    const header = fields.u16(end) | (fields.u8(end + 2) << 16);
    const [type, size] = [(header >> 1) & 3, header >> 3];
    if (type > BLOCK.compressed || size > MAX_BLOCK_BYTES) throw fields.damaged("bad block");
    bound += type === BLOCK.compressed ? MAX_BLOCK_BYTES : size;
    isLast = (header & 1) === 1;
    lastBlockAt = end;
    end += 3 + (type === BLOCK.run ? 1 : size);
  }
  const length = end + (flags & FLAG.checksum ? 4 : 0);
  fields.need(0, length);
  const stated = fields.span(sizeAt, sizeBytes).reduceRight((sum, byte) => sum * 256 + byte, 0);
  const size = sizeBytes === 0 ? undefined : stated + (sizeBytes === 2 ? 256 : 0);
  output.admit(size ?? bound);

  // Left to find the size itself, fzstd moves its whole window after each block: 128 MiB in a kernel's stream.
  // Given a buffer it does not, but then it keeps the size to itself, so a sentinel marks the end.
  const frame = concat([input.subarray(0, end), SENTINEL_BLOCK, input.subarray(end, length)]);
  frame[lastBlockAt] &= ~1;
  const buffer = new Uint8Array(Math.min(size ?? bound, bound) + 1);
  try {
    decompress(frame, buffer);
  } catch (error) {
    throw fields.damaged((error as Error).message);
  }
  const sentinelAt = buffer.findLastIndex((byte) => byte !== 0);
  if (buffer[sentinelAt] !== 0xff || sentinelAt !== (size ?? sentinelAt)) throw fields.damaged("wrong size");
  output.append(buffer.subarray(0, sentinelAt));
  return length;
}
