// The file around a snapshot: a header, a JSON manifest, compressed pieces and a checksum. See docs/snapshots.md.
import { decodeText, encodeText, hasMagic, viewOf } from "../images/bytes.ts";
import { identify, wrongKind } from "../images/identify.ts";
import type { Origin } from "../images/origin.ts";
import { LIMITS } from "../limits.ts";
import type { Host, Zlib } from "../machine/host.ts";
import { takingTurns } from "../machine/turns.ts";
import { formatSize } from "../size.ts";
import { inflateNow, mapInLanes, zlibOf } from "./codec.ts";

export const FORMAT = 1;
const MAGIC = "tegrasim snap\r\n\0";
const HEADER = { format: 16, packedManifest: 20, manifest: 24, fileLength: 28 };
export const HEADER_BYTES = 36;
export const CHECKSUM_BYTES = 4;
export const PIECE_BYTES = 1 << 20;
/** Parsed JSON is many times the size of its text, so a manifest gets this part of a limit on unpacking. */
const MANIFEST_SHARE = 1 / 8;

export const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= 0;

export interface Piece {
  /** A zlib stream. */
  data: Uint8Array;
  /** Once it is unpacked. */
  length: number;
}

/** Some bytes, compressed a piece at a time. It may stand anywhere in a manifest. */
export class Packed {
  readonly pieces: Piece[];

  constructor(pieces: Piece[]) {
    this.pieces = pieces;
  }

  static async from(zlib: Zlib, bytes: Uint8Array): Promise<Packed> {
    const pack = async (part: Uint8Array): Promise<Piece> => ({ data: await zlib.deflate(part), length: part.length });
    return new Packed(await mapInLanes(slices(bytes), pack));
  }

  get length(): number {
    return this.pieces.reduce((sum, piece) => sum + piece.length, 0);
  }

  /** Lends out each piece, with its offset, in no certain order. */
  async visit(zlib: Zlib, use: (part: Uint8Array, offset: number) => void): Promise<void> {
    let next = 0;
    const unpack = async ({ data, length }: Piece): Promise<void> => {
      const offset = next;
      next += length;
      const part = await zlib.inflate(data, length);
      if (part.length !== length) throw new Error("a piece is short");
      use(part, offset);
      zlib.release?.(part);
    };
    // A host that takes its buffers back is short of memory.
    await mapInLanes(this.pieces, unpack, zlib.release && 1);
  }

  async unpack(zlib: Zlib): Promise<Uint8Array> {
    const bytes = new Uint8Array(this.length);
    await this.visit(zlib, (part, offset) => bytes.set(part, offset));
    return bytes;
  }

  unpackNow(): Uint8Array {
    const bytes = new Uint8Array(this.length);
    let offset = 0;
    for (const { data, length } of this.pieces) {
      bytes.set(inflateNow(data, length), offset);
      offset += length;
    }
    return bytes;
  }
}

function* slices(bytes: Uint8Array): Iterable<Uint8Array> {
  for (let at = 0; at < bytes.length; at += PIECE_BYTES) yield bytes.subarray(at, at + PIECE_BYTES);
}

async function checksum(host: Host, bytes: Uint8Array): Promise<number> {
  const zlib = await zlibOf(host);
  const takeTurn = takingTurns(host);
  let crc = 0;
  for (const part of slices(bytes)) {
    crc = zlib.crc32(part, crc);
    await takeTurn();
  }
  return crc;
}

