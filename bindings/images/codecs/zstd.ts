import { Fields } from "../bytes.ts";
import type { Origin } from "../origin.ts";
import type { Output } from "./output.ts";
import { xxh64Low } from "./xxh64.ts";
import { BackwardBits, FseTable, HuffmanTable } from "./zstd-entropy.ts";

// Zstandard, from RFC 8878. The plain JavaScript decoder on npm checks no checksum, bounds no block, and
// misreads the long distances that kernels are compressed with.

const MAX_BLOCK_BYTES = 128 << 10;
const FLAG = { dictionary: 3, checksum: 4, singleSegment: 0x20 };
/** How a block, or the literals in one, are stored. Only literals can reuse the last table. */
const STORAGE = { raw: 0, run: 1, compressed: 2, sameTable: 3 };
const TABLE_MODE = { predefined: 0, oneSymbol: 1, described: 2 };

/** One of the three numbers in a sequence: a symbol picks a base, and some extra bits are added to it. */
class Code {
  readonly extraBits: Uint8Array;
  readonly bases: Uint32Array;
  readonly maxAccuracy: number;
  readonly predefined: FseTable;

  constructor(first: number, extraBits: number[], maxAccuracy: number, predefined: FseTable) {
    this.extraBits = Uint8Array.from(extraBits);
    this.bases = new Uint32Array(extraBits.length).fill(first);
    for (let i = 1; i < extraBits.length; i++) this.bases[i] = this.bases[i - 1] + 2 ** extraBits[i - 1];
    this.maxAccuracy = maxAccuracy;
    this.predefined = predefined;
  }

  read(symbol: number, bits: BackwardBits): number {
    return this.bases[symbol] + bits.read(this.extraBits[symbol]);
  }
}

const times = (count: number, value: number): number[] => new Array<number>(count).fill(value);
const span = (first: number, last: number): number[] => times(last - first + 1, first).map((value, i) => value + i);

const LITERAL_LENGTH = new Code(
  0,
  [...times(16, 0), 1, 1, 1, 1, 2, 2, 3, 3, 4, ...span(6, 16)],
  9,
  new FseTable([4, 3, ...times(11, 2), 1, 1, 1, ...times(9, 2), 3, 2, ...times(5, 1), ...times(4, -1)], 6),
);
const OFFSET = new Code(
  1,
  span(0, 31),
  8,
  new FseTable([...times(6, 1), 2, 2, 2, ...times(15, 1), ...times(5, -1)], 5),
);
const MATCH_LENGTH = new Code(
  3,
  [...times(32, 0), 1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5, ...span(7, 16)],
  9,
  new FseTable([1, 4, 3, ...times(6, 2), ...times(37, 1), ...times(7, -1)], 6),
);
const CODES = [LITERAL_LENGTH, OFFSET, MATCH_LENGTH];

function littleEndian(bytes: Uint8Array): number {
  return bytes.reduceRight((sum, byte) => sum * 256 + byte, 0);
}

export function unzstd(input: Uint8Array, output: Output, origin: Origin): number {
  const stream = new Fields(input, "little", origin, "the zstd stream");
  const flags = stream.u8(4);
  if (flags & FLAG.dictionary) throw origin.error("its zstd stream needs a dictionary", "unpack it with `zstd -d`");
  const sizeAt = flags & FLAG.singleSegment ? 5 : 6;
  const sizeBytes = flags >> 6 ? 1 << (flags >> 6) : 6 - sizeAt;
  const size = littleEndian(stream.span(sizeAt, sizeBytes)) + (sizeBytes === 2 ? 256 : 0);
  output.reserve(size);

  const start = output.length;
  const decoder = new BlockDecoder(stream, output);
  let offset = sizeAt + sizeBytes;
  for (let isLast = false; !isLast; ) {
    const header = littleEndian(stream.span(offset, 3));
    const [storage, length] = [(header >> 1) & 3, header >> 3];
    if (storage > STORAGE.compressed || length > MAX_BLOCK_BYTES) throw stream.damaged("bad block");
    const block = stream.span(offset + 3, storage === STORAGE.run ? 1 : length);
    if (storage === STORAGE.compressed) decoder.decode(block);
    else if (storage === STORAGE.raw) output.append(block);
    else output.repeat(block[0], length);
    offset += 3 + block.length;
    isLast = (header & 1) === 1;
  }
  if (sizeBytes > 0 && output.length - start !== size) throw stream.damaged("wrong size");
  if (!(flags & FLAG.checksum)) return offset;
  if (stream.u32(offset) !== xxh64Low(output.since(start))) throw stream.damaged("wrong checksum");
  return offset + 4;
}

/** Decodes the compressed blocks of one frame, which hand their tables and offsets on. */
class BlockDecoder {
  private readonly stream: Fields;
  private readonly output: Output;
  private readonly frameStart: number;
  private readonly recentOffsets = [1, 4, 8];
  private readonly tables: FseTable[] = [];
  private huffman: HuffmanTable | undefined;
  /** What is left of the current block. */
  private rest: Uint8Array = new Uint8Array(0);

