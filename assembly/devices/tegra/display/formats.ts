// The values of COLOR_DEPTH. The manual names channels from the lowest bit up, and `RgbFormat` from the top down.
import { A8B8G8R8, A8R8G8B8, R5G6B5, RgbFormat, X8B8G8R8, X8R8G8B8 } from "../../pixels/rgb";
import { NV12, NV21, UYVY, YUV420, YUV422, YUYV, YuvFormat } from "../../pixels/yuv";

export const R8G8B8A8 = new RgbFormat("R8G8B8A8");

const RGB_CODES: u8[] = [4, 5, 6, 7, 12, 13, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37, 38];
const RGB_FORMATS: RgbFormat[] = [
  new RgbFormat("A4R4G4B4"),
  new RgbFormat("A1R5G5B5"),
  R5G6B5,
  new RgbFormat("R5G5B5A1"),
  A8R8G8B8,
  A8B8G8R8,
  new RgbFormat("A4B4G4R4"),
  new RgbFormat("A1B5G5R5"),
  new RgbFormat("B5G5R5A1"),
  new RgbFormat("X1R5G5B5"),
  new RgbFormat("R5G5B5X1"),
  new RgbFormat("X1B5G5R5"),
  new RgbFormat("B5G5R5X1"),
  new RgbFormat("B5G6R5"),
  new RgbFormat("B8G8R8A8"),
  R8G8B8A8,
  X8R8G8B8,
  X8B8G8R8,
];

const PACKED_CODE: u32 = 16;
/** By BYTE_SWAP. */
const PACKED_FORMATS: YuvFormat[] = [
  UYVY,
  YUYV,
  new YuvFormat(1, 1, 0, true, false),
  new YuvFormat(1, 1, 0, true, true),
];

const YUV_CODES: u8[] = [18, 20, 41, 42, 43, 44, 45, 48, 49];
const YUV_FORMATS: YuvFormat[] = [
  YUV420,
  YUV422,
  new YuvFormat(3, 0, 0, false, false),
  NV21,
  NV12,
  new YuvFormat(2, 1, 0, true, false),
  new YuvFormat(2, 1, 0, false, false),
  new YuvFormat(2, 0, 0, true, false),
  new YuvFormat(2, 0, 0, false, false),
];

export function rgbFormatOf(code: u32, swap: u32): RgbFormat | null {
  const index = RGB_CODES.indexOf(u8(code));
  return index < 0 || swap ? null : RGB_FORMATS[index];
}

export function yuvFormatOf(code: u32, swap: u32): YuvFormat | null {
  if (code == PACKED_CODE) return PACKED_FORMATS[swap];
  const index = YUV_CODES.indexOf(u8(code));
  return index < 0 || swap ? null : YUV_FORMATS[index];
}
