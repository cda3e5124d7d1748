import { TegrasimError } from "../errors.ts";
import type { DmaBuffer, Domain } from "./smmu.ts";

/** RGB names list a little-endian word from its top bit, so the bytes of "A8B8G8R8" are R, G, B, A, as on a canvas. */
export const PIXEL_FORMATS = {
  A8B8G8R8: { bytes: 4, vic: 31, stretch: 15 },
  A8R8G8B8: { bytes: 4, vic: 32, stretch: 14 },
  X8B8G8R8: { bytes: 4, vic: 35, stretch: 15 },
  X8R8G8B8: { bytes: 4, vic: 36, stretch: 14 },
  R5G6B5: { bytes: 2, vic: 10, stretch: 8 },
  A1R5G5B5: { bytes: 2, vic: 14, stretch: undefined },
  A4R4G4B4: { bytes: 2, vic: 26, stretch: undefined },
  L8: { bytes: 1, vic: 1, stretch: undefined },
  NV12: { bytes: 1, vic: 68, stretch: undefined },
};
export type PixelFormat = keyof typeof PIXEL_FORMATS;

/** Levels of 0 to 255. With no alpha it is opaque. */
export type Colour = readonly [red: number, green: number, blue: number, alpha?: number];

export interface Rectangle {
  x: number;
  y: number;
  width: number;
  height: number;
}

export interface SurfaceOptions {
  width: number;
  height: number;
  /** By default "A8B8G8R8". */
  format?: PixelFormat;
  /** Makes it block-linear, with blocks of 2 to this power GOBs: 0 to 5. */
  blockHeightLog2?: number;
}

const MAX_SIDE = 8192;
const PITCH_ALIGNMENT = 256;
const GOB_ROWS = 8;

const roundUp = (value: number, step: number): number => Math.ceil(value / step) * step;

/** A picture in a buffer of its own. */
export class Surface {
  readonly width: number;
  readonly height: number;
  readonly format: PixelFormat;
  readonly blockHeightLog2: number | undefined;
  /** The bytes from one row to the next, in both planes of NV12. */
  readonly pitch: number;
  /** Where NV12's chroma starts in the buffer. */
  readonly chromaOffset: number;
  readonly buffer: DmaBuffer;

  constructor(domain: Domain, { width, height, format = "A8B8G8R8", blockHeightLog2 }: SurfaceOptions) {
    if (!Object.hasOwn(PIXEL_FORMATS, format)) {
      throw new TegrasimError(
        "bad-option",
        `no format is named ${format}; try ${Object.keys(PIXEL_FORMATS).join(", ")}`,
      );
    }
    this.width = checkRange("a surface's width", width, 1, MAX_SIDE);
    this.height = checkRange("a surface's height", height, 1, MAX_SIDE);
    this.format = format;
    this.blockHeightLog2 = blockHeightLog2;
    this.pitch = roundUp(width * PIXEL_FORMATS[format].bytes, PITCH_ALIGNMENT);
    const band = blockHeightLog2 === undefined ? 1 : GOB_ROWS << checkRange("blockHeightLog2", blockHeightLog2, 0, 5);
    this.chromaOffset = this.pitch * roundUp(height, band);
    this.buffer = domain.allocate(this.chromaOffset + (format === "NV12" ? this.pitch * roundUp(height / 2, band) : 0));
  }

  /** A copy of the pixels, with no padding between rows. NV12's chroma rows follow its luma. */
  read(): Uint8Array {
    const bytes = this.buffer.bytes;
    const pixels = new Uint8Array(this.#eachRow(() => {}));
    this.#eachRow((inBuffer, packed, length) => pixels.set(bytes.subarray(inBuffer, inBuffer + length), packed));
    return pixels;
  }

  /** Takes what `read` gives. */
  write(pixels: Uint8Array | Uint8ClampedArray): void {
    const size = this.#eachRow(() => {});
    if (pixels.length !== size)
      throw new TegrasimError("bad-option", `this surface takes ${size} bytes, not ${pixels.length}`);
    const bytes = this.buffer.bytes;
    this.#eachRow((inBuffer, packed, length) => bytes.set(pixels.subarray(packed, packed + length), inBuffer));
  }

  free(): void {
    this.buffer.free();
  }

  /** Completes a rectangle, which by default reaches to the far edges, and checks that it is inside. */
  rectangle({ x = 0, y = 0, width = this.width - x, height = this.height - y }: Partial<Rectangle> = {}): Rectangle {
    const inside = x >= 0 && y >= 0 && width > 0 && height > 0 && x + width <= this.width && y + height <= this.height;
    if (inside && [x, y, width, height].every(Number.isInteger)) return { x, y, width, height };
    const message = `${width}x${height} at ${x},${y} is not whole pixels inside a surface of ${this.width}x${this.height}`;
    throw new TegrasimError("bad-option", message);
  }

  /** A colour as one of this surface's pixels. */
  pixel(colour: Colour): number {
    const [R, G, B, A] = levelsOf(colour);
    const levels: Record<string, number> = { R, G, B, A, X: A, L: 0.299 * R + 0.587 * G + 0.114 * B };
    let pixel = 0;
    for (const [, channel, bits] of this.format.matchAll(/([RGBAXL])(\d)/g)) {
      const count = 2 ** Number(bits);
      pixel = pixel * count + Math.round((levels[channel] * (count - 1)) / 255);
    }
    return pixel;
  }

  /** Returns the packed size. */
  #eachRow(visit: (inBuffer: number, packed: number, length: number) => void): number {
    if (this.blockHeightLog2 !== undefined) {
      throw new TegrasimError("bad-option", "a block-linear surface has no rows; compose it to or from one that has");
    }
    const rows = this.buffer.size / this.pitch;
    let packed = 0;
    for (let row = 0; row < rows; row++) {
      const length = row < this.height ? this.width * PIXEL_FORMATS[this.format].bytes : roundUp(this.width, 2);
      visit(row * this.pitch, packed, length);
      packed += length;
    }
    return packed;
  }
}

export function levelsOf([red, green, blue, alpha = 255]: Colour): number[] {
  return [red, green, blue, alpha].map((level) => checkRange("a colour's level", Math.round(level), 0, 255));
}

export function checkRange(what: string, value: number, lowest: number, highest: number): number {
  if (Number.isInteger(value) && value >= lowest && value <= highest) return value;
  throw new TegrasimError("bad-option", `${what} is a whole number from ${lowest} to ${highest}, not ${value}`);
}
