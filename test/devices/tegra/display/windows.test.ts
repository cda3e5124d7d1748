// The pixels of each feature, against arithmetic that is done here in floating point.
import { expect, test } from "bun:test";
import { pullLow } from "../../../support/hardware.ts";
import { controller, HEIGHT, noise, noisyPixel, pair, picture, WIDTH, WIN_ENABLE, worstError } from "./support.ts";

const FULL = { width: WIDTH, height: HEIGHT };

/** COLOR_DEPTH, and the fields from the top bit down. */
// biome-ignore format: a table
const RGB_FORMATS = [
  [4, "A4R4G4B4"], [5, "A1R5G5B5"], [6, "R5G6B5"], [7, "R5G5B5A1"], [12, "A8R8G8B8"], [13, "A8B8G8R8"],
  [27, "A4B4G4R4"], [28, "A1B5G5R5"], [29, "B5G5R5A1"], [30, "X1R5G5B5"], [31, "R5G5B5X1"], [32, "X1B5G5R5"],
  [33, "B5G5R5X1"], [34, "B5G6R5"], [35, "B8G8R8A8"], [36, "R8G8B8A8"], [37, "X8R8G8B8"], [38, "X8B8G8R8"],
];

test.each(RGB_FORMATS)("format %d is %s", (code, layout) => {
  const fields = [...layout.matchAll(/(\D)(\d)/g)].map(([, name, bits]) => ({ name, bits: Number(bits) })).reverse();
  const bytes = fields.reduce((sum, { bits }) => sum + bits, 0) / 8;
  const dc = controller();
  const address = dc.place(picture(61, 3, (x, y) => noisyPixel(x, y).slice(0, bytes)));
  dc.window(0, { width: 61, height: 3, bytes, address }, { COLOR_DEPTH: code });
  dc.flip();
  const expected = (x, y) => {
    let word = noisyPixel(x, y).reduce((sum, byte, index) => sum + byte * 256 ** index, 0);
    const levels = {};
    for (const { name, bits } of fields) {
      levels[name] = (255 * (word % 2 ** bits)) / (2 ** bits - 1);
      word = Math.floor(word / 2 ** bits);
    }
    return [levels.R, levels.G, levels.B];
  };
  expect(worstError(dc.look(), 61, 3, expected)).toBeLessThanOrEqual(0.5);
  expect(dc.look()(61, 0)).toEqual([0, 0, 0]);
});

function bt601(y, u, v) {
  const [luma, cb, cr] = [((y - 16) * 255) / 219, ((u - 128) * 255) / 224, ((v - 128) * 255) / 224];
  const rgb = [luma + 1.402 * cr, luma - 0.344136 * cb - 0.714136 * cr, luma + 1.772 * cb];
  return rgb.map((level) => Math.min(Math.max(level, 0), 255));
}

/** Name, COLOR_DEPTH, BYTE_SWAP, the planes' contents, and how many columns and rows share chroma. */
// biome-ignore format: a table
const YUV_FORMATS = [
  ["UYVY", 16, 0, ["UYVZ"], 2, 1], ["YUYV", 16, 1, ["YUZV"], 2, 1], ["YVYU", 16, 2, ["YVZU"], 2, 1],
  ["VYUY", 16, 3, ["VYUZ"], 2, 1], ["YUV420", 18, 0, ["Y", "U", "V"], 2, 2], ["YUV422", 20, 0, ["Y", "U", "V"], 2, 1],
  ["YUV444", 41, 0, ["Y", "U", "V"], 1, 1], ["NV21", 42, 0, ["Y", "VU"], 2, 2], ["NV12", 43, 0, ["Y", "UV"], 2, 2],
  ["NV61", 44, 0, ["Y", "VU"], 2, 1], ["NV16", 45, 0, ["Y", "UV"], 2, 1], ["NV24", 49, 0, ["Y", "UV"], 1, 1],
];

