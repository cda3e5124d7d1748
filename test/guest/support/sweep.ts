import { existsSync, readFileSync } from "node:fs";

/** The cases in a results file, by their number. */
export function casesIn(path: string) {
  const lines = existsSync(path) ? readFileSync(path, "utf8").split("\n").slice(1, -1) : [];
  return lines.map((line) => JSON.parse(line)).sort((a, b) => a.case - b.case);
}

/** Waits until a running sweep has kept some cases. */
export async function untilKept(path: string, count: number, { child, ended }) {
  while (casesIn(path).length < count) {
    if (child.exitCode !== null) throw new Error(`the sweep has ended:\n${(await ended).stderr}`);
    await Bun.sleep(20);
  }
}
