import { expect, test } from "bun:test";
import { PMC } from "../../../bindings/chips/tegra210/index.ts";
import { chip } from "../../support/chip.ts";

const ENABLE = 1 << 31;
const PERIODIC = 1 << 30;
const ACKNOWLEDGE = 1 << 30;
// Places among TMR3 to TMR13.
const TMR5 = 2;
const TMR10 = 8;

function timers() {
  const soc = chip();
  return { ...soc, ...soc.block("timer@60005000") };
}

/** Expires every 2 ms, and so resets after 8. */
function watchdog() {
  const block = timers();
  block.write("TMR3_13_PTV", ENABLE | PERIODIC | 999, TMR5);
  block.write("WDT_CONFIG", (1 << 15) | (1 << 12) | (2 << 4) | 5);
  block.write("WDT_COMMAND", 1);
  return block;
}

test("the microsecond counter follows its divider", () => {
  const { read, write, advance } = timers();
  advance(1_000_000);
  expect(read("TIMERUS_CNTR_1US")).toBe(1000);
  write("TIMERUS_USEC_CFG", 0x000b); // right for a 12 MHz clock, which this is not
  advance(1_000_000);
  expect(read("TIMERUS_CNTR_1US")).toBe(2600);
});

test("a one-shot timer counts one more than its trigger value, and interrupts once", () => {
  const { read, write, value, advance } = timers();
  write("TMR1_2_PTV", ENABLE | 99);
  advance(99_999);
  expect([value("irq", 1), read("TMR1_2_PCR")]).toEqual([0, 0]);
  advance(1);
  expect(value("irq", 1)).toBe(1);
  write("TMR1_2_PCR", ACKNOWLEDGE);
  advance(1_000_000);
  expect(value("irq", 1)).toBe(0);
});

test("the cores' timers count clk_m, and reach the GIC", () => {
  const { write, advance, block } = timers();
  const line = block("interrupt-controller@50041000").member("spi", 176);
  write("TMR3_13_PTV", ENABLE | 191, TMR10);
  advance(9_999);
  expect(line.value).toBe(0);
  advance(1);
  expect(line.value).toBe(1);
});

test("a periodic timer keeps its phase, and costs nothing while its interrupt is ignored", () => {
  const { write, value, advance, hardware } = timers();
  write("TMR1_2_PTV", ENABLE | PERIODIC | 9);
  advance(1_000_004_000);
  expect(hardware.nextActivityNs).toBe(Number.POSITIVE_INFINITY);
  write("TMR1_2_PCR", ACKNOWLEDGE);
  advance(5_999);
  expect(value("irq", 1)).toBe(0);
  advance(1);
  expect(value("irq", 1)).toBe(1);
});

test("the fault loses one interrupt", () => {
  const { write, value, advance, member } = timers();
  member("timer-interrupt-lost").arm();
  write("TMR1_2_PTV", ENABLE | PERIODIC | 9);
  advance(10_000);
  expect(value("irq", 1)).toBe(0);
  advance(10_000);
  expect(value("irq", 1)).toBe(1);
});

test("a watchdog interrupts at its first expiry and resets the chip at its fourth since it was fed", () => {
  const { write, value, advance, block } = watchdog();
  advance(2_000_000);
  expect(value("irq", 14)).toBe(1);
  write("WDT_COMMAND", 1);
  expect(value("irq", 14)).toBe(0);
  advance(7_999_999);
  expect(block(PMC).read("RST_STATUS")).toBe(0);
  advance(1);
  expect(block(PMC).read("RST_STATUS")).toBe(1);
});

test("a watchdog stops only after its unlock pattern", () => {
  const { read, write, findings } = watchdog();
  write("WDT_COMMAND", 2);
  expect([read("WDT_STATUS") & 1, findings()]).toEqual([1, [expect.stringMatching(/^watchdog-locked/)]]);
  write("WDT_UNLOCK_PATTERN", 0xc45a);
  write("WDT_COMMAND", 2);
  expect([read("WDT_STATUS") & 1, findings()]).toEqual([0, []]);
});

test("a timer that is stopped does not interrupt", () => {
  const { write, value, advance } = timers();
  write("TMR1_2_PTV", ENABLE | 99);
  write("TMR1_2_PTV", 0);
  advance(1_000_000);
  expect(value("irq", 1)).toBe(0);
});
