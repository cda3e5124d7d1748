// Random code with loops, faults and stores into itself. Nothing may trap, and nothing may tell the engines apart.
import { expect, test } from "bun:test";
import { GROUPS } from "../oracle/instructions/groups.ts";
import { Random } from "../oracle/random.ts";
import { bareCpu } from "../support/cpu.ts";
import { FUZZ } from "../support/fuzz.ts";
import { RAM } from "../support/hardware.ts";

const PROGRAMS = 30 * FUZZ;
const WORDS = 300;
/** Across a page boundary. */
const CODE = RAM + 0x1e00;
const VECTORS = RAM + 0x8000;
const DATA = RAM + 0x1_0000;
const MEMORY = 1 << 20;
const BASE_REGISTER = 28;

const ERET = 0xd69f_03e0;
/** mrs x27, elr_el1; add x27, x27, #4; msr elr_el1, x27; eret */
const SKIP_THE_INSTRUCTION = [0xd538_403b, 0x9100_137b, 0xd518_403b, ERET];

const named = (pattern) => GROUPS.filter((group) => pattern.test(group.name) && !group.unallocated);
const INTEGER = named(/^(Add\/subtract|Logical|Conditional|Bitfield|Extract|Move wide|Data-processing)/i);
const TRANSFERS = named(/^Load\/store|^Advanced SIMD load/i);
const OTHERS = named(/SIMD|float/i);

function drawBranch(random, index) {
  const offset = Math.min(Math.max(random.between(-12, 20), -index), WORDS - index) || 1;
  const register = random.below(32);
  const kind = random.below(12);
  if (kind < 7) return [0x5400_0000 | ((offset & 0x7ffff) << 5) | random.below(14)];
  if (kind < 9) return [0x3400_0000 | (random.word() & 0x8100_0000) | ((offset & 0x7ffff) << 5) | register];
  if (kind < 11) return [0x3600_0000 | (random.word() & 0x81f8_0000) | ((offset & 0x3fff) << 5) | register];
  return [0x1400_0000 | (random.word() & 0x8000_0000) | Math.abs(offset)];
}

/** ADR to the data, or now and then to the code, then a transfer from there. */
function drawTransfer(random, pc) {
  const offset = (random.oneIn(40) ? CODE + random.below(WORDS) * 4 : DATA + random.below(0x400) * 8) - pc;
  const adr = 0x1000_0000 | (((offset >> 2) & 0x7ffff) << 5) | BASE_REGISTER;
  return [
    adr,
    ...random
      .pick(TRANSFERS)
      .draw(random, pc)
      .map((word) => (word & ~0x3e0) | (BASE_REGISTER << 5)),
  ];
}

function drawProgram(random, wild) {
  const words = [];
  while (words.length < WORDS) {
    const pc = CODE + words.length * 4;
    const kind = random.below(20);
    if (wild && kind < 10) words.push(random.word());
    else if (kind < 12) words.push(...random.pick(INTEGER).draw(random, pc));
    else if (kind < 16) words.push(...drawBranch(random, words.length));
    else if (kind < 19) words.push(...drawTransfer(random, pc));
    else words.push(...random.pick(OTHERS).draw(random, pc));
  }
  // Conditional branches that overshoot land among these, which all go back to the start.
  for (let i = 0; i < 32; i++) words.push(0x1400_0000 | (-words.length & 0x3ff_ffff));
  return Uint32Array.from(words);
}

function run(seed, jit) {
  const random = new Random(seed);
  const { hardware, cores, state } = bareCpu({ memory: MEMORY, jit });
  const put = (address, words) => hardware.ram(address, words.byteLength).set(new Uint8Array(words.buffer));
  put(CODE, drawProgram(random, seed % 4 === 0));
  put(
    DATA,
    Uint32Array.from({ length: 0x1000 }, () => random.word()),
  );
  for (const vector of [0, 0x200, 0x400]) put(VECTORS + vector, Uint32Array.from(SKIP_THE_INSTRUCTION));
  state().system("VBAR_EL1")[0] = BigInt(VECTORS);
  state().pc[0] = BigInt(CODE);

  const slices = new Random(seed, String(jit));
  for (let round = 1; round <= 20; round++) {
    // New values and a new place take it out of whichever loop it is in.
    const { x, pc } = state();
    for (let i = 0; i < 31; i++) x[i] = BigInt.asUintN(64, random.bits(random.pick([2, 8, 32, 64])) - random.bits(2));
    pc[0] = BigInt(CODE + random.below(WORDS) * 4);
    while (hardware.run(round * 10_000, slices.between(1, 8000)) === "yield");
    hardware.takeEvents();
  }
  const fields = cores[0].state().map(({ path, bytes }) => [path, Bun.hash(bytes)]);
  const outcome = { ...Object.fromEntries(fields), ram: Bun.hash(hardware.ram(RAM, MEMORY, "read")) };
  return { outcome, jit: hardware.jit, instructions: hardware.instructionCount };
}

test(
  "random programs end in the same state however they are run and sliced",
  () => {
    expect([INTEGER, TRANSFERS, OTHERS].every((groups) => groups.length > 4)).toBe(true);
    let compiled = 0;
    let total = 0;
    for (let seed = 1; seed <= PROGRAMS; seed++) {
      const interpreted = run(seed, undefined);
      for (const mode of ["eager", true]) {
        const { outcome, jit } = run(seed, mode);
        expect({ seed, mode, reason: jit.reason, ...outcome }).toEqual({ seed, mode, ...interpreted.outcome });
        if (mode === "eager") compiled += jit.instructions;
      }
      total += interpreted.instructions;
    }
    expect(compiled / total).toBeGreaterThan(0.3);
  },
  1000 * PROGRAMS,
);
