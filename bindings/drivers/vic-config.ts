// Writes VIC 4.0's configuration structure.
import { TegrasimError } from "../errors.ts";
import { type Colour, checkRange, levelsOf, PIXEL_FORMATS, type Rectangle, type Surface } from "./surface.ts";

/** For each output channel: the weights of the three inputs, and an offset in levels of 0 to 255. */
export type ColourMatrix = readonly (readonly [number, number, number, number])[];

export interface Layer {
  surface: Surface;
  /** By default, all of the surface. */
  from?: Partial<Rectangle>;
  /** By default, all of the target. */
  to?: Partial<Rectangle>;
  /** From 0 to 1. */
  opacity?: number;
  /** How it meets what is below: "over" by default, for straight alpha. */
  blend?: "over" | "premultiplied" | "replace";
  filter?: "bilinear" | "nearest";
  /** By default BT.601 for NV12, and none for RGB. */
  matrix?: ColourMatrix;
}

/** Flips come before the transposition. Rectangles are as they lie before both. */
export interface Composition {
  /** From the bottom up, at most eight. */
  layers?: Layer[];
  /** By default, opaque black. */
  background?: Colour;
  /** The part of the target that is written. By default, all of it. */
  area?: Partial<Rectangle>;
  flipX?: boolean;
  flipY?: boolean;
  transpose?: boolean;
  /** Applied last. By default BT.601 for an NV12 target. */
  matrix?: ColourMatrix;
}

/** Limited range, as video has it. */
export const BT601_TO_RGB: ColourMatrix = [
  [1.164384, 0, 1.596027, -222.9216],
  [1.164384, -0.391762, -0.812968, 135.5753],
  [1.164384, 2.017232, 0, -276.8359],
];
export const RGB_TO_BT601: ColourMatrix = [
  [0.256788, 0.504129, 0.097906, 16],
  [-0.148223, -0.290993, 0.439216, 128],
  [0.439216, -0.367788, -0.071427, 128],
];

export const CONFIG_BYTES = 0x610;
const SLOTS = 8;
const FULL = 1023;
const ALPHA_FILL_COMPOSITED = 4;
/** Coefficients then have 16 bits of fraction. */
const MATRIX_SHIFT = 8;
/** The selections of the source's and destination's colour factors, then of their alpha factors. */
const EQUATIONS = { over: [3, 4, 0, 1], premultiplied: [0, 4, 0, 1], replace: [0, 5, 0, 2] };

type Field = [firstBit: number, value: number | boolean];

const tenBits = (level: number): number => (level << 2) | (level >> 6);

export function encodeConfig(target: Surface, composition: Composition): Uint8Array {
  const { layers = [], flipX = false, flipY = false, transpose = false } = composition;
  if (layers.length > SLOTS) throw new TegrasimError("bad-option", `VIC takes ${SLOTS} layers, not ${layers.length}`);
  const words = new BigUint64Array(CONFIG_BYTES / 8);
  const put = (part: number, ...fields: Field[]): void => {
    for (const [bit, value] of fields) words[part / 8 + (bit >> 6)] |= BigInt(value) << BigInt(bit & 63);
  };
  const place = (area: Partial<Rectangle> = {}): Field[] =>
    rectangleFields(transpose ? turn(target.rectangle(turn(area))) : target.rectangle(area));

  const [red, green, blue, alpha] = levelsOf(composition.background ?? [0, 0, 0]).map(tenBits);
  put(0x10, [0, ALPHA_FILL_COMPOSITED], [6, alpha], [16, red], [26, green], [36, blue]);
  put(0x10, [48, flipX], [49, flipY], [50, transpose]);
  put(0x18, ...place(composition.area));
  put(0x20, ...surfaceFields(target, transpose));
  put(0x30, ...matrixFields(composition.matrix ?? (target.format === "NV12" ? RGB_TO_BT601 : undefined)));
  layers.forEach((layer, index) => {
    const slot = 0x90 + index * 0xb0;
    put(slot, ...slotFields(layer));
    put(slot + 0x30, ...place(layer.to));
    put(slot + 0x40, ...surfaceFields(layer.surface, false));
    put(slot + 0x60, ...matrixFields(layer.matrix ?? (layer.surface.format === "NV12" ? BT601_TO_RGB : undefined)));
    put(slot + 0xa0, ...blendFields(layer));
  });
  return new Uint8Array(words.buffer);
}

function turn<Area extends Partial<Rectangle>>({ x, y, width, height }: Area): Area {
  return { x: y, y: x, width: height, height: width } as Area;
}

/** Fields that follow each other at even steps. */
function run(firstBit: number, step: number, values: number[]): Field[] {
  return values.map((value, index) => [firstBit + index * step, value]);
}

function edges({ x, y, width, height }: Rectangle): number[] {
  return [x, x + width - 1, y, y + height - 1];
}

function rectangleFields(rectangle: Rectangle): Field[] {
  return run(0, 16, edges(rectangle));
}

function surfaceFields({ width, height, pitch, format, blockHeightLog2 }: Surface, transposed: boolean): Field[] {
  const { bytes, vic } = PIXEL_FORMATS[format];
  const size = (firstBit: number, across: number, down: number): Field[] =>
    run(firstBit, 14, transposed ? [down - 1, across - 1] : [across - 1, down - 1]);
  return [
    [0, vic],
    [11, blockHeightLog2 !== undefined],
    [15, blockHeightLog2 ?? 0],
    ...size(32, width, height),
    ...size(64, pitch / bytes, height),
    ...(format === "NV12" ? size(96, pitch / 2, Math.ceil(height / 2)) : []),
  ];
}

function slotFields({ surface, from, filter = "bilinear" }: Layer): Field[] {
  const taps = Number(filter === "bilinear");
  const source = edges(surface.rectangle(from)).map((edge) => edge << 16);
  // Enable and the current field; filter lengths; the soft clamp's top, and planar alpha.
  return [...run(0, 8, [1, 1]), ...run(20, 2, [taps, taps]), ...run(138, 22, [FULL, FULL]), ...run(256, 32, source)];
}

function blendFields({ opacity = 1, blend = "over" }: Layer): Field[] {
  if (!Object.hasOwn(EQUATIONS, blend)) {
    throw new TegrasimError("bad-option", `blend is ${Object.keys(EQUATIONS).join(", ")}, not ${blend}`);
  }
  if (!(opacity >= 0 && opacity <= 1)) throw new TegrasimError("bad-option", `opacity is from 0 to 1, not ${opacity}`);
  return [[0, tenBits(Math.round(opacity * 255))], ...run(32, 4, EQUATIONS[blend])];
}

function matrixFields(matrix: ColourMatrix | undefined): Field[] {
  if (!matrix) return [];
  const coefficient = (row: number, column: number): number => {
    const scaled = Math.round(matrix[row]?.[column] * (column === 3 ? 1024 : 256 << MATRIX_SHIFT));
    return checkRange(`row ${row}, column ${column} of a matrix, once scaled,`, scaled, -0x8_0000, 0x7_ffff) & 0xf_ffff;
  };
  const column = (index: number): Field[] =>
    run(
      index * 64,
      20,
      [0, 1, 2].map((row) => coefficient(row, index)),
    );
  return [[60, MATRIX_SHIFT], [127, true], ...[0, 1, 2, 3].flatMap(column)];
}
