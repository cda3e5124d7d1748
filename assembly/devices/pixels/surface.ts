import { DmaPort } from "../../machine/dma";
import { Layout, Plane } from "./plane";
import { A8B8G8R8, RgbFormat } from "./rgb";
import { allocateRow, MAX_ROW_PIXELS, PIXEL_BYTES } from "./row";
import { deinterleave, interleave, packYuv, unpackYuv, YuvFormat } from "./yuv";

// Nothing stays in these between calls, so all surfaces share them.
const raw = allocateRow();
const luma = allocateRow();
const chroma = allocateRow();
const SECOND_HALF: u32 = MAX_ROW_PIXELS * 2;

/** Anything that rows can be read from. */
export interface Picture {
  /** Fills `row` with at most `MAX_ROW_PIXELS`. False after a fault. */
  readRow(x: u32, y: u32, row: usize, pixels: u32): bool;
}

/** A picture in guest memory. It only describes: set it up from registers before each use, and save nothing. */
export class Surface implements Picture {
  rgb: RgbFormat = A8B8G8R8;
  /** If set, it stands instead of `rgb`, and rows hold Y U V A. */
  yuv: YuvFormat | null = null;
  readonly planes: StaticArray<Plane> = [new Plane(), new Plane(), new Plane()];

  constructor(readonly port: DmaPort) {}

  setLayout(layout: Layout, blockHeightLog2: u32): void {
    for (let i = 0; i < this.planes.length; i++) {
      this.planes[i].layout = layout;
      this.planes[i].blockHeightLog2 = blockHeightLog2;
    }
  }

  readRow(x: u32, y: u32, row: usize, pixels: u32): bool {
    pixels = min(pixels, MAX_ROW_PIXELS);
    const yuv = this.yuv;
    if (yuv) return this.readYuv(yuv, x, y, row, pixels);
    const rgb = this.rgb;
    const direct = rgb == A8B8G8R8;
    const read = this.planes[0].read(this.port, x * rgb.bytes, y, direct ? row : raw, pixels * rgb.bytes);
    if (!direct) rgb.unpack(raw, row, pixels);
    return read;
  }

  /** Where chroma has half the columns, `x` should be even. Where it has half the rows, even rows supply it. */
  writeRow(x: u32, y: u32, row: usize, pixels: u32): bool {
    pixels = min(pixels, MAX_ROW_PIXELS);
    const yuv = this.yuv;
    if (yuv) return this.writeYuv(yuv, x, y, row, pixels);
    const rgb = this.rgb;
    const direct = rgb == A8B8G8R8;
    if (!direct) rgb.pack(row, raw, pixels);
    return this.planes[0].write(this.port, x * rgb.bytes, y, direct ? row : raw, pixels * rgb.bytes);
  }

  private readYuv(format: YuvFormat, x: u32, y: u32, row: usize, pixels: u32): bool {
    const port = this.port;
    const planes = this.planes;
    // Reading starts at a whole chroma sample, which may be one pixel early.
    const early = x & format.shiftX;
    const count = pixels + early;
    const samples = (count + format.shiftX) >> format.shiftX;
    const chromaX = x >> format.shiftX;
    const chromaY = y >> format.shiftY;
    let read = true;
    if (format.planes == 1) {
      read = planes[0].read(port, chromaX * 4, y, raw, samples * 4);
      deinterleave(raw, format.chromaFirst ? chroma : luma, format.chromaFirst ? luma : chroma, samples * 2);
    } else if (!planes[0].read(port, x - early, y, luma, count)) {
      read = false;
      memory.fill(chroma, 0, samples * 2);
    } else if (format.planes == 2) {
      read = planes[1].read(port, chromaX * 2, chromaY, chroma, samples * 2);
    } else {
      read = planes[1].read(port, chromaX, chromaY, raw, samples);
      if (!planes[2].read(port, chromaX, chromaY, raw + SECOND_HALF, samples)) read = false;
      interleave(raw, raw + SECOND_HALF, chroma, samples);
    }
    unpackYuv(format, luma, chroma, row, count);
    if (early) memory.copy(row, row + PIXEL_BYTES, pixels * PIXEL_BYTES);
    return read;
  }

  private writeYuv(format: YuvFormat, x: u32, y: u32, row: usize, pixels: u32): bool {
    const port = this.port;
    const planes = this.planes;
    const samples = (pixels + format.shiftX) >> format.shiftX;
    const chromaX = x >> format.shiftX;
    const chromaY = y >> format.shiftY;
    // An odd last pixel shares its chroma with itself, and not with whatever lies past the row.
    if (pixels & 1) store<u32>(row + pixels * PIXEL_BYTES, load<u32>(row + (pixels - 1) * PIXEL_BYTES));
    packYuv(format, row, luma, chroma, pixels);
    if (format.planes == 1) {
      interleave(format.chromaFirst ? chroma : luma, format.chromaFirst ? luma : chroma, raw, samples * 2);
      return planes[0].write(port, chromaX * 4, y, raw, samples * 4);
    }
    if (!planes[0].write(port, x, y, luma, pixels)) return false;
    if (y & format.shiftY) return true;
    if (format.planes == 2) return planes[1].write(port, chromaX * 2, chromaY, chroma, samples * 2);
    deinterleave(chroma, raw, raw + SECOND_HALF, samples);
    return (
      planes[1].write(port, chromaX, chromaY, raw, samples) &&
      planes[2].write(port, chromaX, chromaY, raw + SECOND_HALF, samples)
    );
  }
}
