import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../api/support.ts";
import { output } from "./support/runtimes.ts";

const PAGES = [
  "docs/embedding.md",
  "docs/findings.md",
  "docs/snapshots.md",
  "docs/tracing.md",
  "docs/checking-trees.md",
  "docs/commands-and-files.md",
  "docs/custom-devices.md",
  "docs/blocks/iommu.md",
];

for (const page of PAGES) {
  const snippets = [...readFileSync(join(ROOT, page), "utf8").matchAll(/^```js\n([\s\S]*?)^```/gm)];
  test(`the programs in ${page} run`, async () => {
    expect(snippets.length).toBeGreaterThan(0);
    for (const [, input] of snippets) await output(["node", "--input-type=module"], { input });
  });
}
