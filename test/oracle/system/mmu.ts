// Programs that try the MMU: random tables, and random changes to tables that are in use.
import type { Random } from "../random.ts";
import { CODE, EL0, EL1, hex, type Outcome, type Probe, type Program, TARGET, TARGET_BYTES } from "./program.ts";
import {
  ACCESSED,
  enableMmu,
  INNER_SHAREABLE,
  leaf,
  NOT_GLOBAL,
  PXN,
  READ_ONLY,
  TABLE_OR_PAGE,
  Tree,
  USER,
  UXN,
  VALID,
} from "./tables.ts";

const WXN = 1 << 19;
const PHYSICAL_BITS = [32, 36, 40, 42, 44];
/** Stores leave BRKs behind, so that every word of the target still traps. */
const brk = (random: Random) => 0xd420_0000n | (random.bits(16) << 5n);

function maybe(random: Random, oneIn: number, bits: bigint): bigint {
  return random.oneIn(oneIn) ? bits : 0n;
}

/** An output address for a page or block that holds part of the target. */
function outputFor(tree: Tree, level: number, random: Random): number {
  const bytes = 2 ** tree.shift(level);
  return Math.floor((TARGET + random.below(TARGET_BYTES)) / bytes) * bytes;
}

/** Moves an address within its page or block so that it lands in the target. */
function intoTarget(address: bigint, shift: number, random: Random): bigint {
  const offset = BigInt.asUintN(shift, BigInt(TARGET + 64 * random.below(TARGET_BYTES / 64)));
  return ((address >> BigInt(shift)) << BigInt(shift)) | offset;
}

function takesLeaves(tree: Tree, level: number): boolean {
  return tree.shift(level) <= 30;
}

/**
 * A block at a level that has none is a translation fault. QEMU 7.2 takes it for a block, so those that are drawn lack
 * the access flag, and the fault for that is turned into the right one.
 */
function correctReservedBlock(outcome: Outcome): void {
  if (outcome.esr >> 26n !== 0x15n && (outcome.esr & 0x3cn) === 0x08n) outcome.esr -= 4n;
  if ((outcome.x1 & 0x879n) === 0x811n) outcome.x1 -= 8n;
}

function drawDescriptor(tree: Tree, level: number, physicalBits: number, random: Random): bigint {
  const tooHigh = maybe(random, 24, 1n << BigInt(random.between(physicalBits, 47)));
  // Anything but zero, which stands for an entry that has not been drawn.
  if (random.oneIn(16)) return (random.bits(64) | 4n) & ~VALID;
  if (!takesLeaves(tree, level) && random.oneIn(24)) return leaf(0, level);
  if (level < 3 && !(takesLeaves(tree, level) && random.oneIn(3))) {
    const limits = [59n, 60n, 61n, 62n].reduce((all, bit) => all | maybe(random, 8, 1n << bit), 0n);
    return tree.newTable() | limits | tooHigh | (random.bits(7) << 52n);
  }
  const permissions =
    maybe(random, 2, USER) | maybe(random, 2, READ_ONLY) | maybe(random, 3, PXN) | maybe(random, 3, UXN);
  const memory = BigInt(random.below(2) << 2) | random.pick([0n, 2n << 8n, INNER_SHAREABLE]);
  const others = (ACCESSED ^ maybe(random, 10, ACCESSED)) | maybe(random, 2, NOT_GLOBAL) | (random.bits(4) << 55n);
  const descriptor = leaf(outputFor(tree, level, random), level) | permissions | memory | others | tooHigh;
  return level === 3 ? descriptor ^ maybe(random, 24, TABLE_OR_PAGE) : descriptor;
}

