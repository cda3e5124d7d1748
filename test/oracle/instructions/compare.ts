// Draws cases, runs them on qemu-aarch64 and on a subject, and says where the two differ.
import { join } from "node:path";
import { Random } from "../random.ts";
import { assemble, disassemble, runTool } from "../toolchain.ts";
import type { Group } from "./groups.ts";
import { CASES_PER_SLOT, MAX_SLOTS, MEMORY, RECORD, SLOT_BYTES } from "./layout.ts";
import { fillState, State } from "./operands.ts";

const { RECORD_BYTES, PC_AT, SIGNAL_AT, VECTORS_AT, WINDOW_AT } = RECORD;
const SIGILL = 4;
const MAX_REPORTS = 5;

export const runner = assemble(join(import.meta.dirname, "runner.s"), MEMORY.PROGRAM, { ...MEMORY, ...RECORD });

/** Runs runner.s on the bytes that it expects at `MEMORY.INPUT`, and returns a record for each case. */
export type Subject = (input: Uint8Array, cases: number) => Promise<Uint8Array>;

export class Coverage {
  cases = 0;
  allocated = 0;
  undefined = 0;
  differing = 0;
  /** The first few differences, in full. */
  reports: string[] = [];
}

function drawBatch(group: Group, slots: number, random: Random) {
  const input = new Uint8Array(MEMORY.CASES - MEMORY.INPUT + slots * CASES_PER_SLOT * RECORD_BYTES);
  const view = new DataView(input.buffer);
  view.setUint32(0, slots * CASES_PER_SLOT, true);
  view.setUint32(8, 1, true);
  const cases: { words: number[]; before: Uint8Array }[] = [];
  for (let slot = MEMORY.SLOTS; slot < MEMORY.SLOTS + slots * SLOT_BYTES; slot += SLOT_BYTES) {
    const words = group.draw(random, slot + 4).map((word) => word >>> 0);
    const loadX30 = 0x5800_001e | ((((MEMORY.CURSOR + 32 - slot) / 4) & 0x7ffff) << 5);
    const leave = 0x1400_0000 | (((MEMORY.FINISH - slot) / 4 - words.length - 1) & 0x3ff_ffff);
    for (const [i, word] of [loadX30, ...words, leave].entries())
      view.setUint32(slot - MEMORY.INPUT + 4 * i, word, true);
    for (let repeat = 0; repeat < CASES_PER_SLOT; repeat++) {
      const at = MEMORY.CASES - MEMORY.INPUT + cases.length * RECORD_BYTES;
      const state = new State(input.subarray(at, at + RECORD_BYTES));
      fillState(state, words[0], random);
      group.aim?.(words[0], state, random, slot + 4);
      state.view.setUint32(PC_AT, slot, true);
      cases.push({ words, before: state.bytes });
    }
  }
  return { input, cases };
}

const PLACES: [name: string, at: number, bytes: number][] = [
  ...Array.from({ length: 31 }, (_, n) => [`x${n}`, 8 * n, 8]),
  ...["sp", "nzcv", "fpcr", "fpsr", "trap pc", "signal"].map((name, i) => [name, RECORD.SP_AT + 8 * i, 8]),
  ...Array.from({ length: 32 }, (_, n) => [`v${n}`, VECTORS_AT + 16 * n, 16]),
  ...Array.from({ length: 16 }, (_, n) => [`window+${16 * n}`, WINDOW_AT + 16 * n, 16]),
];

function describe(words: number[], before: Uint8Array, expected: Uint8Array, actual: Uint8Array): string {
  const listing = words.map(disassemble);
  const named = listing
    .join(" ")
    .replace(/\bw(?=\d)/g, "x")
    .replace(/\b[bhsdq](?=\d)/g, "v");
  const mentioned = new Set(["nzcv", "fpcr", "fpsr", ...named.split(/\W+/)]);
  const lines = PLACES.flatMap(([name, at, bytes]) => {
    const [was, theirs, ours] = [before, expected, actual].map((record) =>
      Buffer.from(record.subarray(at, at + bytes).toReversed()).toString("hex"),
    );
    if (theirs !== ours) return [`  ${name} was ${was}: QEMU has ${theirs}, we have ${ours}`];
    return mentioned.has(name) ? [`  ${name} was ${was}`] : [];
  });
  return [...listing, ...lines].join("\n");
}

/** Runs one round of a group, and adds the outcome to `coverage`. */
export async function compareGroup(group: Group, seed: number, subject: Subject, coverage = new Coverage()) {
  const random = new Random(seed, group.name);
  for (let left = group.slots; left > 0; left -= MAX_SLOTS) {
    const { input, cases } = drawBatch(group, Math.min(left, MAX_SLOTS), random);
    const theirs = runTool("qemu-aarch64", ["-cpu", "cortex-a57", runner.elf], input);
    const ours = await subject(input, cases.length);
    for (const [index, { words, before }] of cases.entries()) {
      const [expected, actual] = [theirs, ours].map((all) =>
        all.subarray(index * RECORD_BYTES, (index + 1) * RECORD_BYTES),
      );
      const slot = new State(before).get(PC_AT / 8);
      const undefinedHere = expected[SIGNAL_AT] === SIGILL && new State(expected).get(PC_AT / 8) === slot + 4n;
      coverage.cases++;
      coverage[undefinedHere ? "undefined" : "allocated"]++;
      if (Buffer.compare(expected, actual) === 0) continue;
      if (coverage.differing++ < MAX_REPORTS)
        coverage.reports.push(`seed ${seed}: ${describe(words, before, expected, actual)}`);
    }
  }
  return coverage;
}