  constructor(stream: Fields, output: Output) {
    this.stream = stream;
    this.output = output;
    this.frameStart = output.length;
  }

  decode(block: Uint8Array): void {
    this.rest = block;
    const literals = this.readLiterals();
    let count = this.take(1)[0];
    if (count === 255) count = 0x7f00 + littleEndian(this.take(2));
    else if (count >= 128) count = ((count - 128) << 8) + this.take(1)[0];
    if (count > 0) this.readTables();
    const used = count > 0 ? this.runSequences(count, literals) : 0;
    this.output.append(literals.subarray(used));
  }

  private take(length: number): Uint8Array {
    if (length > this.rest.length) throw this.stream.damaged("short block");
    const taken = this.rest.subarray(0, length);
    this.rest = this.rest.subarray(length);
    return taken;
  }

  private readLiterals(): Uint8Array {
    const [storage, format] = [this.rest[0] & 3, (this.rest[0] >> 2) & 3];
    if (storage < STORAGE.compressed) {
      const size = littleEndian(this.take([1, 2, 1, 3][format])) >> (format & 1 ? 4 : 3);
      return storage === STORAGE.raw ? this.take(size) : new Uint8Array(size).fill(this.take(1)[0]);
    }
    const sizes = Math.floor(littleEndian(this.take([3, 3, 4, 5][format])) / 16);
    const sizeRange = 1 << [10, 10, 14, 18][format];
    const literals = new Uint8Array(sizes % sizeRange);
    let data = this.take(Math.floor(sizes / sizeRange));
    if (storage === STORAGE.compressed) {
      const [table, length] = HuffmanTable.read(data, this.stream);
      this.huffman = table;
      data = data.subarray(length);
    }
    // There is one stream, or there are four after a table of the sizes of three.
    const count = format === 0 ? 1 : 4;
    const share = Math.ceil(literals.length / count);
    for (let i = 0, at = 2 * (count - 1); i < count; i++) {
      const end = i === count - 1 ? data.length : at + littleEndian(data.subarray(2 * i, 2 * i + 2));
      if (!this.huffman?.decode(data.subarray(at, end), literals.subarray(i * share, (i + 1) * share))) {
        throw this.stream.damaged("bad literals");
      }
      at = end;
    }
    return literals;
  }

  private readTables(): void {
    const modes = this.take(1)[0];
    for (const [index, code] of CODES.entries()) {
      const mode = (modes >> (6 - 2 * index)) & 3;
      if (mode === TABLE_MODE.predefined) {
        this.tables[index] = code.predefined;
      } else if (mode === TABLE_MODE.oneSymbol && this.rest[0] < code.bases.length) {
        this.tables[index] = FseTable.ofOneSymbol(this.take(1)[0]);
      } else if (mode === TABLE_MODE.described) {
        const [table, length] = FseTable.read(this.rest, code.maxAccuracy, code.bases.length, this.stream);
        this.tables[index] = table;
        this.take(length);
      } else if (mode === TABLE_MODE.oneSymbol || !this.tables[index]) {
        throw this.stream.damaged("bad table");
      }
    }
  }

  /** Each sequence copies some literals, and then a match. Returns how many literals were used. */
  private runSequences(count: number, literals: Uint8Array): number {
    const { output } = this;
    const [literalTable, offsetTable, matchTable] = this.tables;
    const bits = new BackwardBits(this.rest);
    let [literalState, offsetState, matchState] = this.tables.map((table) => bits.read(table.accuracy));
    const blockEnd = output.length + MAX_BLOCK_BYTES;
    let used = 0;
    for (let left = count; left > 0; left--) {
      const offset = OFFSET.read(offsetTable.symbols[offsetState], bits);
      const matchLength = MATCH_LENGTH.read(matchTable.symbols[matchState], bits);
      const literalLength = LITERAL_LENGTH.read(literalTable.symbols[literalState], bits);
      if (left > 1) {
        literalState = literalTable.next(literalState, bits);
        matchState = matchTable.next(matchState, bits);
        offsetState = offsetTable.next(offsetState, bits);
      }
      const distance = this.distance(offset, literalLength);
      const matchAt = output.length + literalLength;
      const fits = used + literalLength <= literals.length && matchAt + matchLength <= blockEnd;
      if (!fits || distance === 0 || distance > matchAt - this.frameStart) throw this.stream.damaged("bad match");
      output.copyFrom(literals, used, literalLength);
      output.copyMatch(distance, matchLength);
      used += literalLength;
    }
    if (bits.remaining !== 0) throw this.stream.damaged("bad sequences");
    return used;
  }

  /** Offsets up to three choose among the recent ones, counting from the second where no literals came first. */
  private distance(offset: number, literalLength: number): number {
    const recent = this.recentOffsets;
    const choice = literalLength === 0 ? offset : offset - 1;
    const distance = offset > 3 ? offset - 3 : choice === 3 ? recent[0] - 1 : recent[choice];
    if (choice > 1) recent[2] = recent[1];
    if (choice > 0) recent[1] = recent[0];
    recent[0] = distance;
    return distance;
  }
}
