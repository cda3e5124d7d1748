import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

export const ROOT = join(import.meta.dirname, "../..");

const FENCE = /^```(\w*)\n([\s\S]*?)^```/gm;

/** The README and every page of docs/, with its fenced blocks apart from its prose. */
export const PAGES = [
  "README.md",
  ...readdirSync(join(ROOT, "docs"), { recursive: true }).map((name) => `docs/${name}`),
]
  .filter((path) => path.endsWith(".md"))
  .sort()
  .map((path) => {
    const text = readFileSync(join(ROOT, path), "utf8");
    const blocks = [...text.matchAll(FENCE)].map(([, language, code]) => ({ language, code }));
    return { path, blocks, prose: text.replace(FENCE, "") };
  });
