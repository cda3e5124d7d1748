// The encoding groups of A64, named as in the Arm manual. Between them they cover every 32-bit word but for a few
// that a Linux process cannot show: SVC, WFI, WFE and most system registers. The system oracle has those.
import type { Random } from "../random.ts";
import { aimAccess, aimBranch, aimLiteral, aimRegisterBranch, field, isUnpredictable } from "./aim.ts";
import { MEMORY, WINDOW_BYTES } from "./layout.ts";
import type { State } from "./operands.ts";

export interface Group {
  name: string;
  /** How many slots it gets in a round. */
  slots: number;
  /** Whether none of its encodings is allocated. */
  unallocated?: boolean;
  /** Draws the instructions for a slot, the first of which is at `pc`. */
  draw(random: Random, pc: number): number[];
  aim?(word: number, state: State, random: Random, pc: number): void;
}

/** A pattern is fields from bit 31 down: bits, with x for a random one; r for a register; iN for an N-bit number. */
function drawWord(pattern: string, random: Random): number {
  let word = 0;
  let length = 0;
  const append = (bits: number, value: number) => {
    word = (word << bits) | value;
    length += bits;
  };
  const crowded = random.oneIn(4);
  for (const token of pattern.split(" ")) {
    if (token === "r") append(5, crowded ? random.pick([0, 30, 31]) : random.below(32));
    else if (token[0] === "i") {
      const limit = 2 ** Number(token.slice(1));
      append(Number(token.slice(1)), random.oneIn(4) ? random.pick([0, 1, limit / 2, limit - 1]) : random.below(limit));
    } else for (const bit of token) append(1, bit === "x" ? random.below(2) : Number(bit));
  }
  if (length !== 32) throw new Error(`"${pattern}" has ${length} bits`);
  return word >>> 0;
}

function drawUntil(patterns: string[], random: Random, accept: (word: number) => boolean): number {
  for (;;) {
    const word = drawWord(random.pick(patterns), random);
    if (accept(word)) return word;
  }
}

function plain(name: string, slots: number, ...patterns: string[]): Group {
  return { name, slots, draw: (random) => [drawWord(random.pick(patterns), random)] };
}

function branch(name: string, pattern: string, high: number, low: number): Group {
  return { name, slots: 64, draw: (random, pc) => [aimBranch(drawWord(pattern, random), high, low, pc, random)] };
}

function access(name: string, slots: number, ...patterns: string[]): Group {
  return {
    name,
    slots,
    draw: (random) => [drawUntil(patterns, random, (word) => !isUnpredictable(word))],
    aim: aimAccess,
  };
}

/** A load-exclusive, perhaps CLREX, and one or two store-exclusives of the same size to the same address. */
function drawExclusiveSequence(random: Random): number[] {
  const store = drawUntil(
    ["xx 001000 000 r x 11111 r r", "1x 001000 001 r x r r r"],
    random,
    (w) => !isUnpredictable(w),
  );
  const base = field(store, 9, 5);
  const second = field(store, 21, 21) ? (base + 2) % 31 : 31;
  const load = (store & 0xff20_83e0) | 0x005f_0000 | (second << 10) | ((base + 1) % 31);
  return [load, ...random.pick([[store], [store], [store, store], [0xd503_3f5f, store]])];
}

/** Allocated encodings that feed one another through registers and flags, as compiled code must get right. */
const CHAINABLE = [
  "x xx 100010 x i12 R R",
  "x xx 01011 0x 0 R 0xxxxx R R",
  "x xx 01011 001 R xxx 0xx R R",
  "x xx 01010 xx x R 0xxxxx R R",
  "x xx 11010000 R 000000 R R",
  "x x 1 11010010 R xxxx x 0 R 0 xxxx",
  "x x 0 11010100 R xxxx 0x R R",
  "1 x0 100110 1 i6 i6 R R",
  "0 01 100110 0 0xxxxx 0xxxxx R R",
  "x 11 100101 0x i16 R",
  "x 00 11011 000 R x R R R",
  "x 00 11010110 R 0010xx R R",
  "000 11110 0x 1 R 00xx 10 R R",
  "000 11111 0x x R x R R R",
  "000 11110 0x 1 R 001000 R x0000",
  "000 11110 0x 1 R xxxx x1 R 00xxx",
  "x00 11110 0x 1 00 0xx 000000 R R",
  "0 x x 01110 xx 1 R 000x1 1 R R",
].map((pattern) => pattern.replaceAll("R", "000xx"));

const FLOAT = "000 11110 0x 1";

