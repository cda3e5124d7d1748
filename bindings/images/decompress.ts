import { LIMITS } from "../limits.ts";
import { hasMagic, skipZeros } from "./bytes.ts";
import { type Codec, Output } from "./codecs/output.ts";
import { Origin } from "./origin.ts";

export type Compression = "gzip" | "xz" | "zstd" | "lzma" | "lz4" | "bzip2" | "lzo";

const MAGICS: readonly (readonly [string, Compression])[] = [
  ["\x1f\x8b\x08", "gzip"],
  ["\xfd7zXZ\0", "xz"],
  ["\x28\xb5\x2f\xfd", "zstd"],
  ["\x5d\0\0", "lzma"],
  ["\x02\x21\x4c\x18", "lz4"],
  ["\x04\x22\x4d\x18", "lz4"],
  ["BZh", "bzip2"],
  ["\x89LZO\0\r\n\x1a\n", "lzo"],
];

/** Each is loaded on first use, so that importing the library stays quick. */
const CODECS: Partial<Record<Compression, () => Promise<Codec>>> = {
  gzip: async () => (await import("./codecs/gzip.ts")).gunzip,
  xz: async () => (await import("./codecs/xz.ts")).unxz,
  zstd: async () => (await import("./codecs/zstd.ts")).unzstd,
  lzma: async () => (await import("./codecs/lzma.ts")).unlzma,
  lz4: async () => (await import("./codecs/lz4.ts")).unlz4,
};

export function detectCompression(bytes: Uint8Array): Compression | undefined {
  return MAGICS.find(([magic]) => hasMagic(bytes, magic))?.[1];
}

/** Unpacks a file by its magic number. One that is not compressed is returned as it is. */
export async function decompress(
  bytes: Uint8Array,
  name = "compressed file",
  limit: number = LIMITS.expandedBytes,
): Promise<Uint8Array> {
  const compression = detectCompression(bytes);
  if (!compression) return bytes;
  const origin = new Origin(name, "io");
  const { data, rest } = await unpack(bytes, compression, origin, limit);
  if (skipZeros(rest) < rest.length) throw origin.damaged(`the ${compression} stream`, "other data follows it");
  return data;
}

/** Unpacks the streams of one kind at the start of `bytes`, and returns what follows them too. */
export async function unpack(
  bytes: Uint8Array,
  compression: Compression,
  origin: Origin,
  limit: number,
): Promise<{ data: Uint8Array; rest: Uint8Array }> {
  const output = new Output(limit, origin);
  let next = bytes;
  for (let count = 0; count < LIMITS.streams; count++) {
    const rest = next.subarray(await unpackStream(next, compression, output, origin));
    next = rest.subarray(skipZeros(rest));
    if (detectCompression(next) !== compression) return { data: output.since(0), rest };
  }
  throw origin.tooLarge(`it has more than the limit of ${LIMITS.streams} compressed streams`);
}

/** Unpacks one stream, and returns its length in the input. */
export async function unpackStream(
  bytes: Uint8Array,
  compression: Compression,
  output: Output,
  origin: Origin,
): Promise<number> {
  const codec = await CODECS[compression]?.();
  if (codec) return codec(bytes, output, origin);
  throw origin.error(`it is compressed with ${compression}`, "unpack it first, or use gzip, xz, zstd or lz4");
}
