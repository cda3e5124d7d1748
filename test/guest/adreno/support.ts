import { readFileSync } from "node:fs";
import { attach, boot } from "../support/boot.ts";
import { compileGuestProgram } from "../support/programs.ts";

/** Boots a board once. Each call of the result gives a copy of it, whose GPU has not been opened yet. */
export async function bootWithGpu(board: string, options = {}) {
  const program = await compileGuestProgram(readFileSync(new URL("submit.c", import.meta.url), "utf8"));
  // Some copies break rules on purpose. The others end with `expectClean`.
  const files = { "/bin/submit": program };
  const booted = await boot({ board, cpus: 2, memory: "256M", strict: false, files, ...options });
  let previous = null;
  return async () => {
    previous?.dispose();
    const machine = await booted.machine.clone();
    previous = machine;
    const shell = attach(machine);
    return {
      ...shell,
      gauge: (name: string) => machine.gauges.get(name),
      broken: () => machine.findings.filter(({ severity }) => severity !== "note").map(({ rule }) => rule),
      /** Waits for the driver to turn the idle GPU off. */
      autosuspend: () => shell.sh("sleep 0.6; cat /sys/bus/platform/devices/*.adreno/power/runtime_status"),
    };
  };
}