test.each(YUV_FORMATS)("%s, cropped at an odd column, is within 2 of BT.601", (_, code, swap, planes, across, down) => {
  const dc = controller();
  const packed = planes.length === 1;
  const sample = (letter, x, y) => {
    if (letter === "U" || letter === "V") return noise(x, y, letter === "U" ? 1 : 2);
    return noise(packed ? 2 * x + Number(letter === "Z") : x, y);
  };
  const widths = planes.map((letters) => (letters === "Y" ? WIDTH : WIDTH / across));
  const addresses = planes.map((letters, plane) =>
    dc.place(picture(widths[plane], HEIGHT, (x, y) => [...letters].map((letter) => sample(letter, x, y)))),
  );
  const [stride, chromaStride = 0] = planes.map((letters, plane) => letters.length * widths[plane]);
  const bytes = packed ? 2 : 1;
  const registers = {
    COLOR_DEPTH: code,
    BYTE_SWAP: swap,
    ADDR_H_OFFSET: 3 * bytes,
    WIN_OPTIONS: WIN_ENABLE | (1 << 18),
  };
  dc.window(
    0,
    { width: 57, height: HEIGHT, bytes, address: 0 },
    { ...registers, LINE_STRIDE: pair(stride, chromaStride) },
  );
  for (const [plane, address] of addresses.entries()) dc.write("START_ADDR", address, plane);
  for (const [index, value] of [0xf0, 0x12a, 0, 0x198, 0x39b, 0x32f, 0x204, 0].entries()) dc.write("CSC", value, index);
  dc.flip();
  const chroma = (x, y, channel) => noise(Math.floor(x / across), Math.floor(y / down), channel);
  const expected = (x, y) => bt601(noise(x + 3, y), chroma(x + 3, y, 1), chroma(x + 3, y, 2));
  expect(worstError(dc.look(), 57, HEIGHT, expected)).toBeLessThanOrEqual(2);
});

test.each([
  [13, 9],
  [150, 70],
])("%dx%d is scaled to within 2 of a bilinear filter", (width, height) => {
  const dc = controller();
  const address = dc.place(picture(width, height, noisyPixel));
  const steps = [Math.floor((4096 * (width - 1)) / (WIDTH - 1)), Math.floor((4096 * (height - 1)) / (HEIGHT - 1))];
  const scaled = { SIZE: pair(WIDTH, HEIGHT), DDA_INCREMENT: pair(...steps), WIN_OPTIONS: WIN_ENABLE | 0x500 };
  dc.window(0, { width, height, address }, scaled);
  dc.flip();
  const between = (position, at) => {
    const [a, b] = [at(Math.floor(position)), at(Math.ceil(position))];
    return a.map((level, channel) => level + (b[channel] - level) * (position % 1));
  };
  const expected = (x, y) =>
    between((y * steps[1]) / 4096, (row) => between((x * steps[0]) / 4096, (column) => noisyPixel(column, row)));
  expect(worstError(dc.look(), WIDTH, HEIGHT, expected)).toBeLessThanOrEqual(2);
});

test("without its filters a window repeats pixels, and it can be scanned backwards", () => {
  const dc = controller();
  const address = dc.place(picture(32, 16, noisyPixel));
  const doubled = { SIZE: pair(WIDTH, HEIGHT), DDA_INCREMENT: pair(0x800, 0x800) };
  const backwards = { ADDR_H_OFFSET: 31 * 4, ADDR_V_OFFSET: 15, WIN_OPTIONS: WIN_ENABLE | 5 };
  dc.window(0, { width: 32, height: 16, address }, { ...doubled, ...backwards });
  dc.flip();
  expect(worstError(dc.look(), WIDTH, HEIGHT, (x, y) => noisyPixel(31 - (x >> 1), 15 - (y >> 1)))).toBe(0);
});

const PITCH = 4 * WIDTH;
const tiled = (x, y) => (y >> 4) * 16 * PITCH + (x >> 4) * 256 + (y & 15) * 16 + (x & 15);
/** In blocks of two GOBs. */
const blockLinear = (x, y) => {
  const gob = (y >> 4) * 16 * PITCH + (x >> 6) * 1024 + ((y >> 3) & 1) * 512;
  return gob + ((x & 32) << 3) + ((y & 6) << 5) + ((x & 16) << 1) + ((y & 1) << 4) + (x & 15);
};

test.each([
  ["tiled", 1, tiled],
  ["block-linear", 0x12, blockLinear],
])("a %s surface is read from any offset", (_, kind, offsetOf) => {
  const dc = controller();
  const bytes = new Uint8Array(PITCH * HEIGHT);
  for (let y = 0; y < HEIGHT; y++) for (let x = 0; x < WIDTH; x++) bytes.set(noisyPixel(x, y), offsetOf(4 * x, y));
  const registers = { SURFACE_KIND: kind, LINE_STRIDE: PITCH, ADDR_H_OFFSET: 4, ADDR_V_OFFSET: 3 };
  dc.window(0, { width: 62, height: 29, address: dc.place(bytes) }, registers);
  dc.flip();
  expect(worstError(dc.look(), 62, 29, (x, y) => noisyPixel(x + 1, y + 3))).toBe(0);
});

