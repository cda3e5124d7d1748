import { expect, test } from "bun:test";
import { rig } from "../../support/hardware.ts";

const PORT = 5;
const PIN = 8 * PORT + 2;
const BIT = 1 << 2;
const BANK = 1;
const LEVELS = { low: 0, high: 1, falling: 0x100, rising: 0x101, both: 0x10100 };

function gpio(trigger = "low", config = {}) {
  const block = rig("tegra-gpio", config);
  block.write("CNF", BIT, PORT);
  block.write("INT_LVL", LEVELS[trigger] * BIT, PORT);
  return { ...block, drive: (high) => block.block.member("inputs", PIN).drive(high) };
}

test("a pin drives its wire only as a GPIO and an output", () => {
  const pins = gpio();
  pins.write("OUT", BIT, PORT);
  expect(pins.high("outputs", PIN)).toBe(false);
  pins.write("OE", BIT, PORT);
  expect([pins.high("outputs", PIN), pins.read("IN", PORT)]).toEqual([true, BIT]);
  pins.write("CNF", 0, PORT);
  expect(pins.high("outputs", PIN)).toBe(false);
});

test("a masked write changes just the bits that it selects", () => {
  const pins = gpio();
  pins.write("OUT", 0b1100, PORT);
  pins.write("MSK_OUT", 0x0500 | 0b0011, PORT);
  expect([pins.read("OUT", PORT), pins.read("MSK_OUT", PORT)]).toEqual([0b1001, 0b1001]);
});

test("an active-low pin idles high, and reads low while it is asserted", () => {
  const pins = gpio("low", { activeLow: [PIN] });
  expect(pins.read("IN", PORT)).toBe(BIT);
  pins.drive(true);
  expect(pins.read("IN", PORT)).toBe(0);
});

test.each([
  ["rising", [true, false]],
  ["falling", [false, true]],
  ["both", [true, true]],
])("the %s trigger", (trigger, expected) => {
  const pins = gpio(trigger);
  pins.write("INT_ENB", BIT, PORT);
  const seen = [true, false].map((level) => {
    pins.write("INT_CLR", BIT, PORT);
    pins.drive(level);
    return pins.high("irq", BANK);
  });
  expect(seen).toEqual(expected);
});

test("a level interrupt comes back until its cause has gone", () => {
  const pins = gpio("high");
  pins.write("INT_ENB", BIT, PORT);
  pins.drive(true);
  pins.write("INT_CLR", BIT, PORT);
  expect(pins.high("irq", BANK)).toBe(true);
  pins.drive(false);
  pins.write("INT_CLR", BIT, PORT);
  expect(pins.high("irq", BANK)).toBe(false);
});

test("a debounced pin ignores a glitch, and follows a steady level late", () => {
  const pins = gpio();
  pins.write("DB_CNT", 10, PORT);
  pins.write("DB_CTRL", 0x101 * BIT, PORT);
  pins.drive(true);
  pins.advance(9e6);
  pins.drive(false);
  pins.drive(true);
  pins.advance(9e6);
  expect(pins.read("IN", PORT)).toBe(0);
  pins.advance(1e6);
  expect(pins.read("IN", PORT)).toBe(BIT);
});

test("an edge is not latched while its interrupt is disabled", () => {
  const pins = gpio("rising");
  pins.drive(true);
  pins.write("INT_ENB", BIT, PORT);
  expect([pins.read("INT_STA", PORT), pins.high("irq", BANK)]).toEqual([0, false]);
});
