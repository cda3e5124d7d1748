// One sweep in which the guest meets each fault in another way, run as a user would.
import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { shellWord } from "../../bindings/sweep/reproduce.ts";
import { ensureGuest } from "../../hosts/node/guests/index.ts";
import { newFolder } from "../api/support.ts";
import { runLine, startLine } from "./support/command-line.ts";
import { casesIn, untilKept } from "./support/sweep.ts";

const { minimalInitrd } = await ensureGuest("lab");
const cwd = newFolder();
const results = join(cwd, "results.jsonl");

const COMMAND = `peek() { dd if="$1" bs=4 count=1 of=/dev/null 2>/dev/null; }
peek /sys/bus/i2c/devices/0-0050/eeprom
first=$(head -c 1 /dev/mtd0) || echo c >/proc/sysrq-trigger
[ "$first" = "$(head -c 1 /dev/mtd0)" ] || sleep 100
peek /dev/mtd3 || dmesg | grep -q 'cut here' || { echo "it's \\$gone" >&2; exit 3; }`;
const OUTCOMES = {
  "fan-stall": "passed",
  "i2c@7000c000:nack": "passed",
  "spi@70420000:fifo-error": "failed",
  "spi@70420000:hang": "warning",
  "flash@0:bit-flip": "hang",
  "spi@70410000:fifo-error": "panic",
};
const MACHINE = `--board lab --initrd ${shellWord(minimalInitrd)} --memory 64M --cpus 2`;
const SWEEP = `tegrasim sweep ${MACHINE} --exec ${shellWord(COMMAND)} --fault ${Object.keys(OUTCOMES)} --at 0 \
--within 5s --results results.jsonl`;

test("an interrupted sweep reports what it has, and a killed one keeps it", async () => {
  const first = startLine(`${SWEEP} --jobs 1`, { cwd });
  await untilKept(results, 1, first);
  first.child.kill("SIGINT");
  expect(await first.ended).toMatchObject({ status: 130, stdout: expect.stringMatching(/^[1-5] of 6 cases/m) });

  const second = startLine(`${SWEEP} --jobs 1`, { cwd });
  await untilKept(results, casesIn(results).length + 1, second);
  second.child.kill("SIGKILL");
  expect((await second.ended).stderr).toContain("resuming from results.jsonl");
});

test("it resumes, and sorts each case by its outcome", async () => {
  const before = readFileSync(results, "utf8");
  const { status, stdout, stderr } = await runLine(SWEEP, { cwd });
  expect(
    casesIn(results).map(({ fault, outcome }) => [fault, outcome]),
    stderr,
  ).toEqual(Object.entries(OUTCOMES));
  expect(readFileSync(results, "utf8")).toStartWith(before);
  expect(status).toBe(123);
  for (const { reproduce } of casesIn(results)) expect(stdout).toContain(reproduce);
  expect(await runLine("tegrasim sweep --show results.jsonl", { cwd })).toMatchObject({ status, stdout });
});

test.each([
  ["failed", 3],
  ["warning", 0],
  ["hang", 124],
  ["panic", 123],
])("the command line for a case that is %s boots afresh and ends at the same moment", async (outcome, wanted) => {
  const { reproduce, endNs, log } = casesIn(results).find((record) => record.outcome === outcome);
  const { status, stderr } = await runLine(`${reproduce} --stats`, { cwd });
  expect(status).toBe(wanted);
  expect(stderr).toMatch(new RegExp(`virtual time +${(endNs / 1e9).toFixed(6)}`));
  for (const line of log) expect(stderr).toContain(line);
});

test.each([
  ["--fault nak --exec true", "the nearest are"],
  ["--share /tmp:rw --exec true", "every case would write"],
  ["--at soon --exec true", "not a span of time"],
  ["--remote http://127.0.0.1:1 --exec true", "no file is sent"],
  ["", "give one with --exec"],
])("refuses %s", async (flags, words) => {
  const ended = await runLine(`tegrasim sweep ${MACHINE} ${flags}`, { cwd });
  expect(ended).toMatchObject({ status: 125, stderr: expect.stringContaining(words) });
});