/** Walks to an address, drawing the entries that are missing. Returns nothing if it belongs to the program. */
function drawWalk(tree: Tree, address: bigint, physicalBits: number, random: Random) {
  const descriptors: bigint[] = [];
  for (let level = tree.firstLevel, table = tree.root; ; level++) {
    const entry = tree.entryAddress(table, level, address);
    if (tree.reserved.has(entry)) return undefined;
    if (tree.read(entry) === 0n) tree.write(entry, drawDescriptor(tree, level, physicalBits, random));
    const descriptor = tree.read(entry);
    descriptors.push(descriptor);
    if (level === 3 || (descriptor & 3n) !== 3n) return { level, descriptors };
    table = Number(descriptor & 0xffff_f000n);
  }
}

/** In PAR_EL1, bit 10 is the implementation's, and NS is unknown in Non-secure state. */
function ignoreOpenParBits(outcome: Outcome): void {
  if (!(outcome.x1 & 1n)) outcome.x1 &= ~0x600n;
}

function drawAccess(address: bigint, random: Random): Probe {
  const x1 = brk(random) | (brk(random) << 32n);
  if (random.oneIn(5)) {
    const code = `at s1e${random.below(2)}${random.pick(["r", "w"])}, x0; isb; mrs x1, par_el1`;
    return { code, x0: address, ignore: ignoreOpenParBits };
  }
  const code = random.pick([
    ...[
      "ldr x1, [x0]",
      "ldrb w1, [x0, #5]",
      "ldp x1, x0, [x0]",
      "ldr w1, [x0, #4]!",
      "ldtr x1, [x0]",
      "ldaxr x1, [x0]",
    ],
    ...["str x1, [x0]", "stp x1, x1, [x0], #16", "sttr w1, [x0]", "stlr w1, [x0]", "br x0", "br x0", "br x0"],
  ]);
  return { code, spsr: random.pick([EL0, EL1]), x0: address, x1 };
}

/** One random configuration of the MMU, with random tables and accesses through them. */
function addRegime(program: Program, random: Random): void {
  const lower = new Tree(program, random.pick([12, 12, 16]), random.between(32, 48)).mapProgram();
  const upper = new Tree(program, random.pick([12, 12, 16]), random.between(25, 48));
  const size = random.below(PHYSICAL_BITS.length);
  const tagsIgnored = random.bits(2) << 37n;
  const upperDisabled = maybe(random, 10, 1n << 23n);
  enableMmu(program, lower, upper, (BigInt(size) << 32n) | tagsIgnored | upperDisabled, random.oneIn(3) ? WXN : 0);

  for (const tree of [lower, upper]) {
    const base = tree === lower ? 0n : BigInt.asUintN(64, -1n << BigInt(tree.addressBits));
    const used = [tree === lower ? BigInt(CODE) : 0n];
    for (let count = 0; count < 24; count++) {
      // Neighbours of earlier addresses share their upper tables.
      const near = random.pick(used) ^ random.bits(random.between(tree.granuleBits + 1, tree.addressBits));
      const walk = drawWalk(tree, near, PHYSICAL_BITS[size], random);
      if (!walk) continue;
      used.push(near);
      const note = `level ${walk.level} of ${walk.descriptors.map(hex).join(", ")}`;
      for (let repeat = 0; repeat < 4; repeat++) {
        const outside = maybe(random, 24, 1n << BigInt(random.between(tree.addressBits, 54)));
        const tag = maybe(random, 12, random.bits(8) << 56n);
        const address = (base | intoTarget(near, tree.shift(walk.level), random)) ^ outside ^ tag;
        program.probe({
          ...drawAccess(address, random),
          note,
          correct: takesLeaves(tree, walk.level) ? undefined : correctReservedBlock,
        });
      }
      const pageEnd = near | ((1n << BigInt(tree.granuleBits)) - 1n);
      const lastInTable =
        BigInt.asUintN(tree.shift(2), pageEnd + 1n) === 0n || pageEnd + 1n === 1n << BigInt(tree.addressBits);
      if (walk.level === 3 && !lastInTable && drawWalk(tree, pageEnd + 1n, PHYSICAL_BITS[size], random)) {
        program.probe({
          code: "ldr x1, [x0]",
          spsr: random.pick([EL0, EL1]),
          x0: (base | pageEnd) - random.bits(2),
          note,
        });
      }
    }
  }
}

