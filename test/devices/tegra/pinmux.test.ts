// Addresses and bits are those of Linux's driver, so that the table is not checked against itself.
import { expect, test } from "bun:test";
import { freshLab } from "../../support/lab.ts";

const lab = freshLab();
const words = (first, last) => Array.from({ length: (last - first) / 4 + 1 }, (_, index) => first + 4 * index);
/** From sdmmc1_clk_pm0 to pz5. */
const PINS = words(0x7000_3000, 0x7000_3290);
const PAD_GROUPS = words(0x7000_08d4, 0x7000_0b6c);

test("every pin starts parked, in tristate and with its input on", () => {
  expect(PINS.map((address) => lab.bus.read32(address))).toEqual(PINS.map(() => 0x70));
});

test("every pin and pad group keeps its own setting", () => {
  const addresses = [...PINS, ...PAD_GROUPS];
  // These reach a pin's electrical bits, and leave LOCK clear.
  const settings = addresses.map((_, index) => ((index + 1) * 97) & 0x7f7f);
  for (const [index, address] of addresses.entries()) lab.bus.write32(address, settings[index]);
  expect(addresses.map((address) => lab.bus.read32(address))).toEqual(settings);
  expect(lab.machine.findings).toEqual([]);
});

test.each([
  ["PM", 3, 0x03],
  ["PUPD", 3, 0x0c],
  ["TRISTATE", 1, 0x10],
  ["PARK", 1, 0x20],
  ["E_INPUT", 1, 0x40],
  ["LOCK", 1, 0x80],
])("a pin's %s is where the driver looks", (field, value, bits) => {
  lab.bus.write32(PINS[7], 0);
  lab.bus.device("pinmux").modify("PINMUX_AUX", { [field]: value }, 7);
  expect(lab.bus.read32(PINS[7])).toBe(bits);
});
