// What the edge handler costs under workerd: memory, latency and CPU time. Run it with node, after a build.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** Rows of { name, value, unit, target?, detail? }. */
export function measureEdge() {
  const images = mkdtempSync(join(tmpdir(), "tegrasim-bench-"));
  try {
    execFileSync(process.execPath, ["examples/edge/stock.js", images], { cwd: ROOT });
    const bun = join(ROOT, "node_modules/.bin/bun");
    return JSON.parse(execFileSync(bun, ["test/bench/edge/measure.js", images], { cwd: ROOT, encoding: "utf8" }));
  } finally {
    rmSync(images, { recursive: true });
  }
}
