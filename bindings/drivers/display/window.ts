import { TegrasimError } from "../../errors.ts";
import type { Device } from "../../machine/device.ts";
import { PIXEL_FORMATS, type PixelFormat, type Surface } from "../surface.ts";

const COLOR_DEPTHS: Partial<Record<PixelFormat, number>> = {
  A8R8G8B8: 12,
  A8B8G8R8: 13,
  X8R8G8B8: 37,
  X8B8G8R8: 38,
  R5G6B5: 6,
  A1R5G5B5: 5,
  A4R4G4B4: 4,
  NV12: 43,
};

export interface WindowOptions {
  /** Its place on the screen. A size other than the surface's scales it. */
  x?: number;
  y?: number;
  width?: number;
  height?: number;
  /** From 0 to 1, on top of the surface's own alpha. */
  opacity?: number;
  flipX?: boolean;
  flipY?: boolean;
}

const DDA_ONE = 1 << 12;
const PLANES = 3;
const BLOCK_LINEAR = 2;
const MAX_DEPTH = 255;
const K1_TIMES_SOURCE = 5;
const REST_OF_K1_TIMES_SOURCE = 6;
const K2 = 2;
/** BT.601 with the television range, in 256ths: the luma's offset and gain, then U and V for red, green and blue. */
const BT601 = [-16, 298, 0, 409, -100, -208, 516, 0];

/** Writes a window's registers. Later windows lie in front of earlier ones. */
export function writeWindow(dc: Device, window: number, surface: Surface, options: WindowOptions): void {
  const colourDepth = COLOR_DEPTHS[surface.format];
  if (!colourDepth) {
    const known = Object.keys(COLOR_DEPTHS).join(", ");
    throw new TegrasimError("bad-option", `a window cannot show the format ${surface.format}; it can show ${known}`);
  }
  const { bytes } = PIXEL_FORMATS[surface.format];
  const { x = 0, y = 0, width = surface.width, height = surface.height, opacity = 1, flipX, flipY } = options;
  const step = (from: number, to: number): number => Math.round((DDA_ONE * (from - 1)) / Math.max(to - 1, 1));
  const { buffer, pitch, blockHeightLog2, chromaOffset } = surface;
  const yuv = surface.format === "NV12";
  const registers = {
    COLOR_DEPTH: colourDepth,
    POSITION: { H_POSITION: x, V_POSITION: y },
    SIZE: { H_SIZE: width, V_SIZE: height },
    PRESCALED_SIZE: { H_PRESCALED_SIZE: surface.width * bytes, V_PRESCALED_SIZE: surface.height },
    DDA_INCREMENT: { H_DDA_INCREMENT: step(surface.width, width), V_DDA_INCREMENT: step(surface.height, height) },
    LINE_STRIDE: { LINE_STRIDE: pitch, UV_LINE_STRIDE: pitch },
    ADDR_H_OFFSET: flipX ? (surface.width - 1) * bytes : 0,
    ADDR_V_OFFSET: flipY ? surface.height - 1 : 0,
    SURFACE_KIND: blockHeightLog2 === undefined ? 0 : { SURFACE_KIND: BLOCK_LINEAR, BLOCK_HEIGHT: blockHeightLog2 },
    BLEND_LAYER_CONTROL: { WINDOW_LAYER_DEPTH: MAX_DEPTH - window, K1: Math.round(255 * opacity), K2: 255 },
    BLEND_MATCH_SELECT: {
      BLEND_FACTOR_SRC_COLOR: K1_TIMES_SOURCE,
      BLEND_FACTOR_DST_COLOR: REST_OF_K1_TIMES_SOURCE,
      BLEND_FACTOR_SRC_ALPHA: K2,
    },
    WIN_OPTIONS: {
      WIN_ENABLE: true,
      H_DIRECTION: flipX === true,
      V_DIRECTION: flipY === true,
      H_FILTER_ENABLE: width !== surface.width,
      V_FILTER_ENABLE: height !== surface.height,
      CSC_ENABLE: yuv,
    },
  };
  for (const [name, value] of Object.entries(registers)) dc.write(name, value, window);
  dc.write("START_ADDR", buffer.address, PLANES * window);
  if (yuv) dc.write("START_ADDR", buffer.address + chromaOffset, PLANES * window + 1);
  if (yuv) for (const [index, weight] of BT601.entries()) dc.write("CSC", weight, BT601.length * window + index);
}
