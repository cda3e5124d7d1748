import { afterAll, describe, expect, test } from "bun:test";
import { type BareOptions, runBare } from "../bare.ts";
import { Random } from "../random.ts";
import { SEEDS, TIMEOUT_MS } from "../seeds.ts";
import {
  alignment,
  debugEvents,
  exceptionEntry,
  illegalReturns,
  singleStep,
  systemRegisters,
  timers,
  userTraps,
} from "./exceptions.ts";
import { addressSpaces, randomTables } from "./mmu.ts";
import { OUTPUT_BYTES, Program, RESULTS } from "./program.ts";

const MAX_REPORTS = 12;

/** Each with the number of programs that a seed makes. */
const SUBJECTS: [string, (program: Program, random: Random) => void, number][] = [
  ["exception entry", exceptionEntry, 1],
  ["illegal exception returns", illegalReturns, 1],
  ["software step", singleStep, 1],
  ["breakpoints and watchpoints", debugEvents, 1],
  ["alignment", alignment, 1],
  ["traps from EL0", userTraps, 1],
  ["system registers", systemRegisters, 1],
  ["the generic timer", timers, 1],
  ["random translation tables", randomTables, 4],
  ["ASIDs and TLB maintenance", addressSpaces, 3],
];

export function describeSystem(title: string, options: BareOptions = {}): void {
  describe(title, () => {
    const table: Record<string, { probes: number; syndromes: number; differing: number }> = {};
    afterAll(() => console.table(table));

    for (const [name, write, programs] of SUBJECTS) {
      const run = async () => {
        const differences: string[] = [];
        const syndromes: string[] = [];
        for (const seed of SEEDS) {
          const random = new Random(seed, name);
          for (let count = 0; count < programs; count++) {
            const program = new Program();
            write(program, random);
            const result = await program.compare(async (segments) => runBare(segments, RESULTS, OUTPUT_BYTES, options));
            differences.push(...result.differences.map((difference) => `seed ${seed}: ${difference}`));
            syndromes.push(...result.syndromes);
          }
        }
        table[name] = { probes: syndromes.length, syndromes: new Set(syndromes).size, differing: differences.length };
        expect(differences.slice(0, MAX_REPORTS).join("\n")).toBe("");
        // QEMU reached every probe: one that it missed would have no syndrome at all.
        expect(syndromes).not.toContain("none");
      };
      test(name, run, TIMEOUT_MS);
    }
  });
}
