import { expect, test } from "bun:test";
import { freshLab } from "../../support/lab.ts";

const lab = freshLab();
const [STRAPS, HIDREV, EMU_REVID, SCRATCH] = [0x7000_0008, 0x7000_0804, 0x7000_0860, 0x7000_0864];
const misc = () => lab.bus.device("apbmisc@70000800");

test("the chip is a Tegra X1 A02 in silicon, whatever is written", () => {
  lab.bus.write32(HIDREV, 0xffff_ffff);
  lab.bus.write32(EMU_REVID, 0xffff_ffff);
  expect([lab.bus.read32(HIDREV), lab.bus.read32(EMU_REVID)]).toEqual([0x0002_2117, 0]);
  expect(misc().fields("GP_HIDREV")).toEqual({ HIDFAM: 7, MAJORREV: 1, CHIPID: 0x21, MINORREV: 2 });
  expect(lab.broken()).toEqual(["read-only-write", "read-only-write"]);
});

test("the straps start at RAM code 0, which is in bits 7:4", () => {
  expect(lab.bus.read32(STRAPS)).toBe(0);
  misc().write("PP_STRAPPING_OPT_A", { RAM_CODE: 15 });
  expect(lab.bus.read32(STRAPS)).toBe(0xf0);
});

test("the scratch and configuration words keep what is written", () => {
  const addresses = [0x7000_0024, 0x7000_0040, 0x7000_00a8, 0x7000_0810, SCRATCH];
  for (const address of addresses) lab.bus.write32(address, address);
  expect([addresses.map((address) => lab.bus.read32(address)), lab.machine.findings]).toEqual([addresses, []]);
});
