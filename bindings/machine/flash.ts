// Keeps a flash chip's contents outside the machine, as a raw image.
import { TegrasimError } from "../errors.ts";
import { viewOf } from "../images/bytes.ts";
import { Origin } from "../images/origin.ts";
import { formatSize } from "../size.ts";
import type { Engine } from "./engine.ts";
import type { Storage } from "./host.ts";

/** A file, which is made if it is missing or empty; or an array. Either is changed in place. */
export type FlashImage = string | URL | Uint8Array;

const ERASED = 0xff;
/** A message on the chip's channel "changes", either way, is an offset and then the bytes there. */
const OFFSET_BYTES = 4;
const PIECE_BYTES = 64 << 10;

async function open({ host }: Engine, image: FlashImage, size: number): Promise<Storage> {
  if (image instanceof Uint8Array) {
    return { size: image.length, read: () => image, write: (offset, bytes) => image.set(bytes, offset), close() {} };
  }
  if (host.openStorage) return host.openStorage(image, () => new Uint8Array(size).fill(ERASED));
  throw new TegrasimError("unsupported", "this host has no files to keep flash in; give a Uint8Array");
}

/** Fills the board's first SPI flash from an image, and from then on writes each change back as the chip makes it. */
export async function attachFlash(engine: Engine, image: FlashImage): Promise<void> {
  const chip = engine.hardware.blocks.find((block) => block.model === "spi-nor");
  const origin = new Origin(image instanceof Uint8Array ? "flash" : String(image), "bad-option");
  if (!chip) throw origin.error("this board has no SPI flash", 'use a board with a "jedec,spi-nor" node, such as lab');
  const size = chip.member("size").value;
  const storage = await open(engine, image, size);
  engine.hook("dispose", () => storage.close());
  if (storage.size !== size) {
    const wayOut = `give a raw image of exactly ${size} bytes, or a new file`;
    throw origin.error(`it has ${storage.size} bytes, but the flash chip holds ${formatSize(size)}`, wayOut);
  }

  const changes = chip.member("changes");
  const contents = storage.read();
  const message = new Uint8Array(OFFSET_BYTES + PIECE_BYTES);
  for (let offset = 0; offset < size; offset += PIECE_BYTES) {
    viewOf(message).setUint32(0, offset, true);
    message.set(contents.subarray(offset, offset + PIECE_BYTES), OFFSET_BYTES);
    changes.send(message);
  }
  engine.onCore("data", ({ channel, bytes }) => {
    if (channel.handle === changes.handle)
      storage.write(viewOf(bytes).getUint32(0, true), bytes.subarray(OFFSET_BYTES));
  });
}
