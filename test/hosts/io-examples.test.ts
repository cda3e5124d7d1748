import { expect, test } from "bun:test";
import { join } from "node:path";
import { EXAMPLES, output, tool } from "./support/runtimes.ts";

test.each([
  ["flash.ts", /^kept across a restart\n1 lines: 13 MB\/s[\s\S]*flash-not-erased/],
  ["eeprom.ts", /nothing acknowledges\nhello/],
])("the example %s runs", async (name, expected) => {
  expect(await output([tool("bun"), join(EXAMPLES, "..", name)])).toMatch(expected);
});
