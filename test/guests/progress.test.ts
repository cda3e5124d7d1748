import { expect, test } from "bun:test";
import { printProgress } from "../../hosts/node/guests/progress.ts";

function compile(isTTY: boolean): string[] {
  const lines = [];
  const onProgress = printProgress({ isTTY, write: (text) => lines.push(text) });
  for (let done = 0; done <= 1000; done++) onProgress({ step: "compiling", done, total: 1000, unit: "files" });
  return lines;
}

test("a log gets a plain line for each tenth", () => {
  expect(compile(false)).toEqual(Array.from({ length: 11 }, (_, tenth) => `tegrasim: compiling: ${10 * tenth}%\n`));
});

test("a terminal's line is rewritten", () => {
  expect(compile(true).slice(0, 2)).toEqual(["tegrasim: compiling: 0%\n", "\x1b[A\x1b[2Ktegrasim: compiling: 1%\n"]);
});
