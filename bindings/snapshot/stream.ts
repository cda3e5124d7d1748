// Opens a snapshot as it arrives, for a host that has no room for the file beside the machine.
import { viewOf } from "../images/bytes.ts";
import { crc32 } from "../images/checksums.ts";
import { Origin } from "../images/origin.ts";
import { Caps } from "../machine/caps.ts";
import type { Host } from "../machine/host.ts";
import type { Machine } from "../machine/machine.ts";
import type { MachineOptions } from "../machine/options.ts";
import { formatSize } from "../size.ts";
import { CHECKSUM_BYTES, HEADER_BYTES, PIECE_BYTES, type Piece, readHeader, readManifest } from "./container.ts";
import { refusing, restoreManifest } from "./index.ts";
import { checkManifest, packedIn } from "./manifest.ts";

const NOTHING = new Uint8Array(0);

/** Goes through a stream once, from front to back. */
class Tape {
  position = 0;
  /** Of all that has gone by. */
  checksum = 0;
  readonly #chunks: AsyncIterator<Uint8Array>;
  #chunk: Uint8Array = NOTHING;

  constructor(chunks: AsyncIterable<Uint8Array>) {
    this.#chunks = chunks[Symbol.asyncIterator]();
  }

  /** Passes some bytes, and copies them if there is a place to. Returns how many there were. */
  async pass(count: number, into?: Uint8Array): Promise<number> {
    let passed = 0;
    while (passed < count) {
      if (this.#chunk.length === 0) {
        const { done, value } = await this.#chunks.next();
        if (done) break;
        this.#chunk = value;
      }
      const part = this.#chunk.subarray(0, count - passed);
      this.#chunk = this.#chunk.subarray(part.length);
      into?.set(part, passed);
      this.checksum = crc32(part, this.checksum);
      passed += part.length;
    }
    this.position += passed;
    return passed;
  }

  async close(): Promise<void> {
    await this.#chunks.return?.();
  }
}

/**
 * The machine lacks the files that a reboot loads. No more than `heldLimit` of the stream is kept at once, and each
 * chunk may be overwritten by the next.
 */
export async function openSnapshotStream(
  host: Host,
  chunks: AsyncIterable<Uint8Array>,
  heldLimit: number,
  options: MachineOptions,
): Promise<Machine> {
  const caps = new Caps(options.limits);
  const origin = new Origin("snapshot", "bad-snapshot");
  const tape = new Tape(chunks);
  let held = 0;
  const hold = (length: number): Uint8Array => {
    held += length;
    if (held <= heldLimit) return new Uint8Array(length);
    throw origin.tooLarge(`apart from its RAM, it is past the limit "image" of ${formatSize(heldLimit)}`);
  };
  const read = async (at: number, into: Uint8Array): Promise<Uint8Array> => {
    if (at < tape.position) throw new Error("a piece is out of order");
    await tape.pass(at - tape.position);
    if ((await tape.pass(into.length, into)) < into.length) throw origin.cut("the snapshot");
    return into;
  };

  const open = async (): Promise<Machine> => {
    const front = new Uint8Array(HEADER_BYTES + CHECKSUM_BYTES);
    const header = readHeader(front.subarray(0, await tape.pass(front.length, front)), origin);
    // A manifest is longer than a checksum, so the front holds a little of it.
    const packedText = hold(header.piecesAt - HEADER_BYTES);
    packedText.set(front.subarray(HEADER_BYTES));
    await read(front.length, packedText.subarray(CHECKSUM_BYTES));
    const places = new Map<Piece, [at: number, length: number]>();
    const json = await readManifest(host, header, packedText, origin, caps.unpacked, (at, packedLength, length) => {
      const piece = { data: NOTHING, length };
      places.set(piece, [at, packedLength]);
      return piece;
    });
    const { image, plan, ram } = checkManifest(json, caps, origin);
    const placeOf = (piece: Piece): [number, number] => places.get(piece) as [number, number];

    for (const piece of packedIn(image).flatMap(({ pieces }) => pieces)) {
      const [at, length] = placeOf(piece);
      piece.data = await read(at, hold(length));
    }
    // Deflate lengthens noise by a little.
    const scratch = new Uint8Array(PIECE_BYTES + PIECE_BYTES / 8);
    return restoreManifest(host, image, { ...plan, segments: [] }, options, origin, async (_, restoreSpan) => {
      for (const span of ram) {
        const [piece] = span.bytes.pieces;
        const [at, length] = placeOf(piece);
        piece.data = await read(at, scratch.subarray(0, length));
        await restoreSpan(span);
      }
      await read(header.fileLength - CHECKSUM_BYTES, NOTHING);
      const { checksum } = tape;
      const stated = viewOf(await read(tape.position, new Uint8Array(CHECKSUM_BYTES))).getUint32(0, true);
      if (stated !== checksum) throw new Error("its checksum is wrong");
      if ((await tape.pass(1)) > 0) throw new Error("it is longer than its header says");
    });
  };
  return refusing(origin, open).finally(() => tape.close());
}
