import { expect, test } from "bun:test";
import { decode } from "fast-png";
import { encodePng } from "../../bindings/display/display.ts";
import { sampleData } from "../images/support.ts";

test.each([
  [1, 1],
  [3, 2],
  [1921, 100],
])("another decoder reads a PNG of %d by %d", async (width, height) => {
  const data = new Uint8ClampedArray(sampleData(width * height * 4));
  const picture = decode(await encodePng({ width, height, data }), { checkCrc: true });
  expect(picture).toMatchObject({ width, height, channels: 3, depth: 8 });
  expect(Buffer.from(picture.data).equals(Buffer.from(data.filter((_, at) => at % 4 < 3)))).toBe(true);
});
