import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createMachine } from "../../hosts/node/index.ts";
import { FIRMWARE, monitor, newFolder } from "../api/support.ts";
import { RUN } from "./support.ts";

const outcome = (machine) => ({ text: machine.console.text, instructions: machine.instructions, nowNs: machine.nowNs });

test("typing, inputs and a reset that came at the wall clock's whim are replayed to the instruction", async () => {
  const machine = await monitor({ clock: "realtime" });
  const recording = await machine.record();
  const stop = new AbortController();
  const running = machine.run(stop).catch(() => {});
  for (const key of "primes 9000\nsay done\n") {
    machine.console.write(key);
    await Bun.sleep(Math.random() * 4);
  }
  await machine.console.waitFor("done\r\n> ");
  machine.inputs.set("temperature.cpu", 61);
  machine.reset();
  await machine.console.waitFor("> ");
  stop.abort();
  await running;

  const replay = await createMachine({ snapshot: await recording.stop() });
  await replay.runFor(replay.recordedEnd.timeNs - replay.nowNs);
  expect(outcome(replay)).toEqual(outcome(machine));
  expect(replay.console.text).toMatch(/1117.*done.*monitor on chip/s);
  expect(replay.inputs.get("temperature.cpu")).toBe(61);
});

const run = (flags, input = "") => {
  const { stdout, stderr, exitCode } = Bun.spawnSync([...RUN, ...flags], { stdin: Buffer.from(input) });
  return { stdout: String(stdout), stderr: String(stderr), exitCode };
};
const MONITOR = ["--board", "lab", "--kernel", FIRMWARE, "--memory", "16M"];

test.each([
  ["powers off", [], "primes 100\noff\n"],
  ["is cut short", ["--until", "25"], "primes 100\n"],
])("--replay prints what --record did, for a run that %s", (_title, flags, input) => {
  const file = join(newFolder(), "run.recording");
  const recorded = run([...MONITOR, ...flags, "--record", file], input);
  expect(recorded.stdout).toContain("25");
  expect(run(["--replay", file], "say ignored\n")).toEqual(recorded);
});

test("--replay refuses a plain snapshot, and leaves it alone", () => {
  const file = join(newFolder(), "plain.snapshot");
  run([...MONITOR, "--until", "> ", "--save", file]);
  const before = readFileSync(file);
  expect(run(["--replay", file])).toMatchObject({
    exitCode: 125,
    stderr: expect.stringContaining("give it to --load"),
  });
  expect(readFileSync(file).equals(before)).toBe(true);
});
