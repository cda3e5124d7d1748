import { expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { createProgram } from "../../hosts/cli/program.ts";
import { PAGES, ROOT } from "../support/manual.ts";

const pageAt = (path) => PAGES.find((page) => page.path === path);

/** As GitHub makes them from headings. */
const anchorsOf = ({ prose }) =>
  [...prose.matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, "")
      .replaceAll(" ", "-"),
  );

const LINKS = PAGES.flatMap(({ path: from, prose }) =>
  [...prose.replace(/`[^`\n]*`/g, "").matchAll(/\]\((?!\w+:)([^)#]*)(?:#([^)]*))?\)/g)].map(([, target, anchor]) => ({
    from,
    to: target ? join(dirname(from), target) : from,
    anchor,
  })),
);

test("every relative link leads to a file, and to a heading in it", () => {
  const resolves = ({ to, anchor }) =>
    existsSync(join(ROOT, to)) && (!anchor || anchorsOf(pageAt(to)).includes(anchor));
  expect(LINKS.length).toBeGreaterThan(100);
  expect(LINKS.filter((link) => !resolves(link))).toEqual([]);
});

test("another page links to every page", () => {
  const linked = new Set(["README.md", ...LINKS.filter(({ from, to }) => from !== to).map(({ to }) => to)]);
  expect(PAGES.map(({ path }) => path).filter((path) => !linked.has(path))).toEqual([]);
});

test("the manual names every command and flag", () => {
  const prose = pageAt("docs/command-line.md").prose + pageAt("docs/sweeps.md").prose;
  const words = createProgram().commands.flatMap((command) => [
    `tegrasim ${command.name()}`,
    ...command.options.map(({ long }) => long),
  ]);
  expect(words.filter((word) => !new RegExp(`${word}(?![\\w-])`).test(prose))).toEqual([]);
});
