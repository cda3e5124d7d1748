import { expect, test } from "bun:test";
import { join } from "node:path";
import { ROOT } from "../api/support.ts";
import { output, tool } from "./support/runtimes.ts";

test("compose.ts blends, is stopped by the firewall, and then faults", async () => {
  const printed = await output([tool("bun"), join(ROOT, "examples/compose.ts")]);
  expect(printed).toMatch(/128 64 127 255\nthe firewall refuses word 1 .*\nerror\[dma-unmapped\] gr2d/);
});
