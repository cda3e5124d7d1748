import { expect, test } from "bun:test";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { decode } from "fast-png";
import { Demo } from "../../bindings/demo/index.ts";
import { createMachine } from "../../hosts/node/index.ts";
import { newFolder, ROOT } from "../api/support.ts";

const run = (program, ...args) => execFileSync(program, args, { cwd: ROOT, encoding: "utf8" });
const digest = (bytes) => Bun.hash(bytes);

test("tegrasim demo writes the README's picture, and reports its fault", () => {
  const file = join(newFolder(), "demo.png");
  const output = run("node", "hosts/cli/tegrasim.js", "demo", "--screenshot", file);
  expect(output).toContain(`The picture is in ${file}.`);
  expect(output.match(/^\w+\[.*/gm)).toEqual([expect.stringMatching(/^error\[dma-unmapped\] gr2d@.*SMMU fault/)]);
  const [made, kept] = [file, join(ROOT, "docs/demo.png")].map((path) => decode(readFileSync(path)));
  expect([made.width, made.height]).toEqual([1280, 720]);
  // The counters in the status line, and the phase of the animation, follow the models' timing.
  const differing = made.data.filter((level, at) => Math.abs(level - kept.data[at]) > 8).length;
  expect(differing / made.data.length).toBeLessThan(0.01);
});

test("the demo animates at the display's rate, also after its fault", async () => {
  using machine = await createMachine();
  const demo = await Demo.start(machine);
  const pictures = new Set([digest(machine.display.frame().data)]);
  const startNs = machine.nowNs;
  for (let frame = 0; frame < 3; frame++) {
    await demo.nextFrame();
    pictures.add(digest(machine.display.frame().data));
  }
  expect((machine.nowNs - startNs) / 1e6).toBeCloseTo(50, 0);
  expect(machine.findings).toEqual([]);
  expect((await demo.provokeFault()).fault).toMatchObject({ kind: "page", write: true });
  await demo.nextFrame();
  expect(pictures.add(digest(machine.display.frame().data)).size).toBe(5);
  expect(machine.findings).toHaveLength(1);
});

test("the display example slides its window over the middle of the screen", () => {
  const colours = run(process.execPath, "examples/display.ts").match(/(?<=pixel is ).*/g);
  expect(colours).toHaveLength(3);
  expect(colours[1]).toBe(colours[0]);
  expect(colours[2]).not.toBe(colours[0]);
});

test("run --screenshot saves the guest's console, and says so when there is no picture", () => {
  const file = join(newFolder(), "console.png");
  const command = ["hosts/cli/tegrasim.js", "run", "--board", "lab", "--cpus", "1", "--screenshot", file];
  run("node", ...command, "--append", "console=tty0 console=ttyS0", "--until", "Run /init");
  const { width, height, data } = decode(readFileSync(file));
  expect([width, height, data.includes(0xaa)]).toEqual([720, 1280, true]);
  const early = Bun.spawnSync(["node", ...command, "--until", "Linux version"], { cwd: ROOT });
  expect([early.exitCode, early.stderr.toString()]).toEqual([125, expect.stringContaining("there is no picture")]);
});
