// What SIGKILL leaves. test/guests/build.test.ts does the same for the cache.
import { expect, test } from "bun:test";
import { readdirSync, readFileSync, utimesSync, watch, writeFileSync } from "node:fs";
import { join } from "node:path";
import { writeAtomically } from "../../hosts/node/files.ts";
import { createMachine } from "../../hosts/node/index.ts";
import { FIRMWARE, newFolder, ROOT } from "../api/support.ts";

const RUN = [process.execPath, join(ROOT, "hosts/cli/main.ts"), "run", "--board", "lab", "--kernel", FIRMWARE];
const start = (flags: string[]) =>
  Bun.spawn([...RUN, "--memory", "16M", "--until", "> ", ...flags], { stdout: "ignore" });

/** Kills a run at the given change in a folder: a file made, written or renamed. */
async function killAtChange(change: number, folder: string, flags: string[]) {
  let seen = 0;
  const watcher = watch(folder, () => ++seen === change && child.kill("SIGKILL"));
  const child = start(flags);
  await child.exited;
  watcher.close();
  return child.signalCode === "SIGKILL";
}

test("a snapshot, a recording and a flash file stay whole, and litter does not pile up", async () => {
  const folder = newFolder();
  const [flash, recording, snapshot] = ["flash", "recording", "snapshot"].map((name) => join(folder, name));
  const flags = ["--flash", flash, "--record", recording, "--save", snapshot];
  let kills = 0;
  for (const change of [1, 3, 1, 5]) {
    if (await killAtChange(change, folder, flags)) kills++;
    const names = readdirSync(folder);
    expect(names.filter((name) => name.endsWith(".partial")).length).toBeLessThanOrEqual(1);
    for (const name of names.filter((each) => !each.endsWith(".partial"))) {
      const path = join(folder, name);
      (await createMachine(name === "flash" ? { flash: path } : { snapshot: path })).dispose();
    }
  }
  expect(kills).toBeGreaterThan(0);
  expect(await start(flags).exited).toBe(0);
  expect(readdirSync(folder).sort()).toEqual(["flash", "recording", "snapshot"]);
});

test("another host's unfinished file is left alone until it is old", async () => {
  const folder = newFolder();
  const [fresh, old] = [1, 2].map((number) => `.tegrasim-elsewhere-999999999-${number}.partial`);
  for (const name of [fresh, old]) writeFileSync(join(folder, name), "");
  utimesSync(join(folder, old), 0, 0);
  await writeAtomically(join(folder, "file"), Uint8Array.of(1));
  expect(readdirSync(folder).sort()).toEqual([fresh, "file"]);
});

test("of writes to one file at once, one wins whole, even with the longest name", async () => {
  const path = join(newFolder(), "n".repeat(255));
  const contents = [1, 2, 3].map((value) => Buffer.alloc(value << 20, value));
  await Promise.all(contents.map((bytes) => writeAtomically(path, bytes)));
  expect(contents.some((bytes) => bytes.equals(readFileSync(path)))).toBe(true);
});
