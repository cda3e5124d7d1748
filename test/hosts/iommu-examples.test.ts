import { expect, test } from "bun:test";
import { join } from "node:path";
import { EXAMPLES, output, tool } from "./support/runtimes.ts";

test.each([
  ["iommu-chain.ts", /^through two IOMMUs\n.*ends in RAM.*error\[stale-iommu-entry\]/s],
  ["stream-ids.ts", /too early: .*with an ID: 2 translations.*1866 MHz/s],
  ["older-memory.ts", /(copied cafe, memory at 400 MHz, 0 findings.*){2}/s],
])("the example %s runs", async (name, expected) => {
  expect(await output([tool("bun"), join(EXAMPLES, "..", name)])).toMatch(expected);
});
