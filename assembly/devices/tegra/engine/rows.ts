// Moving rows of bytes that need no conversion, with one pass over them where the layouts allow it.
import { DmaPort } from "../../../machine/dma";
import { Layout, Plane } from "../../pixels/plane";
import { allocateRow, fillRow, MAX_ROW_PIXELS, PIXEL_BYTES } from "../../pixels/row";

const between = allocateRow();
/** Small enough to stay in the host's nearest cache. */
const FILL_BYTES: u32 = 16 << 10;

/** Rows of a plane, from a corner on. Columns count bytes. */
export class Corner {
  column: u32 = 0;
  row: u32 = 0;

  constructor(public plane: Plane) {}

  at(column: u32, row: u32): Corner {
    this.column = column;
    this.row = row;
    return this;
  }

  /** Whether rows of this length follow each other with no gap. */
  isSeamless(bytes: u32): bool {
    return this.plane.layout == Layout.Pitch && this.plane.pitch == bytes;
  }

  addressOf(line: u32): u64 {
    return this.plane.addressOf(this.column, this.row + line);
  }
}

/** Copies from the top row down. A row may overlap itself. */
export function copyRows(port: DmaPort, from: Corner, to: Corner, bytes: u32, rows: u32): void {
  const total = bytes * rows;
  if (from.isSeamless(bytes) && to.isSeamless(bytes) && to.addressOf(0) - from.addressOf(0) >= total) {
    copyRange(port, from.addressOf(0), to.addressOf(0), total);
    return;
  }
  const linear = from.plane.layout == Layout.Pitch && to.plane.layout == Layout.Pitch;
  for (let line: u32 = 0; line < rows; line++) {
    if (linear && to.addressOf(line) - from.addressOf(line) >= bytes) {
      copyRange(port, from.addressOf(line), to.addressOf(line), bytes);
    } else {
      from.plane.read(port, from.column, from.row + line, between, bytes);
      to.plane.write(port, to.column, to.row + line, between, bytes);
    }
  }
}

/** `pattern` holds whole pixels of one colour. */
export function fillRows(port: DmaPort, to: Corner, bytes: u32, rows: u32, pattern: u32): void {
  if (!to.isSeamless(bytes)) {
    fillRow(between, (bytes + PIXEL_BYTES - 1) / PIXEL_BYTES, pattern);
    for (let line: u32 = 0; line < rows; line++) to.plane.write(port, to.column, to.row + line, between, bytes);
    return;
  }
  const total = bytes * rows;
  const address = to.addressOf(0);
  fillRow(between, FILL_BYTES / PIXEL_BYTES, pattern);
  for (let done: u32 = 0; done < total; done += FILL_BYTES) {
    port.write(address + done, between, min(total - done, FILL_BYTES));
  }
}

/** What cannot be read arrives as zeros. */
function copyRange(port: DmaPort, source: u64, target: u64, bytes: u32): void {
  for (let done: u32 = 0; done < bytes; ) {
    let run = port.map(source + done, bytes - done, false);
    let length = port.runBytes;
    if (!run) {
      run = between;
      length = min(bytes - done, MAX_ROW_PIXELS * PIXEL_BYTES);
      memory.fill(run, 0, length);
    }
    if (!port.write(target + done, run, length)) return;
    done += length;
  }
}

/** A pixel of one, two or four bytes, as often as it fits in a word. */
export function repeated(pixel: u32, bytes: u32): u32 {
  return bytes == 1 ? (pixel & 0xff) * 0x01010101 : bytes == 2 ? (pixel & 0xffff) * 0x10001 : pixel;
}
