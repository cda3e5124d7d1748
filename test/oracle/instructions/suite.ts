import { afterAll, describe, expect, test } from "bun:test";
import { join } from "node:path";
import { type BareOptions, runBare } from "../bare.ts";
import { SEEDS, TIMEOUT_MS } from "../seeds.ts";
import { assemble } from "../toolchain.ts";
import { Coverage, compareGroup, runner, type Subject } from "./compare.ts";
import { GROUPS } from "./groups.ts";
import { MEMORY, RECORD } from "./layout.ts";

const monitor = assemble(join(import.meta.dirname, "monitor.s"), MEMORY.MONITOR, { ...MEMORY, ...RECORD });

/** Compares every group with QEMU. With several passes, each case runs that often and the last result counts. */
export function describeInstructions(title: string, options: BareOptions = {}, passes = 1): void {
  const subject: Subject = async (input, cases) => {
    const segments = [
      { address: MEMORY.MONITOR, bytes: monitor.image },
      { address: MEMORY.PROGRAM, bytes: runner.image },
      { address: MEMORY.INPUT, bytes: input },
      { address: MEMORY.INPUT + 8, bytes: Uint8Array.of(passes) },
    ];
    return runBare(segments, MEMORY.RESULTS, cases * RECORD.RECORD_BYTES, options);
  };

  describe(title, () => {
    const table: Record<string, Omit<Coverage, "reports">> = {};
    afterAll(() => console.table(table));

    for (const group of GROUPS) {
      const run = async () => {
        const coverage = new Coverage();
        for (const seed of SEEDS) await compareGroup(group, seed, subject, coverage);
        const { reports, ...counts } = coverage;
        table[group.name] = counts;
        expect(reports.join("\n\n")).toBe("");
        expect(counts.allocated > 0).toBe(!group.unallocated);
      };
      test(group.name, run, TIMEOUT_MS);
    }
  });
}
