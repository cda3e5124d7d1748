// The block device: section 5.2 of the virtio 1.2 specification.
import { alignUp, encodeText, viewOf } from "../images/bytes.ts";
import type { DiskImage } from "./disk-image.ts";
import { BLOCK_FEATURE, SECTOR_BYTES } from "./identity.ts";
import type { Chain } from "./link.ts";

const REQUEST = { read: 0, write: 1, flush: 4, identify: 8 };
const STATUS = { ok: 0, ioError: 1, unsupported: 2 };
const HEADER_BYTES = 16;

/** An answer is data, and then a byte of status. */
export function answerBlockRequest(image: DiskImage, serial: string, chain: Chain): Uint8Array {
  const { writableBytes } = chain;
  const answer = new Uint8Array(writableBytes);
  if (writableBytes === 0) return answer;
  try {
    answer[writableBytes - 1] = perform(image, serial, chain, answer.subarray(0, -1));
  } catch {
    // A request that is cut short, or a failure of the host's own disk, is the guest's I/O error.
    answer[writableBytes - 1] = STATUS.ioError;
  }
  return answer;
}

function perform(image: DiskImage, serial: string, { bytes: request, features }: Chain, data: Uint8Array): number {
  const type = viewOf(request).getUint32(0, true);
  const offset = Number(viewOf(request).getBigUint64(8, true)) * SECTOR_BYTES;
  const written = request.subarray(HEADER_BYTES);
  const { length } = type === REQUEST.read ? data : written;
  if (type === REQUEST.read || type === REQUEST.write) {
    if (length % SECTOR_BYTES !== 0 || offset + length > alignUp(image.size, SECTOR_BYTES)) return STATUS.ioError;
  }
  if (type === REQUEST.write) return write(image, offset, written, features);
  if (type === REQUEST.read) data.set(image.read(offset, length));
  else if (type === REQUEST.flush) image.flush();
  else if (type === REQUEST.identify) data.set(encodeText(serial).subarray(0, data.length));
  else return STATUS.unsupported;
  return STATUS.ok;
}

function write(image: DiskImage, offset: number, bytes: Uint8Array, features: number): number {
  image.write(offset, bytes);
  // A driver that cannot ask for a flush is owed one with each write.
  if (!(features & BLOCK_FEATURE.flush)) image.flush();
  // An image that ends within its last sector may have nowhere to keep the rest of it.
  const excess = bytes.subarray(Math.max(0, image.size - offset));
  const isKept = image.read(image.size, excess.length).every((byte, index) => byte === excess[index]);
  return isKept ? STATUS.ok : STATUS.ioError;
}
