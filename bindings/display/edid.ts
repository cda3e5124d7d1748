// The EDID of the simulated monitor: a base block, and a CTA-861 extension.
import { type DisplayMode, MODES, total } from "./modes.ts";

const BLOCK_BYTES = 128;
const SIZE_MM = { width: 480, height: 270 };
/** The primaries and white point of sRGB, as x and y. */
const CHROMATICITY = [0.64, 0.33, 0.3, 0.6, 0.15, 0.06, 0.3127, 0.329].map((each) => Math.round(each * 1024));
/** 1080p and 720p at 60 Hz, 1080p at 50 and 30 Hz, 720p at 50 Hz, 480p, and VGA. */
const VIDEO_CODES = [16, 4, 31, 34, 19, 3, 1];
const HDMI_OUI = [0x03, 0x0c, 0x00];

const TAG = { name: 0xfc, limits: 0xfd, extension: 0x02, video: 2, vendor: 3, extended: 7 };

/** The high parts of two numbers of twelve bits, in one byte. */
const highNibbles = (first: number, second: number): number => ((first >> 8) << 4) | (second >> 8);

function detailedTiming({ pixelClockHz, horizontal: h, vertical: v }: DisplayMode): number[] {
  const clock = pixelClockHz / 10_000;
  const [hBlank, vBlank] = [total(h) - h.active, total(v) - v.active];
  const positiveSyncs = 0x1e;
  return [
    ...[clock, clock >> 8],
    ...[h.active, hBlank, highNibbles(h.active, hBlank)],
    ...[v.active, vBlank, highNibbles(v.active, vBlank)],
    ...[h.frontPorch, h.sync, (v.frontPorch << 4) | v.sync, 0],
    ...[SIZE_MM.width, SIZE_MM.height, highNibbles(SIZE_MM.width, SIZE_MM.height)],
    ...[0, 0, positiveSyncs],
  ];
}

function descriptor(tag: number, data: number[]): number[] {
  return [0, 0, 0, tag, 0, ...[...data, 0x0a, ...Array(12).fill(0x20)].slice(0, 13)];
}

function chromaticity(): number[] {
  const lowBits = (four: number[]): number => four.reduce((byte, each) => (byte << 2) | (each & 3), 0);
  return [lowBits(CHROMATICITY.slice(0, 4)), lowBits(CHROMATICITY.slice(4)), ...CHROMATICITY.map((each) => each >> 2)];
}

function baseBlock(hdmi: boolean): number[] {
  const maker = [..."TSM"].reduce((code, letter) => (code << 5) | (letter.charCodeAt(0) & 0x1f), 0);
  return [
    ...[0x00, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x00],
    ...[maker >> 8, maker, hdmi ? 1 : 2, 0, 0, 0, 0, 0],
    // Made in 2015. HDMI needs version 1.3; version 1.4 can say that the input is DisplayPort, with 8 bits a colour.
    ...[0, 2015 - 1990, 1, ...(hdmi ? [3, 0x80] : [4, 0xa5])],
    // A gamma of 2.2; sRGB, with the first timing preferred.
    ...[SIZE_MM.width / 10, SIZE_MM.height / 10, 120, hdmi ? 0x0e : 0x06],
    ...chromaticity(),
    // 640x480, 800x600 and 1024x768 at 60 Hz, and no standard timings.
    ...[0x21, 0x08, 0x00, ...Array(16).fill(1)],
    ...detailedTiming(MODES["1920x1080"]),
    ...detailedTiming(MODES["1280x720"]),
    // 24 to 75 Hz, 15 to 80 kHz and at most 170 MHz.
    ...descriptor(TAG.limits, [24, 75, 15, 80, 17, hdmi ? 0 : 1]),
    ...descriptor(TAG.name, [...new TextEncoder().encode("tegrasim")]),
    1,
  ];
}

function extensionBlock(hdmi: boolean): number[] {
  const collection = (tag: number, data: number[]): number[] => [(tag << 5) | data.length, ...data];
  const collections = [
    ...collection(TAG.video, VIDEO_CODES),
    // It takes full-range RGB and does not overscan.
    ...collection(TAG.extended, [0x00, 0x4a]),
    ...(hdmi ? collection(TAG.vendor, [...HDMI_OUI, 0x10, 0x00]) : []),
  ];
  const underscanWithOneNativeMode = 0x81;
  return [TAG.extension, 3, 4 + collections.length, underscanWithOneNativeMode, ...collections];
}

export function monitorEdid(kind: "hdmi" | "dp"): Uint8Array {
  const edid = new Uint8Array(2 * BLOCK_BYTES);
  for (const [index, build] of [baseBlock, extensionBlock].entries()) {
    const block = edid.subarray(index * BLOCK_BYTES, (index + 1) * BLOCK_BYTES);
    block.set(build(kind === "hdmi"));
    block[BLOCK_BYTES - 1] = -block.reduce((sum, byte) => sum + byte, 0);
  }
  return edid;
}
