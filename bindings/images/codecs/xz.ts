import { alignUp, Fields, hasMagic, viewOf } from "../bytes.ts";
import { crc32, crc64, matchesDigest } from "../checksums.ts";
import type { Origin } from "../origin.ts";
import { LzmaDecoder } from "./lzma.ts";
import type { Output } from "./output.ts";

const HEADER_BYTES = 12;
const FOOTER_BYTES = 12;
const FILTER = { arm64: 0x0a, lzma2: 0x21 };
const CHECK = { crc32: 1, crc64: 4, sha256: 10 };
/** An LZMA2 chunk's first byte. From `compressed` up, each value also does what those before it do. */
const CONTROL = { end: 0, storedFresh: 1, stored: 2, compressed: 0x80, newState: 0xa0, newModel: 0xc0, fresh: 0xe0 };

interface Chunk {
  control: number;
  /** Where its data starts and ends in the input. */
  start: number;
  end: number;
  size: number;
}

interface Block {
  /** Where its first chunk is, and where its check is. */
  start: number;
  checkAt: number;
  size: number;
  /** The address at which the ARM64 branch filter starts, if the block has that filter. */
  branchBase?: number;
}

export async function unxz(input: Uint8Array, output: Output, origin: Origin): Promise<number> {
  const fields = new Fields(input, "little", origin, "the xz stream");
  checkCrc(fields, 6, 2);
  const check = fields.u8(7) & 0xf;
  const checkBytes = check === 0 ? 0 : 4 << Math.floor((check - 1) / 3);

  // The headers give every size, so a cut or oversized stream is refused before any of it is decoded.
  const blocks: Block[] = [];
  let offset = HEADER_BYTES;
  while (fields.u8(offset) !== 0) {
    const block = readBlock(fields, offset, origin);
    if (block.size > 0) blocks.push(block);
    offset = block.checkAt + checkBytes;
  }
  const end = skipIndex(fields, offset) + FOOTER_BYTES;
  if (!hasMagic(fields.span(end - 2, 2), "YZ")) throw fields.damaged("bad footer");
  output.reserve(blocks.reduce((sum, block) => sum + block.size, 0));

  const decoder = new LzmaDecoder(input, output);
  for (const block of blocks) {
    const start = output.length;
    decodeBlock(fields, block, decoder, output);
    const data = output.since(start);
    if (block.branchBase !== undefined) restoreBranches(data, block.branchBase);
    if (!(await passes(check, data, fields, block.checkAt))) throw fields.damaged("wrong checksum");
  }
  return end;
}

function checkCrc(fields: Fields, offset: number, length: number): void {
  if (crc32(fields.span(offset, length)) !== fields.u32(offset + length)) throw fields.damaged("bad header");
}

async function passes(check: number, data: Uint8Array, fields: Fields, offset: number): Promise<boolean> {
  if (check === CHECK.crc32) return crc32(data) === fields.u32(offset);
  if (check === CHECK.crc64) return crc64(data) === fields.big64(offset);
  return check !== CHECK.sha256 || matchesDigest("SHA-256", data, fields.span(offset, 32));
}

/** Returns the offset after `count` variable-length integers. */
function skipIntegers(fields: Fields, offset: number, count: number): number {
  let next = offset;
  for (let i = 0; i < count; i++) while (fields.u8(next++) & 0x80);
  return next;
}

function skipIndex(fields: Fields, offset: number): number {
  const recordsAt = skipIntegers(fields, offset + 1, 1);
  let records = 0;
  for (let at = recordsAt - 1; at > offset; at--) records = records * 128 + (fields.u8(at) & 0x7f);
  const crcAt = alignUp(skipIntegers(fields, recordsAt, 2 * records), 4);
  checkCrc(fields, offset, crcAt - offset);
  return crcAt + 4;
}

function readBlock(fields: Fields, offset: number, origin: Origin): Block {
  const headerBytes = 4 * fields.u8(offset);
  checkCrc(fields, offset, headerBytes);
  const flags = fields.u8(offset + 1);
  const block: Block = { start: offset + headerBytes + 4, checkAt: 0, size: 0 };
  let filterAt = skipIntegers(fields, offset + 2, ((flags >> 6) & 1) + (flags >> 7));
  if (fields.u8(filterAt) === FILTER.arm64) {
    const propertyBytes = fields.u8(filterAt + 1);
    block.branchBase = propertyBytes === 4 ? fields.u32(filterAt + 2) : 0;
    filterAt += 2 + propertyBytes;
  }
  if (fields.u8(filterAt) !== FILTER.lzma2) {
    throw origin.error("its xz stream has a filter other than ARM64's", "unpack it with `xz -d` first");
  }
  let end = block.start;
  for (const chunk of chunks(fields, block.start)) {
    block.size += chunk.size;
    end = chunk.end;
  }
  block.checkAt = alignUp(end + 1, 4);
  return block;
}

function* chunks(fields: Fields, offset: number): Iterable<Chunk> {
  const sizeAt = (at: number): number => (fields.u8(at) << 8) + fields.u8(at + 1) + 1;
  for (let at = offset; fields.u8(at) !== CONTROL.end; ) {
    const control = fields.u8(at);
    const compressed = control >= CONTROL.compressed;
    if (!compressed && control > CONTROL.stored) throw fields.damaged("bad chunk");
    const size = sizeAt(at + 1) + (compressed ? (control & 0x1f) << 16 : 0);
    const start = at + (control >= CONTROL.newModel ? 6 : compressed ? 5 : 3);
    at = start + (compressed ? sizeAt(at + 3) : size);
    yield { control, start, end: at, size };
  }
}

function decodeBlock(fields: Fields, block: Block, decoder: LzmaDecoder, output: Output): void {
  let hasModel = false;
  for (const { control, start, end, size } of chunks(fields, block.start)) {
    if (control === CONTROL.storedFresh || control >= CONTROL.fresh) {
      decoder.dictionaryStart = output.length;
      hasModel = false;
    }
    if (control < CONTROL.compressed) {
      output.append(fields.span(start, size));
      continue;
    }
    if (control >= CONTROL.newModel) hasModel = decoder.setProperties(fields.u8(start - 1));
    if (!hasModel) throw fields.damaged("bad properties");
    if (control >= CONTROL.newState) decoder.resetState();
    decoder.startRangeCoder(start);
    const goal = output.length + size;
    if (decoder.decode(goal, goal) !== "goal" || decoder.position !== end) throw fields.damaged("bad data");
  }
}

/** Undoes the ARM64 filter, which makes the targets of BL and of nearby ADRP absolute so that they repeat. */
function restoreBranches(data: Uint8Array, base: number): void {
  const view = viewOf(data);
  for (let offset = 0; offset + 4 <= data.length; offset += 4) {
    const word = view.getInt32(offset, true);
    const pc = base + offset;
    if (word >>> 26 === 0b100101) {
      view.setInt32(offset, (word & 0xfc000000) | ((word - (pc >>> 2)) & 0x03ffffff), true);
    } else if ((word & 0x9f000000) >>> 0 === 0x90000000) {
      const page = ((word >>> 29) & 3) | ((word >>> 3) & 0x1ffffc);
      if ((page + 0x20000) & 0x1c0000) continue; // further than 512 MiB, so the filter left it
      const relative = ((page - (pc >>> 12)) << 14) >> 14;
      view.setInt32(offset, (word & 0x9000001f) | ((relative & 3) << 29) | ((relative & 0x1ffffc) << 3), true);
    }
  }
}
