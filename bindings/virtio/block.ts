// The block device: section 5.2 of the virtio 1.2 specification.
import { alignUp, encodeText, viewOf } from "../images/bytes.ts";
import type { DiskImage } from "./disk-image.ts";
import { SECTOR_BYTES } from "./identity.ts";
import type { Chain } from "./link.ts";

const REQUEST = { read: 0, write: 1, flush: 4, identify: 8 };
const STATUS = { ok: 0, ioError: 1, unsupported: 2 };
const HEADER_BYTES = 16;

/** An answer is data, and then a byte of status. */
export function answerBlockRequest(image: DiskImage, serial: string, { bytes, writableBytes }: Chain): Uint8Array {
  const answer = new Uint8Array(writableBytes);
  if (writableBytes === 0) return answer;
  try {
    answer[writableBytes - 1] = perform(image, serial, bytes, answer.subarray(0, -1));
  } catch {
    // A request that is cut short, or a failure of the host's own disk, is the guest's I/O error.
    answer[writableBytes - 1] = STATUS.ioError;
  }
  return answer;
}

function perform(image: DiskImage, serial: string, request: Uint8Array, data: Uint8Array): number {
  const type = viewOf(request).getUint32(0, true);
  const offset = Number(viewOf(request).getBigUint64(8, true)) * SECTOR_BYTES;
  const written = request.subarray(HEADER_BYTES);
  const { length } = type === REQUEST.read ? data : written;
  if (type === REQUEST.read || type === REQUEST.write) {
    if (length % SECTOR_BYTES !== 0 || offset + length > alignUp(image.size, SECTOR_BYTES)) return STATUS.ioError;
  }
  if (type === REQUEST.read) data.set(image.read(offset, length));
  else if (type === REQUEST.write) image.write(offset, written);
  else if (type === REQUEST.flush) image.flush();
  else if (type === REQUEST.identify) data.set(encodeText(serial).subarray(0, data.length));
  else return STATUS.unsupported;
  return STATUS.ok;
}
