// The parts of the configuration that slots and the output have in common.
import { ColourMatrix } from "../../pixels/colour-matrix";
import { Layout } from "../../pixels/plane";
import { A8B8G8R8, RgbFormat } from "../../pixels/rgb";
import { Surface } from "../../pixels/surface";
import { YuvFormat } from "../../pixels/yuv";
import { coefficient, field, Matrix, Rect, SurfaceConfig } from "./config";

const rgbFormats = new StaticArray<RgbFormat | null>(39);
function addRgbFormats(firstCode: i32, layouts: string): void {
  const each = layouts.split(" ");
  for (let i = 0; i < each.length; i++) {
    rgbFormats[firstCode + i] = each[i] == "A8B8G8R8" ? A8B8G8R8 : new RgbFormat(each[i]);
  }
}
addRgbFormats(0, "A8 L8 A4L4 L4A4 R8 A8L8 L8A8 R8G8 G8R8 B5G6R5 R5G6B5 B6G5R5 R5G5B6");
addRgbFormats(13, "A1B5G5R5 A1R5G5B5 B5G5R5A1 R5G5B5A1 A5B5G5R1 A5R1G5B5 B5G5R1A5 R1G5B5A5");
addRgbFormats(21, "X1B5G5R5 X1R5G5B5 B5G5R5X1 R5G5B5X1 A4B4G4R4 A4R4G4B4 B4G4R4A4 R4G4B4A4");
addRgbFormats(31, "A8B8G8R8 A8R8G8B8 B8G8R8A8 R8G8B8A8 X8B8G8R8 X8R8G8B8 B8G8R8X8 R8G8B8X8");

// Four orders of packed 4:2:2. Then 4:4:4, 4:2:2, 4:2:2 turned and 4:2:0: in two planes both ways round, and in three.
const FIRST_YUV_CODE: u32 = 57;
const yuvFormats: YuvFormat[] = [];
for (let i = 0; i < 4; i++) yuvFormats.push(new YuvFormat(1, 1, 0, (i & 1) != 0, i >= 2));
for (let i = 0; i < 8; i++) yuvFormats.push(new YuvFormat(2, (i >> 1) & 1, i >> 2, (i & 1) == 0, false));
for (let i = 0; i < 4; i++) yuvFormats.push(new YuvFormat(3, i & 1, i >> 1, false, false));

const enum BlockKind {
  Pitch,
  Generic16Bx2,
}
const MAX_BLOCK_HEIGHT_LOG2: u32 = 5;
/** Methods give addresses in units of 256 bytes. */
export const ADDRESS_SHIFT: u64 = 8;

/**
 * Describes a surface from its part of the configuration and its three address methods. The sizes of a `transposed`
 * output are given as they are before the turn. Returns what is wrong with it, if anything.
 */
export function setUpSurface(surface: Surface, part: usize, addresses: usize, transposed: bool): string | null {
  const code = field(part, SurfaceConfig.PixelFormat);
  const rgb = code < u32(rgbFormats.length) ? rgbFormats[code] : null;
  const yuv = code - FIRST_YUV_CODE < u32(yuvFormats.length) ? yuvFormats[code - FIRST_YUV_CODE] : null;
  if (!rgb && !yuv) return "has a pixel format that is reserved, or deeper than the 8 bits that are modelled";
  if (rgb) surface.rgb = rgb;
  surface.yuv = yuv;

  const kind = field(part, SurfaceConfig.BlkKind);
  const blockHeight = field(part, SurfaceConfig.BlkHeight);
  if (kind > u32(BlockKind.Generic16Bx2) || (kind != BlockKind.Pitch && blockHeight > MAX_BLOCK_HEIGHT_LOG2)) {
    return "has a reserved block kind or height";
  }
  surface.setLayout(kind == BlockKind.Pitch ? Layout.Pitch : Layout.BlockLinear, blockHeight);

  const across = u32(transposed);
  const lumaWidth = field(part, SurfaceConfig.LumaWidth, across) + 1;
  if (lumaWidth <= field(part, SurfaceConfig.Width, across)) return "is wider than its luma plane";
  const lumaPitch = lumaWidth * (yuv ? (yuv.planes == 1 ? 2 : 1) : surface.rgb.bytes);
  const chromaPitch = (field(part, SurfaceConfig.ChromaWidth, across) + 1) * (yuv && yuv.planes == 2 ? 2 : 1);
  for (let i = 0; i < surface.planes.length; i++) {
    surface.planes[i].address = u64(load<u32>(addresses + i * 4)) << ADDRESS_SHIFT;
    surface.planes[i].pitch = i == 0 ? lumaPitch : chromaPitch;
  }
  return null;
}

/** Coefficients have eight bits of fraction, and more by `RShift`. Offsets have eight, and are in 10-bit levels. */
export class MatrixStage extends ColourMatrix {
  enabled: bool = false;

  static weight(part: usize, row: u32, column: u32): f64 {
    return coefficient(part, row, column) / f64(256 << field(part, Matrix.RShift));
  }

  /** In 8-bit levels. */
  static offset(part: usize, row: u32): f64 {
    return coefficient(part, row, 3) / 1024;
  }

  setUp(part: usize): void {
    this.enabled = field(part, Matrix.Enable) != 0;
    for (let row: u32 = 0; this.enabled && row < 3; row++) {
      const a = MatrixStage.weight(part, row, 0);
      const b = MatrixStage.weight(part, row, 1);
      this.setRow(row, a, b, MatrixStage.weight(part, row, 2), MatrixStage.offset(part, row));
    }
  }
}

/** The columns or the rows from `first` up to, but not including, `end`. */
export class Span {
  first: u32 = 0;
  end: u32 = 0;

  get length(): u32 {
    return this.end > this.first ? this.end - this.first : 0;
  }
}

/** How the composed picture lands in the output surface: flipped first, then transposed. Axis 0 is x, and 1 is y. */
export class Orientation {
  readonly flipped: StaticArray<bool> = new StaticArray<bool>(2);
  readonly size: StaticArray<u32> = new StaticArray<u32>(2);
  transposed: bool = false;

  /** The axis of the picture that runs along an axis of the surface. */
  pictureAxis(surfaceAxis: u32): u32 {
    return surfaceAxis ^ u32(this.transposed);
  }

  /** Where a rectangle lies along an axis of the surface. False if it is inside out, or leaves the surface. */
  place(rect: usize, surfaceAxis: u32, span: Span): bool {
    const axis = this.pictureAxis(surfaceAxis);
    const first = field(rect, axis ? Rect.Top : Rect.Left);
    const end = field(rect, axis ? Rect.Bottom : Rect.Right) + 1;
    const size = this.size[axis];
    span.first = this.flipped[axis] ? size - end : first;
    span.end = this.flipped[axis] ? size - first : end;
    return first < end && end <= size;
  }
}
