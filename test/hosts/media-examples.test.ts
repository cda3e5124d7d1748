import { expect, test } from "bun:test";
import { join } from "node:path";
import { EXAMPLES, output, tool } from "./support/runtimes.ts";

test.each([
  ["audio.ts", "24000 samples at 48000 Hz in 0.50 s"],
  ["camera.ts", "1280 by 720, ending in 255 128 0 255"],
])("the example %s runs", async (name, expected) => {
  expect(await output([tool("bun"), join(EXAMPLES, "..", name)])).toContain(expected);
});
