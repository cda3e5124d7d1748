import { spawn } from "node:child_process";
import { join } from "node:path";
import { createInterface } from "node:readline";

/** Some hundred times what a case takes. */
const HANG_MS = 15_000;

/** The cases of snapshots.ts, each as { seed, change, ending, message }. One that hangs or crashes is among them. */
export async function fuzzSnapshots(firmware, first, count) {
  const cases = [];
  while (cases.length < count) {
    const args = [join(import.meta.dir, "snapshots.ts"), firmware, first + cases.length, count - cases.length];
    const child = spawn(process.execPath, args.map(String), { stdio: ["ignore", "pipe", "inherit"] });
    const known = cases.length;
    let watchdog: Timer | undefined;
    for await (const text of createInterface(child.stdout)) {
      const line = JSON.parse(text);
      clearTimeout(watchdog);
      watchdog = setTimeout(() => child.kill("SIGKILL"), HANG_MS);
      if (line.ending) Object.assign(cases.at(-1), line);
      else cases.push({ ...line, ending: "hung or crashed" });
    }
    clearTimeout(watchdog);
    if (cases.length === known) throw new Error("the fuzzer did not start");
  }
  return cases;
}
