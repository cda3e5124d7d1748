import { expect, test } from "bun:test";
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";

test("the memory clock example runs on the built package", () => {
  const example = fileURLToPath(new URL("../../examples/memory-clock.ts", import.meta.url));
  const output = execFileSync(process.execPath, [example], { encoding: "utf8" });
  expect(output).toContain("1600 MHz: the strobe delay is 400 ps");
  expect(output.match(/^error\[.*?\]/gm)).toEqual(["error[memory-timings]"]);
});
