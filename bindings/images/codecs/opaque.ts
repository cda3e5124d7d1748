import { Fields } from "../bytes.ts";
import type { Origin } from "../origin.ts";

// Linux unpacks these two formats itself. Finding their ends is enough to tell a whole file from a cut one.

/** The 48 bits that end a bzip2 stream, in halves. They fall on any bit, and a 32-bit CRC follows. */
const BZIP2_END = [0x177245, 0x385090];

export function bzip2Length(input: Uint8Array, origin: Origin): number {
  const fields = new Fields(input, "big", origin, "the bzip2 stream");
  for (let bit = 0, high = 0, low = 0; ; bit++) {
    high = ((high << 1) | (low >>> 23)) & 0xffffff;
    low = ((low << 1) | ((fields.u8(Math.floor(bit / 8)) >> (7 - (bit % 8))) & 1)) & 0xffffff;
    if (high === BZIP2_END[0] && low === BZIP2_END[1]) return fields.need(Math.ceil((bit + 1 + 32) / 8), 0);
  }
}

const LZOP = { flagsAt: 17, nameLengthAt: 33 };
const LZOP_FLAG = { filter: 0x800, dataSums: [0x1, 0x100], packedSums: [0x2, 0x200] };

export function lzopLength(input: Uint8Array, origin: Origin): number {
  const fields = new Fields(input, "big", origin, "the lzo stream");
  const flags = fields.u32(LZOP.flagsAt);
  const sumBytes = (kinds: number[]): number => 4 * kinds.filter((flag) => flags & flag).length;
  let offset = LZOP.nameLengthAt + (flags & LZOP_FLAG.filter ? 4 : 0);
  offset += 1 + fields.u8(offset) + 4;
  for (let size = fields.u32(offset); size !== 0; size = fields.u32(offset)) {
    const packedSize = fields.u32(offset + 4);
    offset += 8 + sumBytes(LZOP_FLAG.dataSums) + (packedSize < size ? sumBytes(LZOP_FLAG.packedSums) : 0) + packedSize;
  }
  return offset + 4;
}
