import { expect, test } from "bun:test";
import { CLOCKS, clockOf } from "../../../bindings/chips/tegra210/car/index.ts";
import { CAR } from "../../../bindings/chips/tegra210/index.ts";
import { chip } from "../../support/chip.ts";

const ENABLE = 1 << 30;
const LOCK = 1 << 27;
const PWM = 1 << 17;
const LOCK_NS = 50_000;

function car() {
  const soc = chip();
  const block = soc.block(CAR);
  return { ...soc, ...block, rate: (name) => block.value("clocks", clockOf(name).id) };
}

test("the table has each ID and name once, and parents before their children", () => {
  expect(new Set(CLOCKS.map((clock) => clock.id)).size).toBe(CLOCKS.length);
  const seen = new Set(["-"]);
  for (const clock of CLOCKS) {
    expect([clock.name, clock.parents.filter((parent) => !seen.has(parent))]).toEqual([clock.name, []]);
    expect(seen.has(clock.name)).toBe(false);
    seen.add(clock.name);
  }
});

test("firmware leaves the console, the timers and memory running, and little else", () => {
  const { rate, value, findings } = car();
  const rates = ["pll_p", "uarta", "timer", "emc", "pclk", "cclk_g", "pwm", "uartb"].map(rate);
  expect(rates).toEqual([408e6, 408e6, 19.2e6, 204e6, 102e6, 998.4e6, 0, 0]);
  expect([value("resets", 6), value("resets", 17)]).toEqual([0, 1]);
  expect(findings()).toEqual([]);
});

test("the set and clear aliases change one bit, and read as the whole bank", () => {
  const { read, write, rate, value } = car();
  const before = read("CLK_OUT_ENB_L");
  write("CLK_ENB_L_SET", PWM);
  write("RST_DEV_L_CLR", PWM);
  expect([read("CLK_OUT_ENB_L"), read("CLK_ENB_L_CLR")]).toEqual([before | PWM, before | PWM]);
  expect([rate("pwm"), value("resets", 17)]).toEqual([48e6, 0]);
  write("CLK_ENB_L_CLR", PWM);
  expect([read("CLK_OUT_ENB_L"), rate("pwm")]).toEqual([before, 0]);
});

test("dividers count in halves, I2C's in ones, and a UART's only when enabled", () => {
  const { write, rate } = car();
  write("CLK_ENB_L_SET", PWM | (1 << 12));
  write("CLK_SOURCE_PWM", (3 << 30) | 1);
  write("CLK_SOURCE_I2C1", 0x0fef);
  write("CLK_SOURCE_UARTA", 14);
  expect([rate("pwm"), rate("i2c1"), rate("uarta")]).toEqual([12.8e6, 100e3, 408e6]);
  write("CLK_SOURCE_UARTA", (1 << 24) | 14);
  expect(rate("uarta")).toBe(51e6);
});

test("a PLL gives no clock until it has locked, and new dividers cost the lock", () => {
  const { read, write, rate, advance } = car();
  write("PLLD2_BASE", ENABLE | (1 << 19) | (30 << 8) | 1);
  advance(LOCK_NS - 1);
  expect([read("PLLD2_BASE") & LOCK, rate("pll_d2_out0")]).toEqual([0, 0]);
  advance(1);
  expect([read("PLLD2_BASE") & LOCK, rate("pll_d2_out0")]).toEqual([LOCK, 576e6]);
  write("PLLD2_SS_CTRL2", 0x0e00);
  write("PLLD2_SS_CFG", 1 << 31);
  expect(rate("pll_d2_out0")).toBe(594e6);
  write("PLLD2_BASE", ENABLE | (31 << 8) | 1);
  expect(read("PLLD2_BASE") & LOCK).toBe(0);
});

test("a PLL does not lock while it is powered down, or under the fault", () => {
  const { read, write, advance, member } = car();
  write("PLLD2_BASE", read("PLLD2_BASE") | ENABLE);
  advance(10 * LOCK_NS);
  expect(read("PLLD2_BASE") & LOCK).toBe(0);
  member("pll-no-lock").arm();
  write("PLLD2_BASE", ENABLE | (30 << 8) | 1);
  advance(10 * LOCK_NS);
  expect(read("PLLD2_BASE") & LOCK).toBe(0);
});

test("PLLX ramps to a new rate without losing its lock", () => {
  const { read, write, rate, advance } = car();
  write("PLLX_MISC_2", (125 << 8) | 1);
  expect([read("PLLX_BASE") & LOCK, read("PLLX_MISC_2") & 4]).toEqual([LOCK, 0]);
  advance(LOCK_NS);
  expect(read("PLLX_MISC_2") & 4).toBe(4);
  write("PLLX_BASE", (read("PLLX_BASE") & ~0xff00) | (125 << 8));
  write("PLLX_MISC_2", 0);
  expect(rate("cclk_g")).toBe(1200e6);
});

test.each([
  [LOCK_NS - 1, ['pll-unlocked: clock "disp1" is taken from pll_d2 before that has locked; wait for its lock bit']],
  [LOCK_NS, []],
])("switching to a PLL %d ns after starting it", (waitNs, expected) => {
  const { write, advance, findings } = car();
  write("CLK_ENB_L_SET", 1 << 27);
  write("PLLD2_BASE", ENABLE | (30 << 8) | 1);
  advance(waitNs);
  write("CLK_SOURCE_DISP1", 5 << 29);
  expect(findings()).toEqual(expected);
});

test("a clock over its limit is a finding once its block runs, and one at the limit is not", () => {
  const { write, findings } = car();
  write("CLK_SOURCE_PWM", 5);
  write("CLK_ENB_L_SET", PWM);
  expect(findings()).toEqual([]);
  write("RST_DEV_L_CLR", PWM);
  expect(findings()).toEqual([expect.stringMatching(/^clock-too-fast: clock "pwm" runs at 116571429 Hz/)]);
  write("CLK_SOURCE_PWM", 6);
  expect(findings()).toEqual([]);
});

test("a block answers only while the controller clocks it", () => {
  const { write, block, findings } = car();
  write("CLK_ENB_L_CLR", 1 << 6);
  block("serial@70006000").read("LSR");
  expect(findings()).toEqual([expect.stringMatching(/^clock-gated: read of LSR/)]);
});

test("a PLL that is switched off while it locks stays unlocked", () => {
  const { read, write, advance } = car();
  write("PLLD2_BASE", ENABLE | (30 << 8) | 1);
  write("PLLD2_BASE", (30 << 8) | 1);
  advance(2 * LOCK_NS);
  expect(read("PLLD2_BASE") & LOCK).toBe(0);
});
