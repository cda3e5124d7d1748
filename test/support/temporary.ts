// Loaded before every test: temporary files go in one folder, which goes when the tests end.
import { afterAll } from "bun:test";
import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const outer = tmpdir();
const folder = mkdtempSync(join(outer, "tegrasim-"));
// Some tests run programs as another user.
chmodSync(folder, 0o1777);
process.env.TMPDIR = folder;

afterAll(() => {
  process.env.TMPDIR = outer;
  rmSync(folder, { recursive: true, force: true });
});
