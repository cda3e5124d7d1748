import { allocateRow, MAX_ROW_PIXELS, mirrorRow, PIXEL_BYTES, VECTOR_BYTES } from "./row";
import { Picture } from "./surface";

/** Positions and steps are in 65536ths of a source pixel. */
export const WHOLE_PIXEL: i64 = 1 << 16;
const NO_ROW: i32 = -1;

const unscaled = allocateRow();

/** How one direction of the output maps onto the source. */
export class Axis {
  /** The part of the source that is used. Its edge pixels repeat for ever. */
  first: u32 = 0;
  count: u32 = 0;
  /** Whether that part is read from its far end. */
  reversed: bool = false;
  /** Where the first output pixel samples it, and how much further each next one does. */
  start: i64 = 0;
  step: i64 = WHOLE_PIXEL;
  /** Whether a position between two pixels mixes them. If not, it takes the one before. */
  filtered: bool = false;

  /** Stretches `count` source pixels over `outputs`, edge to edge. */
  fit(first: u32, count: u32, outputs: u32, filtered: bool): void {
    this.first = first;
    this.count = count;
    this.filtered = filtered;
    this.step = (i64(count) * WHOLE_PIXEL) / i64(max(outputs, 1));
    this.start = (this.step - (filtered ? WHOLE_PIXEL : 0)) / 2;
  }

  get last(): u32 {
    return min(max(this.count, 1), MAX_ROW_PIXELS) - 1;
  }

  @inline positionOf(output: u32, last: u32): u32 {
    return u32(min(max(this.start + this.step * output, 0), i64(last) * WHOLE_PIXEL));
  }
}

/** Crops, flips, turns and scales a picture, a row at a time. Set `x` and `y`, call `begin`, then `readRow`. */
export class Scaler {
  readonly x: Axis = new Axis();
  readonly y: Axis = new Axis();
  /** Whether `x` runs down the picture's columns, and `y` along its rows. */
  transposed: bool = false;
  /** Whether a read has faulted since `begin`. */
  faulted: bool = false;
  private pixels: u32 = 0;
  /** The last even and the last odd source row, already scaled across. */
  private readonly kept: StaticArray<usize> = [allocateRow(), allocateRow()];
  private readonly keptRows: StaticArray<i32> = new StaticArray<i32>(2);

  constructor(readonly picture: Picture) {}

  /** Starts on rows of this width. The rows that it keeps are not saved, so call it again after any pause. */
  begin(pixels: u32): void {
    this.pixels = min(pixels, MAX_ROW_PIXELS);
    this.faulted = false;
    this.keptRows[0] = NO_ROW;
    this.keptRows[1] = NO_ROW;
  }

  readRow(output: u32, row: usize): void {
    const y = this.y;
    const position = y.positionOf(output, y.last);
    const line = position >> 16;
    const weight = y.filtered ? weightOf(position) : 0;
    if (weight) mixRows(this.keep(line), this.keep(line + 1), weight, row, this.pixels);
    else if (y.step >= WHOLE_PIXEL) this.scaleAcross(line, row);
    else memory.copy(row, this.keep(line), this.pixels * PIXEL_BYTES);
  }

  private keep(line: u32): usize {
    const row = this.kept[line & 1];
    if (this.keptRows[line & 1] != i32(line)) this.scaleAcross(line, row);
    this.keptRows[line & 1] = line;
    return row;
  }

  private scaleAcross(line: u32, row: usize): void {
    const x = this.x;
    const last = x.last;
    const aligned = x.start >= 0 && x.start < (x.filtered ? 1 : WHOLE_PIXEL);
    if (x.step == WHOLE_PIXEL && aligned && this.pixels <= last + 1) {
      this.fetch(line, row);
      return;
    }
    this.fetch(line, unscaled);
    for (let i: u32 = 0; i < this.pixels; i++, row += PIXEL_BYTES) {
      const position = x.positionOf(i, last);
      const left = unscaled + (position >> 16) * PIXEL_BYTES;
      if (!x.filtered) {
        store<u32>(row, load<u32>(left));
        continue;
      }
      const mixed = between(v128.load8x8_u(left), v128.load8x8_u(left, PIXEL_BYTES), weightOf(position));
      v128.store32_lane(row, i8x16.narrow_i16x8_u(mixed, mixed), 0);
    }
  }

  private fetch(line: u32, row: usize): void {
    const x = this.x;
    const count = x.last + 1;
    const across = this.y.first + (this.y.reversed ? this.y.last - line : line);
    if (!this.transposed) {
      if (!this.picture.readRow(x.first, across, row, count)) this.faulted = true;
    } else {
      for (let i: u32 = 0; i < count; i++) {
        if (this.faulted) store<u32>(row + i * PIXEL_BYTES, 0);
        else this.faulted = !this.picture.readRow(across, x.first + i, row + i * PIXEL_BYTES, 1);
      }
    }
    if (x.reversed) mirrorRow(row, count);
  }
}

/** A position's fraction, in 256ths. @inline */
function weightOf(position: u32): u32 {
  return (position >> 8) & 0xff;
}

/** `weight` 256ths of the way from `a` to `b`, in 16-bit lanes. @inline */
function between(a: v128, b: v128, weight: u32): v128 {
  const sum = i16x8.add(i16x8.shl(a, 8), i16x8.mul(i16x8.sub(b, a), i16x8.splat(i16(weight))));
  return i16x8.shr_u(i16x8.add(sum, i16x8.splat(0x80)), 8);
}

function mixRows(a: usize, b: usize, weight: u32, row: usize, pixels: u32): void {
  for (let at: u32 = 0; at < pixels * PIXEL_BYTES; at += VECTOR_BYTES) {
    const low = between(v128.load8x8_u(a + at), v128.load8x8_u(b + at), weight);
    const high = between(v128.load8x8_u(a + at, 8), v128.load8x8_u(b + at, 8), weight);
    v128.store(row + at, i8x16.narrow_i16x8_u(low, high));
  }
}
