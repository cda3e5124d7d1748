// VI's formats on the wire and in memory.

export const enum DataType {
  Rgb888 = 36,
  Raw8 = 42,
  Raw10 = 43,
}

export const enum MemoryFormat {
  L8 = 16,
  R16 = 32,
  A8B8G8R8 = 64,
  A8R8G8B8 = 65,
}

/** 0 for a type that the pattern generator does not send. */
export function wireBits(type: u32): u32 {
  if (type == DataType.Raw8) return 8;
  if (type == DataType.Raw10) return 10;
  return type == DataType.Rgb888 ? 24 : 0;
}

/** 0 where the type cannot be stored that way. */
export function bytesPerPixel(type: u32, format: u32): u32 {
  if (type == DataType.Raw8) return format == MemoryFormat.L8 ? 1 : 0;
  if (type == DataType.Raw10) return format == MemoryFormat.R16 ? 2 : 0;
  return type == DataType.Rgb888 && (format == MemoryFormat.A8B8G8R8 || format == MemoryFormat.A8R8G8B8) ? 4 : 0;
}

/** Converts a row of RGBA. Both rows have room for a whole number of vectors. */
export function pack(format: u32, y: u32, width: u32, from: usize, to: usize): void {
  const opaque = i32x4.splat(0xff00_0000);
  // An RGGB mosaic: even rows are red and green, and odd ones green and blue.
  let order = v128(0, -1, 5, -1, 8, -1, 13, -1, -1, -1, -1, -1, -1, -1, -1, -1);
  if (y & 1) order = v128(1, -1, 6, -1, 9, -1, 14, -1, -1, -1, -1, -1, -1, -1, -1, -1);
  if (format == MemoryFormat.A8B8G8R8) order = v128(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  if (format == MemoryFormat.A8R8G8B8) order = v128(2, 1, 0, 3, 6, 5, 4, 7, 10, 9, 8, 11, 14, 13, 12, 15);
  for (let x: u32 = 0; x < width; x += 4) {
    const pixels = i8x16.swizzle(v128.load(from + 4 * x), order);
    if (format == MemoryFormat.L8) v128.store(to + x, i8x16.narrow_i16x8_u(pixels, pixels));
    else if (format == MemoryFormat.R16) v128.store(to + 2 * x, v128.or(i16x8.shl(pixels, 2), i16x8.shr_u(pixels, 6)));
    else v128.store(to + 4 * x, v128.or(pixels, opaque));
  }
}