export const GROUPS: Group[] = [
  { ...plain("Reserved, SVE and unallocated", 32, "xxx 00xx i25"), unallocated: true },

  plain("PC-rel. addressing", 32, "x xx 10000 i19 r"),
  plain("Add/subtract (immediate)", 128, "x xx 100010 x i12 r r"),
  plain("Logical (immediate)", 256, "x xx 100100 x i6 i6 r r"),
  plain("Move wide (immediate)", 96, "x xx 100101 xx i16 r"),
  plain("Bitfield", 384, "1 xx 100110 1 i6 i6 r r", "0 xx 100110 0 0 i5 0 i5 r r"),
  plain("Extract", 64, "1 00 100111 10 r i6 r r", "0 00 100111 00 r 0 i5 r r"),
  plain("Data processing (immediate), any", 256, "xxx 100 xxx xx i5 i6 r r"),

  plain("Data-processing (2 source)", 256, "x00 11010110 r 0x0xxx r r", "x00 11010110 r 00xxxx r r"),
  plain("Data-processing (1 source)", 128, "x10 11010110 00000 000xxx r r"),
  plain("Logical (shifted register)", 384, "x xx 01010 xx x r i6 r r"),
  plain("Add/subtract (shifted register)", 384, "x xx 01011 xx 0 r i6 r r"),
  plain("Add/subtract (extended register)", 384, "x xx 01011 001 r xxx xxx r r"),
  plain("Add/subtract (with carry)", 96, "x xx 11010000 r 000000 r r"),
  plain("Conditional compare", 128, "x x 1 11010010 r xxxx x 0 r 0 xxxx"),
  plain("Conditional select", 128, "x x 0 11010100 r xxxx 0x r r"),
  plain("Data-processing (3 source)", 192, "x 00 11011 xxx r x r r r", "1 00 11011 x10 r 0 11111 r r"),
  plain("Data processing (register), any", 512, "xxxx 101 x xxx r i6 r r", "xxx 11010 xx0 r i6 r r"),

  branch("Conditional branch (immediate)", "0101010 0 i19 0 xxxx", 23, 5),
  branch("Unconditional branch (immediate)", "x 00101 i26", 25, 0),
  branch("Compare and branch (immediate)", "x 011010 x i19 r", 23, 5),
  branch("Test and branch (immediate)", "x 011011 x i5 i14 r", 18, 5),
  {
    ...plain(
      "Unconditional branch (register)",
      96,
      "1101011 00xx 11111 000000 r 00000",
      "1101011 xxxx 11111 0000xx r i5",
    ),
    aim: aimRegisterBranch,
  },
  plain(
    "Exception generation",
    48,
    "11010100 001 0 i15 000 00",
    "11010100 xxx 0 i15 000 x0",
    "11010100 xxx 0 i15 xxx 1x",
  ),
  plain(
    "Hints, barriers and PSTATE",
    96,
    "1101010100 0 00 011 0010 xxxx 1xx 11111",
    "1101010100 0 00 011 0010 xxxx 00x 11111",
    "1101010100 0 00 011 0011 xxxx xxx 11111",
    "1101010100 0 00 xxx 0100 xxxx xxx 11111",
  ),
  {
    ...plain("System register move", 64, "1101010100 x 11 011 0100 0010 000 r", "1101010100 x 11 011 0100 0100 00x r"),
    // FPCR's Len and Stride are for AArch32, which QEMU has and our core lacks.
    aim: (word, state) => state.set(word & 31, state.get(word & 31) & ~0x37_0000n),
  },
  {
    ...plain(
      "System instructions",
      32,
      "1101010100 0 01 011 0111 0100 001 0xxxx",
      "1101010100 0 01 011 0111 1x1x 001 0xxxx",
    ),
    aim: (word, state, random) => state.set(word & 31, MEMORY.WINDOW + random.below(WINDOW_BYTES)),
  },
  {
    ...plain(
      "Branches and system, unallocated",
      64,
      "x11 101 i26",
      "0101010 1 i24",
      "0101010 0 i19 1 xxxx",
      "11010101 1x i22",
    ),
    unallocated: true,
  },

  access(
    "Load/store exclusive",
    256,
    "xx 001000 xxx r x r r r",
    "xx 001000 xxx 11111 x 11111 r r",
    "xx 001000 000 r x 11111 r r",
  ),
  { name: "Load/store exclusive, in sequence", slots: 128, draw: drawExclusiveSequence, aim: aimAccess },
  {
    name: "Load register (literal)",
    slots: 64,
    draw: (random, pc) => [aimLiteral(drawWord("xx 011 x 00 i19 r", random), pc, random)],
  },
  access("Load/store register pair", 512, "xx 101 x 0 xx x i7 r r r"),
  access("Load/store register (9-bit immediate)", 768, "xx 111 x 00 xx 0 i9 xx r r"),
  access("Load/store register (register offset)", 512, "xx 111 x 00 xx 1 r x1x x 10 r r"),
  access("Load/store register (unsigned immediate)", 256, "xx 111 x 01 xx i12 r r"),
  access(
    "Advanced SIMD load/store multiple structures",
    512,
    "0x 0011000 x 000000 xxxx xx r r",
    "0x 0011001 x 0 r xxxx xx r r",
  ),
  access(
    "Advanced SIMD load/store single structure",
    512,
    "0x 0011010 xx 00000 xxxx xx r r",
    "0x 0011011 xx r xxxx xx r r",
  ),
  access(
    "Loads and stores, any",
    512,
    "xx 1x1 x 0 xxxx r i6 r r",
    "xx 001 x 0 xxxx r i6 r r",
    "xx 011 x 01 xxx r i6 r r",
  ),

  plain(
    "Conversion between floating-point and fixed-point",
    256,
    "x00 11110 0x 0 11 00x i6 r r",
    "x00 11110 0x 0 00 01x i6 r r",
  ),
  plain(
    "Conversion between floating-point and integer",
    768,
    "x00 11110 xx 1 xx xxx 000000 r r",
    "x00 11110 0x 1 00 xxx 000000 r r",
  ),
  plain(
    "Floating-point data-processing (1 source)",
    768,
    `${FLOAT} 00xxxx 10000 r r`,
    "000 11110 xx 1 0001xx 10000 r r",
  ),
  plain("Floating-point compare", 128, `${FLOAT} r 001000 r x0000`, `${FLOAT} 00000 001000 r x1000`),
  plain("Floating-point immediate", 32, `${FLOAT} i8 100 00000 r`),
  plain("Floating-point conditional compare", 96, `${FLOAT} r xxxx 01 r xxxxx`),
  plain("Floating-point data-processing (2 source)", 1024, `${FLOAT} r xxxx 10 r r`, `${FLOAT} r 00xx 10 r r`),
  plain("Floating-point conditional select", 32, `${FLOAT} r xxxx 11 r r`),
  plain("Floating-point data-processing (3 source)", 1024, "000 11111 0x x r x r r r"),
  plain(
    "Scalar floating-point, any",
    512,
    "x0x 1111 x xx x r i6 r r",
    "000 11110 xx 1 r xxx000 r r",
    "x00 11110 xx 0 r i6 r r",
  ),

  plain("Cryptographic AES", 32, "01001110 00 10100 00xxx 10 r r"),
  plain("Cryptographic three-register SHA", 48, "01011110 00 0 r 0 xxx 00 r r"),
  plain("Cryptographic two-register SHA", 32, "01011110 00 10100 000xx 10 r r"),
  plain("Advanced SIMD scalar copy", 32, "01 x 11110000 i5 0 0000 1 r r"),
  plain("Advanced SIMD scalar two-register miscellaneous", 1024, "01 x 11110 xx 10000 xxxxx 10 r r"),
  plain("Advanced SIMD scalar pairwise", 256, "01 x 11110 xx 11000 x1xxx 10 r r"),
  plain("Advanced SIMD scalar three different", 256, "01 x 11110 xx 1 r 1xx1 00 r r"),
  plain("Advanced SIMD scalar three same", 1024, "01 x 11110 xx 1 r xxxxx 1 r r"),
  plain("Advanced SIMD scalar shift by immediate", 1024, "01 x 111110 xxxx i3 xxxxx 1 r r"),
  plain(
    "Advanced SIMD scalar x indexed element",
    512,
    "01 x 11111 xx x r xxx1 x 0 r r",
    "01 x 11111 xx x r xxxx x 0 r r",
  ),
  plain("Advanced SIMD table lookup", 64, "0 x 001110 00 0 r 0 xxx 00 r r"),
  plain("Advanced SIMD permute", 192, "0 x 001110 xx 0 r 0 xxx 10 r r"),
  plain("Advanced SIMD extract", 64, "0 x 101110 00 0 r 0 xxxx 0 r r"),
  plain("Advanced SIMD copy", 384, "0 x x 01110000 xxxxx 0 0xx1 1 r r", "0 x x 01110000 xxxxx 0 xxxx 1 r r"),
  plain("Advanced SIMD two-register miscellaneous", 2048, "0 x x 01110 xx 10000 xxxxx 10 r r"),
  plain("Advanced SIMD across lanes", 768, "0 x x 01110 xx 11000 xxxxx 10 r r", "0 x x 01110 xx 11000 xxx1x 10 r r"),
  plain("Advanced SIMD three different", 1024, "0 x x 01110 xx 1 r xxxx 00 r r"),
  plain("Advanced SIMD three same", 3072, "0 x x 01110 xx 1 r xxxxx 1 r r"),
  plain("Advanced SIMD modified immediate", 256, "0 x x 0111100000 i3 xxxx 0 1 i5 r"),
  plain(
    "Advanced SIMD shift by immediate",
    2048,
    "0 x x 011110 xxxx i3 xxxxx 1 r r",
    "0 x x 011110 00xx i3 xxxx0 1 r r",
  ),
  plain("Advanced SIMD vector x indexed element", 1024, "0 x x 01111 xx x r xxxx x 0 r r"),
  plain("Advanced SIMD, any", 1024, "xxxx 111 x xx x r i6 r r", "0xxx 1110 xx x r i6 r r"),

  {
    name: "Sequences of data processing",
    slots: 512,
    draw: (random) => Array.from({ length: 6 }, () => drawWord(random.pick(CHAINABLE), random)),
  },
];
