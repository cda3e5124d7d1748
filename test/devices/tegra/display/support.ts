import { BASE, RAM, rig } from "../../../support/hardware.ts";

export const WIDTH = 64;
export const HEIGHT = 32;
/** 100 by 50 pixels with the blanking, at 1 MHz. */
export const FRAME_NS = 5_000_000;
export const ALL = 0x8f8f;
export const WIN_ENABLE = 1 << 30;
export const pair = (low, high) => low | (high << 16);

/** A running controller with a panel that shows whatever it is sent. */
export function controller(config = {}, wire = (_hardware, _block) => {}) {
  const dc = rig("tegra-dc", config, (hardware, block) => {
    hardware.add("clock", "fixed-clock", { rateHz: 1e6 }).member("output").connect(block.member("clock"));
    hardware.add("panel", "panel").member("video").connect(block.member("video"), 0);
    wire(hardware, block);
  });
  const timings = [pair(6, 2), pair(20, 10), pair(WIDTH, HEIGHT), pair(10, 6)];
  for (const [part, value] of timings.entries()) dc.write("DISP_TIMING", value, part);
  dc.write("DISPLAY_COMMAND", 1 << 5);
  dc.write("INT_ENABLE", 0x704);
  dc.write("STATE_CONTROL", ALL);

  let next = RAM;
  /** Puts bytes in RAM, and returns their address. */
  const place = (bytes) => {
    const address = next;
    dc.hardware.ram(address, bytes.length).set(bytes);
    next += Math.ceil(bytes.length / 4096) * 4096;
    return address;
  };
  /** Sets a window up to show an unscaled picture. `registers` overrides or adds to that. */
  const window = (index, { width, height, bytes = 4, x = 0, y = 0, address }, registers = {}) => {
    const defaults = {
      COLOR_DEPTH: 13,
      POSITION: pair(x, y),
      SIZE: pair(width, height),
      PRESCALED_SIZE: pair(width * bytes, height),
      DDA_INCREMENT: pair(0x1000, 0x1000),
      LINE_STRIDE: width * bytes,
      WIN_OPTIONS: WIN_ENABLE,
    };
    for (const [name, value] of Object.entries({ ...defaults, ...registers })) dc.write(name, value, index);
    dc.write("START_ADDR", address, 3 * index);
  };
  const flip = () => {
    dc.write("STATE_CONTROL", ALL);
    dc.advance(FRAME_NS);
  };
  /** The screen, as a function from a position to red, green and blue. */
  const look = () => {
    const data = dc.hardware.block("panel").member("frame").fetch();
    return (x, y) => [...data.subarray(4 * (y * WIDTH + x), 4 * (y * WIDTH + x) + 3)];
  };
  const writeWord = (word, value) => dc.hardware.write32(BASE + 4 * word, value);
  return { ...dc, place, window, flip, look, writeWord };
}

/** The bytes of a picture, from a function that gives each pixel's. */
export function picture(width, height, pixel) {
  return Uint8Array.from(
    Array.from({ length: width * height }, (_, i) => pixel(i % width, Math.floor(i / width))).flat(),
  );
}

/** The largest difference in any channel between the screen and what is expected of a part of it. */
export function worstError(screen, width, height, expected) {
  let worst = 0;
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const wanted = expected(x, y);
      for (const [channel, level] of screen(x, y).entries()) worst = Math.max(worst, Math.abs(level - wanted[channel]));
    }
  }
  return worst;
}

export const noise = (x, y, channel = 0) => (Math.imul(x + 131 * y + 7919 * channel + 1, 0x9e3779b1) >>> 13) & 0xff;
export const noisyPixel = (x, y) => [0, 1, 2, 3].map((channel) => noise(x, y, channel));
