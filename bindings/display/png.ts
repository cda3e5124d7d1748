// A row at a time. The libraries' encoders make five copies of the picture, which an edge isolate has no room for.
import { Deflate } from "pako";
import { concat, encodeText, viewOf } from "../images/bytes.ts";
import { crc32 } from "../images/checksums.ts";
import type { Frame } from "./display.ts";

const SIGNATURE = Uint8Array.of(0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a);
/** 8 bits each of red, green and blue; deflate; no filtering beyond the standard; not interlaced. */
const RGB8 = Uint8Array.of(8, 2, 0, 0, 0);

function word(value: number): Uint8Array {
  const bytes = new Uint8Array(4);
  viewOf(bytes).setUint32(0, value);
  return bytes;
}

function chunk(type: string, ...parts: Uint8Array[]): Uint8Array {
  const body = concat([encodeText(type), ...parts]);
  return concat([word(body.length - type.length), body, word(crc32(body))]);
}

export function writePng({ width, height, data }: Frame): Uint8Array {
  const chunks = [SIGNATURE, chunk("IHDR", word(width), word(height), RGB8)];
  const deflater = new Deflate({ level: 3 });
  deflater.onData = (bytes) => chunks.push(chunk("IDAT", bytes));
  // Its first byte, zero, says that it is not filtered.
  const row = new Uint8Array(1 + width * 3);
  for (let y = 0, from = 0; y < height; y++) {
    for (let to = 1; to < row.length; from++) {
      row[to++] = data[from++];
      row[to++] = data[from++];
      row[to++] = data[from++];
    }
    deflater.push(row, y === height - 1);
  }
  return concat([...chunks, chunk("IEND")]);
}
