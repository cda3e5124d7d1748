import { expect, test } from "bun:test";
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";

function run(name) {
  const example = fileURLToPath(new URL(`../../examples/${name}.ts`, import.meta.url));
  return execFileSync(process.execPath, [example], { encoding: "utf8" });
}

test("the fan controller holds its temperature", () => {
  const [, celsius] = /^40 s: (\S+) °C/m.exec(run("fan-control"));
  expect(Math.abs(celsius - 65)).toBeLessThanOrEqual(1);
});

test("the CAN logger stores what passes its filter, in the order of arbitration", () => {
  expect(run("can-logger")).toBe("record 0: a sensor\nrecord 1: the host\nthe host heard frame 0x110\n");
});
