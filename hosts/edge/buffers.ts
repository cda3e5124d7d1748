// Large buffers that go when they are done with. An isolate is charged for garbage, and cannot ask for a collection.
import { deflate } from "pako";
import { crc32 } from "../../bindings/images/checksums.ts";
import type { Zlib } from "../../bindings/machine/host.ts";
import { inflateNow } from "../../bindings/snapshot/codec.ts";

/** Frees the whole buffer now, where the runtime can. */
export function free({ buffer }: Uint8Array): void {
  (buffer as { transfer?(length: number): void }).transfer?.(0);
}

/** Slower than `DecompressionStream`, which leaves every byte behind as garbage twice. */
export const frugalZlib: Zlib = {
  deflate: async (bytes) => deflate(bytes, { level: 1 }),
  inflate: async (bytes, length) => inflateNow(bytes, length),
  release: free,
  crc32,
};

const CHUNK_BYTES = 64 << 10;

/** A stream's chunks. Each is valid until the next, since one buffer serves for all where the stream allows it. */
export async function* chunksOf(stream: ReadableStream<Uint8Array>, signal?: AbortSignal): AsyncIterable<Uint8Array> {
  let reader: ReadableStreamBYOBReader | ReadableStreamDefaultReader<Uint8Array>;
  let buffer: ArrayBuffer | undefined;
  try {
    reader = stream.getReader({ mode: "byob" });
    buffer = new ArrayBuffer(CHUNK_BYTES);
  } catch {
    reader = stream.getReader();
  }
  const cancel = (): void => void reader.cancel().catch(() => {});
  signal?.addEventListener("abort", cancel);
  try {
    while (true) {
      const { done, value } = await reader.read((buffer && new Uint8Array(buffer)) as Uint8Array<ArrayBuffer>);
      signal?.throwIfAborted();
      if (done) return;
      yield value;
      buffer &&= value.buffer as ArrayBuffer;
    }
  } finally {
    signal?.removeEventListener("abort", cancel);
    cancel();
  }
}
