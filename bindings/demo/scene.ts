// What the demo's picture is made of: a chip on its board, and some words.
import type { Colour } from "../drivers/index.ts";
import { dotsOf, GLYPH_HEIGHT, widthOf } from "./font.ts";
import type { Painter } from "./painter.ts";

export const WIDTH = 1280;
export const HEIGHT = 720;
export const STATUS_HEIGHT = 48;

const LIME: Colour = [150, 235, 60];
const CYAN: Colour = [50, 215, 240];
const AMBER: Colour = [255, 190, 70];
const PINK: Colour = [255, 105, 180];
const VIOLET: Colour = [160, 140, 255];
const STEEL: Colour = [105, 130, 170];
const WHITE: Colour = [240, 246, 255];
const PALE: Colour = [185, 200, 225];
const INK: Colour = [9, 12, 24];

const mix = (from: Colour, to: Colour, part: number): Colour => {
  const level = (channel: number): number => (from[channel] ?? 0) * (1 - part) + (to[channel] ?? 0) * part;
  return [level(0), level(1), level(2)];
};
const faded = ([red, green, blue]: Colour, alpha: number): Colour => [red, green, blue, alpha];
/** With no alpha, a premultiplied colour adds to what is behind it, as light does. */
const light = (colour: Colour, strength: number): Colour => faded(mix([0, 0, 0], colour, strength), 0);

const MARGIN = 64;
const TITLE = { text: "tegrasim", top: 84, dot: 13 };
const titleColour = (column: number): Colour => mix(LIME, CYAN, column / widthOf(TITLE.text, 1));

const STORY: [block: string, colour: Colour, deed: string][] = [
  ["GR2D", LIME, "DREW THESE SHAPES"],
  ["VIC", CYAN, "BLENDED THEM OVER VIDEO"],
  ["SMMU", AMBER, "TRANSLATED EVERY PAGE"],
  ["DC", PINK, "SCANS IT OUT TO HDMI"],
];

const CHIP = { x: 810, y: 160, size: 352 };
const PIN_PITCH = 24;
const PINS = 13;
const CELL = 26;

/** On a grid of 12 by 12 cells. */
// biome-ignore format: a floor plan
const BLOCKS: [label: string, colour: Colour, column: number, row: number, columns: number, rows: number][] = [
  ["A57", STEEL, 0, 0, 3, 3], ["A57", STEEL, 3, 0, 3, 3], ["A57", STEEL, 6, 0, 3, 3], ["A57", STEEL, 9, 0, 3, 3],
  ["HOST1X", VIOLET, 0, 3, 12, 2],
  ["GR2D", LIME, 0, 5, 4, 3], ["VIC", CYAN, 4, 5, 4, 3], ["DC", PINK, 8, 5, 4, 3],
  ["SMMU", AMBER, 0, 8, 12, 2],
  ["EMC", STEEL, 0, 10, 4, 2], ["DSI", STEEL, 4, 10, 4, 2], ["HDMI", PINK, 8, 10, 4, 2],
];

type Point = [x: number, y: number];

/** The track from one pin: straight out, aslant away from the middle of its side, and straight on to a via. */
function track(side: number, pin: number): Point[] {
  const offset = pin - (PINS - 1) / 2;
  const cramped = side === 2;
  const slant = cramped ? 0 : Math.abs(offset) * 9;
  const bend = 74 - Math.abs(offset) * 9;
  const length = cramped ? 34 + ((pin * 5) % 3) * 18 : 92 + ((pin * 7 + side * 3) % 5) * 22;
  return Array.from({ length }, (_, step) => {
    const out = CHIP.size / 2 + step;
    const across = offset * PIN_PITCH + Math.sign(offset) * Math.min(Math.max(step - bend, 0), slant);
    const [x, y] = [
      [out, across],
      [across, out],
      [-out, across],
      [across, -out],
    ][side];
    return [CHIP.x + CHIP.size / 2 + x, CHIP.y + CHIP.size / 2 + y];
  });
}

const TRACKS = Array.from({ length: 4 * PINS }, (_, index) => track(Math.floor(index / PINS), index % PINS));

function placeOf([, , column, row, columns, rows]: (typeof BLOCKS)[number]): [number, number, number, number] {
  return [CHIP.x + 23 + column * CELL, CHIP.y + 23 + row * CELL, columns * CELL - 6, rows * CELL - 6];
}

function paintChip(painter: Painter): void {
  const [copper, gold, hole] = [faded([110, 200, 220], 110), mix(AMBER, PALE, 0.45), faded(INK, 200)];
  for (const points of TRACKS) {
    for (const [x, y] of points.filter((_, step) => step % 2 === 0)) painter.box(copper, x - 1, y - 1, 3, 3);
    const [[pinX, pinY], [viaX, viaY]] = [points[4], points[points.length - 1]];
    painter.box(gold, pinX - 6, pinY - 6, 13, 13);
    painter.bevelled(copper, viaX - 5, viaY - 5, 11, 11, 3);
    painter.bevelled(hole, viaX - 2, viaY - 2, 5, 5, 1);
  }
  painter.bevelled(mix(INK, STEEL, 0.6), CHIP.x, CHIP.y, CHIP.size, CHIP.size, 12);
  painter.bevelled(INK, CHIP.x + 3, CHIP.y + 3, CHIP.size - 6, CHIP.size - 6, 10);
  for (const block of BLOCKS) {
    const [label, colour] = block;
    const [x, y, width, height] = placeOf(block);
    painter.bevelled(colour, x, y, width, height, 4);
    // The glow shines through.
    painter.bevelled(faded(mix(INK, colour, 0.14), 150), x + 2, y + 2, width - 4, height - 4, 3);
    const ink = mix(colour, WHITE, colour === STEEL ? 0.25 : 0.7);
    painter.text(ink, label, x + (width - widthOf(label, 3)) / 2, y + (height - 3 * GLYPH_HEIGHT) / 2, 3);
  }
}