export async function writeContainer(host: Host, manifest: unknown): Promise<Uint8Array> {
  const pieces: Uint8Array[] = [];
  let piecesBytes = 0;
  const locate = ({ data, length }: Piece): number[] => {
    pieces.push(data);
    piecesBytes += data.length;
    return [piecesBytes - data.length, data.length, length];
  };
  const replace = (_key: string, value: unknown): unknown =>
    value instanceof Packed ? { $packed: value.pieces.map(locate) } : value;
  const text = encodeText(JSON.stringify(manifest, replace));
  const packedText = await (await zlibOf(host)).deflate(text);

  const file = new Uint8Array(HEADER_BYTES + packedText.length + piecesBytes + CHECKSUM_BYTES);
  const view = viewOf(file);
  file.set(encodeText(MAGIC));
  view.setUint32(HEADER.format, FORMAT, true);
  view.setUint32(HEADER.packedManifest, packedText.length, true);
  view.setUint32(HEADER.manifest, text.length, true);
  view.setBigUint64(HEADER.fileLength, BigInt(file.length), true);
  const takeTurn = takingTurns(host);
  let at = HEADER_BYTES;
  for (const part of [packedText, ...pieces]) {
    file.set(part, at);
    at += part.length;
    await takeTurn();
  }
  view.setUint32(at, await checksum(host, file.subarray(0, at)), true);
  return file;
}

export interface Header {
  fileLength: number;
  piecesAt: number;
  manifestLength: number;
}

/** Checks that this build can read a file, of which it needs only the front. */
export function readHeader(file: Uint8Array, origin: Origin): Header {
  if (file.length === 0 || !hasMagic(file, MAGIC.slice(0, file.length))) {
    throw wrongKind(origin, identify(file), "a snapshot", "give a file that snapshot() or --save made");
  }
  if (file.length < HEADER_BYTES + CHECKSUM_BYTES) throw origin.cut("the snapshot");
  const view = viewOf(file);
  const format = view.getUint32(HEADER.format, true);
  if (format > FORMAT) {
    throw origin.error(
      `it is a snapshot of format ${format}, and this build reads up to ${FORMAT}`,
      "use a newer tegrasim",
    );
  }
  return {
    fileLength: Number(view.getBigUint64(HEADER.fileLength, true)),
    piecesAt: HEADER_BYTES + view.getUint32(HEADER.packedManifest, true),
    manifestLength: view.getUint32(HEADER.manifest, true),
  };
}

export async function readManifest(
  host: Host,
  { fileLength, piecesAt, manifestLength }: Header,
  packedText: Uint8Array,
  origin: Origin,
  unpackLimit: number,
  pieceAt: (at: number, packedLength: number, length: number) => Piece,
): Promise<unknown> {
  const limit = Math.min(LIMITS.manifestBytes, unpackLimit * MANIFEST_SHARE);
  if (manifestLength > limit) throw origin.tooLarge(`its manifest is past the limit of ${formatSize(limit)}`);
  const text = await (await zlibOf(host)).inflate(packedText, manifestLength);
  const piecesBytes = fileLength - CHECKSUM_BYTES - piecesAt;
  // Pieces that shared their bytes would let a small file unpack without end.
  let unclaimed = piecesBytes;
  const find = ([offset, packedLength, length]: number[]): Piece => {
    unclaimed -= packedLength;
    const isInside = unclaimed >= 0 && length <= PIECE_BYTES && offset + packedLength <= piecesBytes;
    if (!([offset, packedLength, length].every(isCount) && isInside)) throw new Error("a piece is out of place");
    return pieceAt(piecesAt + offset, packedLength, length);
  };
  return JSON.parse(decodeText(text), (_key, value) => (value?.$packed ? new Packed(value.$packed.map(find)) : value));
}

/** Checks that the file is a whole snapshot which this build can read, and returns its manifest. */
export async function readContainer(
  host: Host,
  file: Uint8Array,
  origin: Origin,
  unpackLimit = Infinity,
): Promise<unknown> {
  const header = readHeader(file, origin);
  if (file.length < header.fileLength) throw origin.cut("the snapshot");
  if (file.length > header.fileLength) throw origin.damaged("the snapshot", "it is longer than its header says");
  const end = file.length - CHECKSUM_BYTES;
  if (viewOf(file).getUint32(end, true) !== (await checksum(host, file.subarray(0, end)))) {
    throw origin.damaged("the snapshot", "its checksum is wrong");
  }
  const pieceAt = (at: number, size: number, length: number): Piece => ({ data: file.subarray(at, at + size), length });
  return readManifest(host, header, file.subarray(HEADER_BYTES, header.piecesAt), origin, unpackLimit, pieceAt);
}
