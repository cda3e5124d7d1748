import { DmaPort } from "../../machine/dma";

export const enum Layout {
  Pitch,
  /** Tiles of 16 bytes by 16 rows. */
  Tiled,
  /** Groups of 64 bytes by 8 rows (GOBs), stacked into blocks. */
  BlockLinear,
}

/** Both tiled layouts keep this many bytes of a row together. */
const SECTOR_BYTES: u32 = 16;
const TILE_ROWS: u32 = 16;
const GOB_WIDTH: u32 = 64;
const GOB_ROWS: u32 = 8;
const GOB_BYTES: u32 = GOB_WIDTH * GOB_ROWS;
/** From the first of a row's sectors in a GOB to the second, and to the third. */
const NEXT_SECTOR: u32 = 32;
const NEXT_HALF: u32 = 256;
const GOB_ROW_SPAN: u32 = NEXT_HALF + NEXT_SECTOR + SECTOR_BYTES;

/** A rectangle of bytes in guest memory. Columns count bytes, whatever the pixels are. */
export class Plane {
  address: u64 = 0;
  /** The bytes in a row. Block-linear rounds it up to whole GOBs. */
  pitch: u32 = 0;
  layout: Layout = Layout.Pitch;
  /** A block is 2 to this power GOBs high. */
  blockHeightLog2: u32 = 0;

  addressOf(column: u32, row: u32): u64 {
    if (this.layout == Layout.Pitch) return this.address + u64(row) * this.pitch + column;
    const sector = column / SECTOR_BYTES;
    if (this.layout == Layout.Tiled) {
      const inBand = (sector * TILE_ROWS + (row % TILE_ROWS)) * SECTOR_BYTES + (column % SECTOR_BYTES);
      return this.address + u64(row - (row % TILE_ROWS)) * this.pitch + inBand;
    }
    const log2 = this.blockHeightLog2;
    const gobRow = row / GOB_ROWS;
    const block = u64(gobRow >> log2) * ((this.pitch + GOB_WIDTH - 1) / GOB_WIDTH) + column / GOB_WIDTH;
    const gob = (block << log2) + (gobRow & ((1 << log2) - 1));
    const across = ((sector >> 1) & 1) * NEXT_HALF + (sector & 1) * NEXT_SECTOR + (column % SECTOR_BYTES);
    const down = ((row % GOB_ROWS) >> 1) * 2 * NEXT_SECTOR + (row & 1) * SECTOR_BYTES;
    return this.address + gob * GOB_BYTES + across + down;
  }

  /** Part of a row. After a fault the rest reads as zeros, and the result is false. */
  read(port: DmaPort, column: u32, row: u32, to: usize, bytes: u32): bool {
    if (this.layout == Layout.Pitch) return port.read(this.addressOf(column, row), to, bytes);
    return this.moveSectors(port, column, row, to, bytes, false);
  }

  write(port: DmaPort, column: u32, row: u32, from: usize, bytes: u32): bool {
    if (this.layout == Layout.Pitch) return port.write(this.addressOf(column, row), from, bytes);
    return this.moveSectors(port, column, row, from, bytes, true);
  }

  private moveSectors(port: DmaPort, column: u32, row: u32, buffer: usize, bytes: u32, write: bool): bool {
    let part: u32 = 0;
    for (; bytes > 0; column += part, buffer += part, bytes -= part) {
      const address = this.addressOf(column, row);
      if (this.layout == Layout.BlockLinear && column % GOB_WIDTH == 0 && bytes >= GOB_WIDTH) {
        const run = port.map(address, GOB_ROW_SPAN, write);
        if (!run) break;
        part = GOB_WIDTH;
        if (port.runBytes == GOB_ROW_SPAN) {
          moveGobRow(run, buffer, write);
          continue;
        }
      }
      part = min(bytes, SECTOR_BYTES - (column % SECTOR_BYTES));
      if (!(write ? port.write(address, buffer, part) : port.read(address, buffer, part))) break;
    }
    if (!write) memory.fill(buffer, 0, bytes);
    return bytes == 0;
  }
}

function moveGobRow(gob: usize, buffer: usize, write: bool): void {
  for (let sector: u32 = 0; sector < GOB_WIDTH / SECTOR_BYTES; sector++, buffer += SECTOR_BYTES) {
    const place = gob + (sector >> 1) * NEXT_HALF + (sector & 1) * NEXT_SECTOR;
    if (write) v128.store(place, v128.load(buffer));
    else v128.store(buffer, v128.load(place));
  }
}
