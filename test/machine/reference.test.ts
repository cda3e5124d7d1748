import { expect, test } from "bun:test";
import { readdirSync, readFileSync } from "node:fs";
import { REFERENCE_FOLDER, referencePages } from "../../tools/generate-reference.ts";

const pages = referencePages();

test.each(Object.keys(pages))("docs/reference/%s is current", (name) => {
  const isCurrent = readFileSync(new URL(name, REFERENCE_FOLDER), "utf8") === pages[name];
  expect(isCurrent, 'build the core, and run "npm run reference"').toBe(true);
});

test("the reference has every rule in the core's source", () => {
  const folder = new URL("../../assembly/", import.meta.url);
  const files = readdirSync(folder, { recursive: true }).filter((path) => path.endsWith(".ts"));
  const source = files.map((path) => readFileSync(new URL(path, folder), "utf8")).join("");
  const names = [...source.matchAll(/new Rule\(\s*"([^"]+)"/g)].map(([, name]) => name);
  expect(names.length).toBeGreaterThan(20);
  expect(names.filter((name) => !pages["rules.md"].includes(`\`${name}\``))).toEqual([]);
});
