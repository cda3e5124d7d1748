// Offsets and reset values are those of Linux's drivers, so that the tables are not checked against themselves.
import { beforeEach, describe, expect, test } from "bun:test";
import { Audio, Clocks } from "../../../bindings/drivers/index.ts";
import { freshLab } from "../../support/lab.ts";

const lab = freshLab();
const DMIC_CLOCKS = ["dmic1", "dmic2", "dmic3"];

const repeated = (first, count, stride, value) =>
  Array.from({ length: count }, (_, index) => [first + index * stride, value]);
const BOTH_PATHS = [...repeated(0x14, 2, 0x40, 1), ...repeated(0x20, 2, 0x40, 0x7700)];
/** From IIR_CFG to RAM_CTRL. Each of the three bands has a word of each. */
const COMPRESSOR_BAND = [
  5, 0x3e48_590c, 0x0841_4e9f, 0x7fff_ffff, 0x0614_5082, 0x060d_379b, 0xa000, 0x2000, 0xb33, 0x800, 0x19a, 2, 0x6_6666,
  0xd9_ba0e, 0x3e48_590c, 0x7fff_f26a, 0x4000,
];

/** `resets` pairs offsets with values, and `last` is the highest word that holds what is written. */
const BLOCKS = [
  {
    name: "DMIC",
    bases: [0x702d_4000, 0x702d_4100, 0x702d_4200],
    resets: [
      [0x14, 1],
      [0x20, 0x7700],
      [0x48, 1],
      [0x64, 0x301],
    ],
    enable: 0x40,
    status: 0x4c,
    strobes: [0x1c, 0x44],
    last: 0xb4,
  },
  {
    name: "SFC",
    bases: [0x702d_2000, 0x702d_2200, 0x702d_2400, 0x702d_2600],
    resets: [...BOTH_PATHS, [0x88, 1], [0xc0, 0x4000]],
    enable: 0x80,
    status: 0x8c,
    strobes: [0x1c, 0x5c, 0x84],
    last: 0xc4,
  },
  {
    name: "MVC",
    bases: [0x702d_a000, 0x702d_a200],
    resets: [
      ...BOTH_PATHS,
      [0x88, 1],
      [0xa8, 0x4000_0003],
      [0xb0, 0x80_0000],
      [0xd0, 0x80_0000],
      [0xf0, 0x12c0],
      [0xf4, 0x6_d3a0],
      [0xf8, 0x7d],
      [0xfc, 0x271],
      [0x100, 0x12c0],
      [0x104, 0x4000],
    ],
    enable: 0x80,
    status: 0x90,
    strobes: [0x84, 0xac],
    last: 0x108,
  },
  {
    name: "AMX",
    bases: [0x702d_3000, 0x702d_3100],
    resets: [[0x14, 0xf], ...repeated(0x20, 4, 4, 0x7000), [0x54, 1], [0x60, 0x7000], [0x88, 1], [0xb8, 0x4000]],
    enable: 0x80,
    status: 0x8c,
    strobes: [0x84],
    last: 0xbc,
  },
  {
    name: "ADX",
    bases: [0x702d_3800, 0x702d_3900],
    resets: [[0x14, 1], [0x20, 0x7000], [0x54, 0xf], ...repeated(0x60, 4, 4, 0x7000), [0x88, 1], [0xb8, 0x4000]],
    enable: 0x80,
    status: 0x8c,
    strobes: [0x84],
    last: 0xbc,
  },
  {
    name: "the mixer",
    bases: [0x702d_bb00],
    resets: [
      ...repeated(0x24, 10, 0x40, 0x7700),
      ...repeated(0x28, 10, 0x40, 0x1_0823),
      ...repeated(0x2c, 10, 0x40, 0x12c0),
      ...repeated(0x298, 5, 0x40, 1),
      ...repeated(0x2a4, 5, 0x40, 0x7700),
      [0x408, 1],
      [0x42c, 0x4000],
      [0x434, 0x4000],
    ],
    enable: 0x400,
    status: 0x410,
    strobes: [0x244, 0x384, 0x404],
    last: 0x43c,
  },
  {
    name: "OPE",
    bases: [0x702d_8000, 0x702d_8400],
    resets: [
      ...BOTH_PATHS,
      [0x88, 1],
      [0x10c, 0x13],
      [0x110, 0x4000],
      [0x118, 0x4000],
      [0x228, 0x30_de51],
      [0x22c, 3],
      [0x234, 0x3000_0800],
      ...COMPRESSOR_BAND.flatMap((value, index) => repeated(0x238 + 12 * index, 3, 4, value)),
    ],
    enable: 0x80,
    status: 0x8c,
    strobes: [0x84, 0x100, 0x204],
    last: 0x30c,
  },
];

beforeEach(async () => {
  await Audio.open(lab.bus);
  for (const clock of DMIC_CLOCKS) await new Clocks(lab.bus).enable(clock);
});

describe.each(BLOCKS)("$name", ({ bases, resets, enable, status, strobes, last }) => {
  const [base] = bases;

  test("starts with the values that its driver's cache assumes", () => {
    for (const each of bases) expect(resets.map(([offset]) => [offset, lab.bus.read32(each + offset)])).toEqual(resets);
  });

  test("keeps its settings, apart from its twins'", () => {
    const addresses = bases.flatMap((each) => [...resets.map(([offset]) => each + offset), each + last]);
    for (const address of addresses) lab.bus.write32(address, address);
    expect([addresses.map((address) => lab.bus.read32(address)), lab.machine.findings]).toEqual([addresses, []]);
  });

  test("ends a soft reset at once, and stays idle", () => {
    const interruptStatus = status + 4;
    const offsets = [...strobes, status, interruptStatus];
    for (const offset of offsets) lab.bus.write32(base + offset, 1);
    expect(offsets.filter((offset) => lab.bus.read32(base + offset) !== 0)).toEqual([]);
    expect(lab.broken()).toEqual(["read-only-write", "read-only-write"]);
  });

  test("says that it has no model when it is enabled", () => {
    lab.bus.write32(base + enable, 1);
    expect(lab.machine.findings).toMatchObject([{ rule: "unimplemented", register: "ENABLE" }]);
    lab.broken();
  });
});