function paintWords(painter: Painter): void {
  const { text, top, dot } = TITLE;
  for (const [column, row] of dotsOf(text)) {
    painter.bevelled(mix(titleColour(column), WHITE, 0.2), MARGIN + column * dot, top + row * dot, dot - 1, dot - 1, 1);
  }
  painter.text(WHITE, "AN NVIDIA TEGRA X1", MARGIN, 232, 4);
  painter.text(WHITE, "IN ONE WASM MODULE", MARGIN, 276, 4);
  for (const [line, [block, colour, deed]] of STORY.entries()) {
    painter.text(colour, block, MARGIN, 358 + line * 40, 3);
    painter.text(PALE, deed, MARGIN + 104, 358 + line * 40, 3);
  }
  painter.bevelled(faded(STEEL, 160), MARGIN, 550, 612, 62, 6);
  painter.bevelled(faded(INK, 215), MARGIN + 2, 552, 608, 58, 5);
  painter.text(LIME, "$", MARGIN + 22, 570, 3);
  painter.text(WHITE, "tegrasim run", MARGIN + 58, 570, 3);
  painter.text(STEEL, "BOOTS LINUX ON IT", MARGIN + 388, 574, 2);
}

/** Everything that stands still. */
export function paintArtwork(painter: Painter): void {
  paintChip(painter);
  paintWords(painter);
}

/** Where the signals on the tracks are. */
function* signals(seconds: number): Generator<[trail: Point[], colour: Colour]> {
  for (const [index, points] of TRACKS.entries()) {
    const step = Math.floor(seconds * 90 + index * 73) % 260;
    if (step > 12 && step < points.length) yield [points.slice(Math.max(step - 22, 12), step), STORY[index % 4][1]];
  }
}

export function paintSignals(painter: Painter, seconds: number): void {
  for (const [trail, colour] of signals(seconds)) {
    for (const [step, [x, y]] of trail.entries()) {
      const near = (step + 1) / trail.length;
      painter.box(faded(mix(colour, WHITE, near ** 4), 255 * near), x - 2, y - 2, 5, 5);
    }
  }
}

/** The light behind the artwork, drawn small so that scaling blurs it. */
export function paintGlow(painter: Painter, seconds: number): void {
  const { text, top, dot } = TITLE;
  for (const [column, row] of dotsOf(text)) {
    painter.box(light(titleColour(column), 0.55), MARGIN + column * dot, top + row * dot, dot, dot);
  }
  for (let reach = 64; reach > 0; reach -= 8) {
    const side = CHIP.size + 2 * reach;
    painter.bevelled(light(CYAN, 0.42 * (1 - reach / 72) ** 2), CHIP.x - reach, CHIP.y - reach, side, side, reach);
  }
  painter.box(light(CYAN, 0), CHIP.x, CHIP.y, CHIP.size, CHIP.size);
  for (const [index, block] of BLOCKS.entries()) {
    const beat = block[1] === STEEL ? 0.1 : 0.62 + 0.3 * Math.sin(3 * seconds - index);
    painter.box(light(block[1], beat), ...placeOf(block));
  }
  for (const [trail, colour] of signals(seconds)) {
    const [x, y] = trail[trail.length - 1];
    painter.box(light(colour, 0.8), x - 8, y - 8, 16, 16);
  }
}

export function paintStatus(painter: Painter, left: string, right: string): void {
  painter.box(faded(INK, 190), 0, 0, WIDTH, STATUS_HEIGHT);
  painter.text(PALE, left, MARGIN, 17, 2);
  painter.text(PALE, right, WIDTH - MARGIN - widthOf(right, 2), 17, 2);
}

/** A frame of slow, dark waves, as NV12. */
export function videoFrame(width: number, height: number, seconds: number): Uint8Array {
  const bytes = new Uint8Array(width * height * 1.5);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const [u, v] = [x / width, y / height];
      const wave =
        0.5 + 0.5 * Math.sin(4.2 * u + 3 * v + 0.5 * seconds + Math.sin(3 * v - 2 * u - 0.7 * seconds) + 1.2);
      bytes[y * width + x] = 26 + u * (8 + 20 * wave) + 5 * v;
      const chroma = width * (height + (y >> 1)) + (x & ~1);
      bytes[chroma] = 137 + 16 * u;
      bytes[chroma + 1] = 125 + u * (22 * v - 14 - 8 * wave) + 4 * v;
    }
  }
  return bytes;
}