const over = (top, bottom, alpha = top[3] / 255) => bottom.map((level, i) => top[i] * alpha + level * (1 - alpha));
const upper = (x, y) => noisyPixel(x, y + 100);
const inUpper = (x, y) => x >= 5 && x < 26 && y >= 2 && y < 12;

test.each([
  ["with its own alpha", 0x0265],
  ["with its alpha blended too", 0x2165],
])("windows blend in the order of their depth, %s", (_, factors) => {
  const dc = controller();
  dc.window(2, { ...FULL, address: dc.place(picture(WIDTH, HEIGHT, noisyPixel)) }, { BLEND_LAYER_CONTROL: 0x100_0009 });
  const blended = { BLEND_LAYER_CONTROL: 0xff_c001, BLEND_MATCH_SELECT: factors };
  dc.window(0, { x: 5, y: 2, width: 21, height: 10, address: dc.place(picture(21, 10, upper)) }, blended);
  dc.flip();
  const expected = (x, y) => {
    const top = upper(x - 5, y - 2);
    return over(top, noisyPixel(x, y), inUpper(x, y) ? (top[3] * 0xc0) / 255 ** 2 : 0);
  };
  expect(worstError(dc.look(), WIDTH, HEIGHT, expected)).toBeLessThanOrEqual(1);
});

test("the Tegra20 kind weighs windows by how they overlap", () => {
  const dc = controller({ tegra20: true });
  dc.write("BORDER_COLOR", 0x030201);
  dc.window(0, { width: 40, height: HEIGHT, address: dc.place(picture(40, HEIGHT, noisyPixel)) });
  dc.window(2, { x: 5, y: 2, width: 21, height: 10, address: dc.place(picture(21, 10, upper)) });
  dc.write("BLEND_WIN", 0xff00, 0);
  // A over C depends on what C leaves; C over A has its own alpha.
  dc.write("BLEND_WIN", 2 << 2, 2);
  dc.write("BLEND_WIN", 1 << 2, 2 * 4 + 1);
  dc.flip();
  const expected = (x, y) => {
    if (x >= 40) return [1, 2, 3];
    return inUpper(x, y) ? over(upper(x - 5, y - 2), noisyPixel(x, y)) : noisyPixel(x, y);
  };
  expect(worstError(dc.look(), WIDTH, HEIGHT, expected)).toBeLessThanOrEqual(0.5);
});

test("the cursor is blended over the background, and cut at the screen's edge", () => {
  const dc = controller();
  dc.write("BLEND_BACKGROUND_COLOR", 0x302010);
  dc.write("CURSOR_START_ADDR", dc.place(picture(32, 32, (x, y) => noisyPixel(x, y).reverse())) >>> 10);
  dc.write("CURSOR_POSITION", pair(-7 & 0x3fff, 20));
  dc.write("BLEND_CURSOR_CONTROL", 0x0102_01ff);
  dc.write("DISP_WIN_OPTIONS", 1 << 16);
  dc.flip();
  const background = [0x10, 0x20, 0x30];
  const expected = (x, y) => (x < 25 && y >= 20 ? over(noisyPixel(x + 7, y - 20), background) : background);
  expect(worstError(dc.look(), WIDTH, HEIGHT, expected)).toBeLessThanOrEqual(0.5);
});

test("of two windows at one depth, the later is in front", () => {
  const dc = controller();
  for (const index of [0, 1]) {
    dc.window(index, { width: 1, height: 1, address: dc.place([10 + index, 0, 0, 255]) });
  }
  dc.flip();
  expect(dc.look()(0, 0)).toEqual([11, 0, 0]);
});

test("a panel is dark without its enable pin", () => {
  const dc = controller({}, (hardware) => pullLow(hardware, hardware.block("panel").member("enable")));
  const panel = dc.hardware.block("panel");
  expect(panel.member("frame").fetch().length).toBe(0);
  panel.member("enable").drive(true);
  expect(panel.member("frame").fetch().length).toBe(4 * WIDTH * HEIGHT);
});
