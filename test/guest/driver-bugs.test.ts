// Runs docs/driver-bugs.md as its reader would.
import { beforeAll, expect, test } from "bun:test";
import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { shellWord } from "../../bindings/sweep/reproduce.ts";
import { ensureGuest } from "../../hosts/node/guests/index.ts";
import { newFolder, ROOT } from "../api/support.ts";
import { runLine } from "./support/command-line.ts";

const page = readFileSync(join(ROOT, "docs/driver-bugs.md"), "utf8");
const rows = [...page.matchAll(/^\| \*\*(.*?)\*\*.*\| `(tegrasim .*)` +\| `(.*)` +\|$/gm)].map((row) => row.slice(1));
// Outside any time limit, since the first use compiles a kernel.
await ensureGuest("lab");
const cwd = newFolder();
const runs = new Map();

beforeAll(async () => {
  symlinkSync(join(ROOT, "test"), join(cwd, "test"));
  const [, preparation] = /^```sh\n([^`]*)/m.exec(page);
  const { status, stderr } = await runLine(`sh -ec ${shellWord(preparation)}`, { cwd });
  expect(status, stderr).toBe(0);
}, 120_000);

test("every row has a command", () => {
  expect(rows.length).toBeGreaterThan(0);
  expect(rows).toHaveLength(page.match(/^\| \*\*/gm).length);
});

test.each(rows)("%s", async (_, command, prints) => {
  if (!runs.has(command)) runs.set(command, runLine(command, { cwd }));
  const { stdout, stderr } = await runs.get(command);
  expect(stdout + stderr).toContain(prints);
});
