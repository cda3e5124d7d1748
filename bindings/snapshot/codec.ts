import { Z_FINISH, Z_STREAM_END, ZStream, zlibInflate, zlibInflateInit } from "pako";
import { concat } from "../images/bytes.ts";
import { crc32 } from "../images/checksums.ts";
import type { Host, Zlib } from "../machine/host.ts";

async function transform(bytes: Uint8Array, stream: GenericTransformStream, limit: number): Promise<Uint8Array> {
  const writer = stream.writable.getWriter();
  // The reader gets the same error.
  Promise.all([writer.write(bytes), writer.close()]).catch(() => {});
  const reader = stream.readable.getReader();
  const parts: Uint8Array[] = [];
  for (let length = 0; length <= limit; ) {
    const { done, value } = await reader.read();
    if (done) return concat(parts);
    parts.push(value);
    length += value.length;
  }
  await reader.cancel();
  throw new RangeError("it unpacks to more than it should");
}

/** Like `Zlib.inflate`, in one step. */
export function inflateNow(bytes: Uint8Array, length: number): Uint8Array {
  const output = new Uint8Array(length);
  const stream = Object.assign(new ZStream(), { input: bytes, avail_in: bytes.length, output, avail_out: length });
  zlibInflateInit(stream);
  if (zlibInflate(stream, Z_FINISH) === Z_STREAM_END) return output.subarray(0, stream.next_out);
  throw new RangeError(stream.msg || (stream.avail_in > 0 ? "it unpacks to more than it should" : "a piece is cut"));
}

const WEB_ZLIB: Zlib = {
  deflate: (bytes) => transform(bytes, new CompressionStream("deflate"), Infinity),
  inflate: (bytes, length) => transform(bytes, new DecompressionStream("deflate"), length),
  crc32,
};

export async function zlibOf(host: Host): Promise<Zlib> {
  return (await host.zlib?.()) ?? WEB_ZLIB;
}

/** Enough to keep a host's threads busy, and few enough to need little memory. */
const LANES = 4;

/** Works through a sequence a few items at a time, and keeps their order. */
export async function mapInLanes<Item, Result>(
  items: Iterable<Item>,
  work: (item: Item) => Promise<Result>,
  lanes = LANES,
): Promise<Result[]> {
  const iterator = items[Symbol.iterator]();
  const results: Result[] = [];
  let count = 0;
  const lane = async (): Promise<void> => {
    for (let next = iterator.next(); !next.done; next = iterator.next()) {
      const place = count++;
      results[place] = await work(next.value);
    }
  };
  await Promise.all(Array.from({ length: lanes }, lane));
  return results;
}
