import { Fields, hasMagic } from "../bytes.ts";
import type { Origin } from "../origin.ts";
import type { Output } from "./output.ts";

const LEGACY_MAGIC = "\x02\x21\x4c\x18";
const LEGACY_BLOCK_BYTES = 8 << 20;
const FLAG = { dictionary: 1, checksum: 4, size: 8, blockChecksums: 16 };
const STORED = 2 ** 31;

/** Both the legacy format, which Linux uses, and the frame format, which U-Boot uses. */
export function unlz4(input: Uint8Array, output: Output, origin: Origin): number {
  const fields = new Fields(input, "little", origin, "the lz4 stream");
  return hasMagic(input, LEGACY_MAGIC) ? decodeLegacy(fields, input.length, output) : decodeFrame(fields, output);
}

/** This format marks no end, but every block before the last is full. */
function decodeLegacy(fields: Fields, inputLength: number, output: Output): number {
  const start = output.length;
  for (let offset = LEGACY_MAGIC.length; ; ) {
    const size = fields.u32(offset);
    const blockStart = output.length;
    decodeBlock(fields, fields.span(offset + 4, size), output, start);
    offset += 4 + size;
    if (output.length - blockStart < LEGACY_BLOCK_BYTES || offset + 4 >= inputLength) return offset;
    const next = fields.u32(offset);
    if (next === 0 || next > 2 * LEGACY_BLOCK_BYTES) return offset;
  }
}

function decodeFrame(fields: Fields, output: Output): number {
  const start = output.length;
  const flags = fields.u8(4);
  let offset = 7 + (flags & FLAG.size ? 8 : 0) + (flags & FLAG.dictionary ? 4 : 0);
  for (let header = fields.u32(offset); header !== 0; header = fields.u32(offset)) {
    const block = fields.span(offset + 4, header % STORED);
    if (header >= STORED) output.append(block);
    else decodeBlock(fields, block, output, start);
    offset += 4 + block.length + (flags & FLAG.blockChecksums ? 4 : 0);
  }
  return fields.need(offset + (flags & FLAG.checksum ? 8 : 4), 0);
}

function decodeBlock(fields: Fields, block: Uint8Array, output: Output, streamStart: number): void {
  let at = 0;
  const extend = (nibble: number): number => {
    let length = nibble;
    for (let more = nibble === 15; more && at < block.length; more = block[at++] === 255) length += block[at];
    return length;
  };
  while (at < block.length) {
    const token = block[at++];
    const literals = extend(token >> 4);
    if (at + literals > block.length) throw fields.damaged("bad literal");
    output.copyFrom(block, at, literals);
    at += literals;
    if (at === block.length) return;
    const distance = block[at] | (block[at + 1] << 8);
    at += 2;
    const length = extend(token & 15) + 4;
    if (distance === 0 || distance > output.length - streamStart) throw fields.damaged("bad match");
    output.copyMatch(distance, length);
  }
}
