import { OPAQUE, PIXEL_BYTES, VECTOR_BYTES } from "./row";

const CHANNELS = "RGBA";
const ALPHA = 3;
/** A swizzle gives zero for this index. */
const NO_BYTE: u8 = 0x80;

/** How the channels of an RGB pixel lie in a little-endian word of one, two or four bytes. */
export class RgbFormat {
  bytes: u32 = 0;
  private readonly shifts: StaticArray<u32> = new StaticArray<u32>(4);
  private readonly widths: StaticArray<u32> = new StaticArray<u32>(4);
  /** Whether each channel is a byte of a 32-bit word, so that a swizzle is all that it takes. */
  private bytewise: bool = true;
  private readonly unpackOrder: usize = heap.alloc(VECTOR_BYTES);
  private readonly packOrder: usize = heap.alloc(VECTOR_BYTES);

  /** `layout` lists the fields from the top bit down, such as "A1R5G5B5". X is padding, and L is a grey level. */
  constructor(layout: string) {
    let bits: u32 = 0;
    for (let end = layout.length, start = end - 1; start >= 0; start--) {
      const letter = layout.charAt(start);
      if (letter <= "9") continue;
      let width: u32 = 0;
      for (let digit = start + 1; digit < end; digit++) width = width * 10 + (layout.charCodeAt(digit) & 0xf);
      for (let channel = 0; channel < 4; channel++) {
        if (letter != CHANNELS.charAt(channel) && (letter != "L" || channel == ALPHA)) continue;
        this.shifts[channel] = bits;
        this.widths[channel] = width;
      }
      if (width != 8) this.bytewise = false;
      bits += width;
      end = start;
    }
    this.bytes = bits / 8;
    if (this.bytes != PIXEL_BYTES) this.bytewise = false;
    if (this.bytewise) this.planSwizzles();
  }

  get hasAlpha(): bool {
    return this.widths[ALPHA] != 0;
  }

  /** To a row. A format with no alpha is opaque. */
  unpack(from: usize, row: usize, pixels: u32): void {
    const filler = i32x4.splat(this.hasAlpha ? 0 : OPAQUE);
    if (this.bytewise) {
      swizzle(from, row, pixels, v128.load(this.unpackOrder), filler);
      return;
    }
    for (let i: u32 = 0; i < pixels; i += 4) {
      const words = this.loadFour(from + i * this.bytes);
      let four = filler;
      for (let channel = 0; channel < 4; channel++) {
        const largest = (1 << unchecked(this.widths[channel])) - 1;
        if (largest == 0) continue;
        const field = v128.and(i32x4.shr_u(words, unchecked(this.shifts[channel])), i32x4.splat(largest));
        four = v128.or(four, i32x4.shl(rescale(field, largest, 255), channel * 8));
      }
      v128.store(row + i * PIXEL_BYTES, four);
    }
  }

  /** From a row. Padding is written as zero. */
  pack(row: usize, to: usize, pixels: u32): void {
    if (this.bytewise) {
      swizzle(row, to, pixels, v128.load(this.packOrder), i32x4.splat(0));
      return;
    }
    for (let i: u32 = 0; i < pixels; i += 4) {
      const four = v128.load(row + i * PIXEL_BYTES);
      let words = i32x4.splat(0);
      for (let channel = 0; channel < 4; channel++) {
        const level = v128.and(i32x4.shr_u(four, channel * 8), i32x4.splat(0xff));
        const field = rescale(level, 255, (1 << unchecked(this.widths[channel])) - 1);
        words = v128.or(words, i32x4.shl(field, unchecked(this.shifts[channel])));
      }
      if (this.bytes < 4) words = i16x8.narrow_i32x4_u(words, words);
      if (this.bytes < 2) words = i8x16.narrow_i16x8_u(words, words);
      v128.store(to + i * this.bytes, words);
    }
  }

  @inline private loadFour(from: usize): v128 {
    if (this.bytes == 4) return v128.load(from);
    return this.bytes == 2 ? v128.load16x4_u(from) : i32x4.extend_low_i16x8_u(v128.load8x8_u(from));
  }

  private planSwizzles(): void {
    memory.fill(this.unpackOrder, NO_BYTE, VECTOR_BYTES);
    memory.fill(this.packOrder, NO_BYTE, VECTOR_BYTES);
    for (let lane: u32 = 0; lane < VECTOR_BYTES; lane++) {
      const channel = lane % PIXEL_BYTES;
      if (this.widths[channel] == 0) continue;
      const place = lane - channel + this.shifts[channel] / 8;
      store<u8>(this.unpackOrder + lane, place);
      store<u8>(this.packOrder + place, lane);
    }
  }
}

function swizzle(from: usize, to: usize, pixels: u32, order: v128, filler: v128): void {
  for (const end = to + pixels * PIXEL_BYTES; to < end; from += 2 * VECTOR_BYTES, to += 2 * VECTOR_BYTES) {
    v128.store(to, v128.or(i8x16.swizzle(v128.load(from), order), filler));
    v128.store(to, v128.or(i8x16.swizzle(v128.load(from, VECTOR_BYTES), order), filler), VECTOR_BYTES);
  }
}

/** Levels of 0 to `from` as the nearest of 0 to `to`. @inline */
function rescale(levels: v128, from: i32, to: i32): v128 {
  return i32x4.shr_u(i32x4.add(i32x4.mul(levels, i32x4.splat((to << 20) / from)), i32x4.splat(1 << 19)), 20);
}

export const A8R8G8B8 = new RgbFormat("A8R8G8B8");
export const A8B8G8R8 = new RgbFormat("A8B8G8R8");
export const X8R8G8B8 = new RgbFormat("X8R8G8B8");
export const X8B8G8R8 = new RgbFormat("X8B8G8R8");
export const R5G6B5 = new RgbFormat("R5G6B5");
