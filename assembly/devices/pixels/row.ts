// A row is what every routine here works on: four bytes a pixel, R G B A, or Y U V A before a colour matrix.
// Routines take whole vectors, so they read and write a little past a row's end. `allocateRow` leaves room for that.

export const MAX_ROW_PIXELS: u32 = 16384;
export const PIXEL_BYTES: u32 = 4;
export const VECTOR_BYTES: u32 = 16;
/** The alpha of a pixel that is loaded as a u32. */
export const OPAQUE: u32 = 0xff00_0000;
const SLACK_BYTES: u32 = 64;
/** Hosts copy much faster between addresses that agree in their low bits. */
const CACHE_LINE_BYTES: u32 = 64;

export function allocateRow(): usize {
  const start = heap.alloc(MAX_ROW_PIXELS * PIXEL_BYTES + SLACK_BYTES + CACHE_LINE_BYTES);
  return (start + CACHE_LINE_BYTES - 1) & ~(CACHE_LINE_BYTES - 1);
}

export function rgba(red: u32, green: u32, blue: u32, alpha: u32): u32 {
  return red | (green << 8) | (blue << 16) | (alpha << 24);
}

export function fillRow(row: usize, pixels: u32, pixel: u32): void {
  const four = i32x4.splat(pixel);
  for (const end = row + pixels * PIXEL_BYTES; row < end; row += VECTOR_BYTES) v128.store(row, four);
}

export function setAlpha(row: usize, pixels: u32, alpha: u32): void {
  const alphas = i32x4.splat(alpha << 24);
  for (const end = row + pixels * PIXEL_BYTES; row < end; row += VECTOR_BYTES) {
    v128.store(row, v128.bitselect(alphas, v128.load(row), i32x4.splat(OPAQUE)));
  }
}

export function mirrorRow(row: usize, pixels: u32): void {
  for (let right = row + pixels * PIXEL_BYTES - PIXEL_BYTES; row < right; row += PIXEL_BYTES, right -= PIXEL_BYTES) {
    const pixel = load<u32>(row);
    store<u32>(row, load<u32>(right));
    store<u32>(right, pixel);
  }
}