export function randomTables(program: Program, random: Random): void {
  for (let count = 0; count < 4; count++) addRegime(program, random);
}

/**
 * Address spaces come and go by their ASIDs alone, and mappings change under just the TLB maintenance that the
 * architecture asks for. Whatever a TLB wrongly keeps shows in a later access.
 */
export function addressSpaces(program: Program, random: Random): void {
  const granuleBits = random.pick([12, 12, 16]);
  const [wideAsids, asidInUpper] = [random.bits(1), random.bits(1)];
  // Wide ASIDs here differ only in their upper byte.
  const spaces = [1n, 2n, 3n].map((n) => ({
    asid: wideAsids ? (n << 8n) | 7n : n,
    tree: new Tree(program, granuleBits, 39).mapProgram(),
  }));
  const kernel = new Tree(program, granuleBits, 39);
  const places = Array.from({ length: 8 }, (_, i) => ({
    address: (BigInt(8 + i) << 30n) | (random.bits(4) << BigInt(granuleBits)) | (i < 5 ? 0n : -1n << 39n),
    level: random.pick([2, 3, 3]),
    global: i >= 5,
  }));
  const draw = ({ level, global }: (typeof places)[number]) => {
    const permissions = (USER ^ maybe(random, 5, USER)) | maybe(random, 2, READ_ONLY) | maybe(random, 6, UXN);
    const descriptor = leaf(outputFor(kernel, level, random), level) | ACCESSED | INNER_SHAREABLE | permissions;
    return random.oneIn(8) ? 0n : descriptor | (global ? 0n : NOT_GLOBAL);
  };
  for (const place of places) {
    for (const tree of place.global ? [kernel] : spaces.map((space) => space.tree)) {
      tree.write(tree.entryFor(place.address, place.level), draw(place));
    }
  }
  const offsets = places.map(({ address, level }) =>
    [0, 1].map(() => intoTarget(address, kernel.shift(level), random)),
  );

  enableMmu(program, spaces[0].tree, kernel, (wideAsids << 36n) | (asidInUpper << 22n));
  for (let step = 0; step < 600; step++) {
    const { asid, tree } = random.pick(spaces);
    const index = random.below(places.length);
    const place = places[index];
    if (step === 0 || random.oneIn(10)) {
      program.set("ttbr0_el1", BigInt(tree.root) | (asidInUpper ? 0n : asid << 48n));
      program.set("ttbr1_el1", BigInt(kernel.root) | (asidInUpper ? asid << 48n : 0n));
    } else if (random.oneIn(8)) {
      const entry = (place.global ? kernel : tree).entryFor(place.address, place.level);
      const kind = random.pick(["vae1", "vale1", "vaae1", "vaale1", "vmalle1", ...(place.global ? [] : ["aside1"])]);
      const page = kind === "aside1" ? 0n : BigInt.asUintN(44, offsets[index][0] >> 12n);
      const tlbi = `tlbi ${kind}${random.pick(["", "is"])}${kind === "vmalle1" ? "" : ", x1"}`;
      program.run(
        `str xzr, [x0]; dsb ish; ${tlbi}; dsb ish`,
        entry,
        page | (kind.startsWith("vaa") ? 0n : asid << 48n),
      );
      program.run("str x1, [x0]; dsb ish; isb", entry, draw(place));
    } else {
      const probe = drawAccess(random.pick(offsets[index]), random);
      // After a TLBI, QEMU 7.2 still runs old code from the other 4 KiB of a larger mapping, so jumps avoid those.
      program.probe(probe.code === "br x0" ? { ...probe, x0: offsets[index][0] } : probe);
    }
  }
}
