import { expect, test } from "bun:test";
import { join } from "node:path";
import { EXAMPLES, output, tool } from "./support/runtimes.ts";

test("the Adreno example runs", async () => {
  expect(await output([tool("bun"), join(EXAMPLES, "..", "adreno.ts")])).toMatch(
    /^the GPU wrote 42 at 710 MHz\nhfi-queue-full: .*\n.* 1023 still queued\nwatchdog bite: true\n.* wrote 43/,
  );
});
