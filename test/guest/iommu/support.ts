import { readFileSync } from "node:fs";
import { boot } from "../support/boot.ts";
import { compileLabModule } from "../support/programs.ts";

/** Boots a board, with copy-test.c loaded. `engine(n, name)` runs one of its cases on `copyN`. */
export async function bootWithEngines(board: string, options = {}) {
  const module = await compileLabModule("copy_test", readFileSync(new URL("copy-test.c", import.meta.url), "utf8"));
  const guest = await boot({ board, minimal: true, cpus: 1, files: { "/copy_test.ko": module }, ...options });
  await guest.sh("mount -t debugfs none /sys/kernel/debug 2>/dev/null; insmod /copy_test.ko");
  // The module makes these mistakes on purpose. A test accounts for them with `takeRules`.
  guest.tolerate("dma-unmapped", "dma-protected", "stream-id-unset");
  const engine = (number: number, name: string) =>
    guest.sh(`cat /sys/kernel/debug/6e80${number}000.copy-engine/${name}`);
  /** The rules of the findings since the last call. */
  const takeRules = () => {
    const rules = guest.machine.findings.filter((each) => each.severity !== "note").map((each) => each.rule);
    guest.machine.clearFindings();
    return [...new Set(rules)].sort();
  };
  return { ...guest, engine, takeRules };
}

export const ALL_SIZES = "4K; 64K; 1024K; 2048K; ";
export const BOTH_FAULTS = "write fault at 10000010; refused; read fault at 20000000; refused";

export type Guest = Awaited<ReturnType<typeof bootWithEngines>>;
