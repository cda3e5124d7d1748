import { TegrasimError } from "../../errors.ts";
import type { Device } from "../../machine/device.ts";

/** COLOR_DEPTH, and the bytes that a pixel has in the first plane. Names list channels from the top bit down. */
const FORMATS = {
  argb8888: [12, 4],
  abgr8888: [13, 4],
  xrgb8888: [37, 4],
  xbgr8888: [38, 4],
  rgb565: [6, 2],
  argb1555: [5, 2],
  argb4444: [4, 2],
  nv12: [43, 1],
};

/** A picture in memory, at the addresses that the display sees it. */
export interface ScanOutSurface {
  address: number;
  width: number;
  height: number;
  /** The bytes from one row to the next. */
  pitch: number;
  format: keyof typeof FORMATS;
  /** Where NV12's chroma starts. By default it follows the luma. */
  chromaAddress?: number;
  /** For a block-linear surface: a block is 2 to this power GOBs high. */
  blockHeightLog2?: number;
}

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
const BLOCK_LINEAR = 2;
const MAX_DEPTH = 255;
const K1_TIMES_SOURCE = 5;
const REST_OF_K1_TIMES_SOURCE = 6;
const K2 = 2;
/** BT.601 with the television range, in 256ths: the luma's offset and gain, then U and V for red, green and blue. */
const BT601 = [-16, 298, 0, 409, -100, -208, 516, 0];

/** Writes a window's registers. Later windows lie in front of earlier ones. */
export function writeWindow(dc: Device, window: number, surface: ScanOutSurface, options: WindowOptions): void {
  if (!Object.hasOwn(FORMATS, surface.format)) {
    const known = Object.keys(FORMATS).join(", ");
    throw new TegrasimError("bad-option", `a window cannot show the format ${surface.format}; it can show ${known}`);
  }
  const [colourDepth, bytes] = FORMATS[surface.format];
  const { x = 0, y = 0, width = surface.width, height = surface.height, opacity = 1, flipX, flipY } = options;
  const step = (from: number, to: number): number => Math.round((DDA_ONE * (from - 1)) / Math.max(to - 1, 1));
  const { address, pitch, blockHeightLog2, chromaAddress = address + pitch * surface.height } = surface;
  const yuv = surface.format === "nv12";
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
  for (const [plane, start] of (yuv ? [address, chromaAddress] : [address]).entries()) {
    dc.write("START_ADDR", start % 2 ** 32, 3 * window + plane);
    dc.write("START_ADDR_HI", Math.floor(start / 2 ** 32), 3 * window + plane);
  }
  if (yuv) for (const [index, weight] of BT601.entries()) dc.write("CSC", weight, BT601.length * window + index);
}
