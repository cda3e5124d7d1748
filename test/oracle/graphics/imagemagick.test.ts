// VIC's and gr2d's scaling, blending and colour conversion, beside ImageMagick's.
import { expect, test } from "bun:test";
import { execFileSync } from "node:child_process";
import { distance, done, graphics, noise, picture } from "../../support/graphics.ts";

/** Runs ImageMagick on raw RGBA pixels, and returns raw RGBA. */
function magick(input, width, height, ...operations) {
  const args = ["-size", `${width}x${height}`, "-depth", "8", "rgba:-", ...operations, "-depth", "8", "rgba:-"];
  return new Uint8Array(execFileSync("convert-im6", args, { input }));
}

const opaque = (x, y) => [...noise(3)(x, y), 255];

test.each([
  [101, 67],
  [64, 48],
  [23, 19],
])("VIC's bilinear scaling of noise from 32x24 to %dx%d is within 2 levels", async (width, height) => {
  const { vic, surface } = await graphics();
  const [source, target] = [surface(32, 24, "A8B8G8R8", opaque), surface(width, height)];
  await done(vic.compose(target, { layers: [{ surface: source }] }));
  const expected = magick(
    source.read(),
    32,
    24,
    "-interpolate",
    "bilinear",
    "-interpolative-resize",
    `${width}x${height}!`,
  );
  expect(distance(target.read(), expected)).toBeLessThanOrEqual(2);
});

test("VIC's nearest-neighbour scaling is exact", async () => {
  const { vic, surface } = await graphics();
  const [source, target] = [surface(32, 24, "A8B8G8R8", opaque), surface(96, 8)];
  await done(vic.compose(target, { layers: [{ surface: source, filter: "nearest" }] }));
  expect(distance(target.read(), magick(source.read(), 32, 24, "-sample", "96x8!"))).toBe(0);
});

test("gr2d's stretch is within 2 levels", async () => {
  const { gr2d, surface } = await graphics();
  const [source, target] = [surface(17, 9, "A8B8G8R8", opaque), surface(65, 65)];
  await done(gr2d.blit(source, target, { to: { width: 65, height: 65 } }));
  const corners = "0.5,0.5 0.5,0.5  16.5,0.5 64.5,0.5  0.5,8.5 0.5,64.5";
  const sampling = ["-filter", "point", "-interpolate", "bilinear", "-define", "distort:viewport=65x65+0+0"];
  expect(
    distance(target.read(), magick(source.read(), 17, 9, ...sampling, "-distort", "Affine", corners)),
  ).toBeLessThanOrEqual(2);
});

test("blending over a background is within 1 level", async () => {
  const { vic, surface } = await graphics();
  const [source, target] = [surface(64, 64, "A8B8G8R8", noise(4)), surface(64, 64)];
  await done(vic.compose(target, { layers: [{ surface: source }], background: [200, 30, 90] }));
  const expected = magick(source.read(), 64, 64, "-background", "rgb(200,30,90)", "-flatten");
  expect(distance(target.read(), expected)).toBeLessThanOrEqual(1);
});

test("NV12 to RGB is within 2 levels", async () => {
  const { vic, surface } = await graphics();
  const luma = (x, y) => 16 + (noise(1)(x, y)[0] % 220);
  const chroma = (x, y) => noise(2, 5)(x, y).map((level) => 16 + (level % 225));
  const [source, target] = [surface(64, 64, "NV12"), surface(64, 64)];
  source.write(Uint8Array.of(...picture(64, 64, luma), ...picture(32, 32, chroma)));
  await done(vic.compose(target, { layers: [{ surface: source }] }));

  // ImageMagick's YCbCr has the full range, so it first widens that of video.
  const range = (channels, low, high) => ["-channel", channels, "-level", `${low / 2.55}%,${high / 2.55}%`, "+channel"];
  const decode = [
    ...range("R", 16, 235),
    ...range("GB", 16, 240),
    "-set",
    "colorspace",
    "Rec601YCbCr",
    "-colorspace",
    "sRGB",
  ];
  const full = picture(64, 64, (x, y) => [luma(x, y), ...chroma(x >> 1, y >> 1), 255]);
  expect(distance(target.read(), magick(full, 64, 64, ...decode))).toBeLessThanOrEqual(2);
});
