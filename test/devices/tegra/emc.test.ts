import { expect, test } from "bun:test";
import { CAR } from "../../../bindings/chips/tegra210/index.ts";
import { EMC, MEMORY_POINTS } from "../../../bindings/chips/tegra210/memory-timings.ts";
import { chip } from "../../support/chip.ts";

const COMPLETE = 0x10;
const DLL_LOCK = 1 << 15;
const at = (megahertz) => MEMORY_POINTS.find((point) => point.rateHz === megahertz * 1e6);

function emc() {
  const soc = chip();
  const block = soc.block(EMC);
  const assemble = (point, changes = {}) => {
    for (const [name, clocks] of Object.entries({ ...point.timings, ...changes })) block.write(name, clocks);
  };
  const readMode = (address) => {
    block.write("MRR", address << 16);
    soc.advance(100);
    return block.read("MRR") & 0xff;
  };
  const change = (point) => soc.block(CAR).write("CLK_SOURCE_EMC", point.clockSource);
  return { ...soc, ...block, assemble, readMode, change };
}

test("firmware's timings are those of the table", () => {
  const { read } = emc();
  for (const [name, clocks] of Object.entries(at(204).timings)) expect([name, read(name)]).toEqual([name, clocks]);
});

test("a timing waits in its shadow until an update, unless the write mux says otherwise", () => {
  const { read, write } = emc();
  write("RC", 99);
  expect(read("RC")).toBe(13);
  write("DBG", 1);
  expect(read("RC")).toBe(99);
  write("DBG", 0);
  write("TIMING_CONTROL", 1);
  expect([read("RC"), read("EMC_STATUS") >> 23]).toEqual([99, 1]);
  write("DBG", (1 << 30) | 2);
  write("RC", 50);
  expect(read("RC")).toBe(50);
  write("TIMING_CONTROL", 1);
  expect(read("RC")).toBe(99);
});

test("a clock change runs the queue, switches the timings and interrupts later", () => {
  const { read, write, value, assemble, change, advance, findings } = emc();
  assemble(at(102));
  write("INTMASK", COMPLETE);
  write("CCFIFO_DATA", 1);
  write("CCFIFO_ADDR", (102 << 16) | 0xe0);
  expect(read("EMC_STATUS") & 0x300).toBe(0);
  change(at(102));
  advance(2_999);
  expect([read("RC"), read("EMC_STATUS") & 0x300, value("irq")]).toEqual([7, 0x100, 0]);
  advance(1);
  expect([value("irq"), value("memory-clock"), findings()]).toEqual([1, 102e6, []]);
  write("INTMASK", 0);
  expect([value("irq"), read("INTSTATUS")]).toEqual([0, COMPLETE]);
});

test.each([
  ["RFC one clock short", { RFC: 114 }, 9, /needs RFC of 115 clocks, but it is 114/],
  ["REFRESH one clock long", { REFRESH: 1593 }, 9, /refresh every 1592 clocks/],
  ["the old latency", {}, 0, /MR2 holds only up to 266000000 Hz/],
  ["everything right", {}, 9, /^$/],
])("a change to 408 MHz with %s", (_, changes, latency, message) => {
  const { write, assemble, change, advance, findings } = emc();
  assemble(at(408), changes);
  write("MRW", (2 << 16) | latency);
  change(at(408));
  advance(10_000);
  expect(findings().join()).toMatch(message);
});

test("retuning the PLL under the memory is a finding", () => {
  const { block, advance, findings } = emc();
  block(CAR).write("PLLP_BASE", block(CAR).read("PLLP_BASE") + (1 << 28) + (1 << 10));
  advance(10);
  expect(findings()).toContain("memory-timings: the memory clock has stopped; real hardware hangs here");
});

test("a second change before the first has completed is a finding, as is one command too many", () => {
  const { write, change, findings } = emc();
  for (let i = 0; i < 64; i++) write("CCFIFO_ADDR", 0);
  expect(findings()).toEqual([]);
  write("CCFIFO_ADDR", 0);
  change(at(204));
  change(at(204));
  expect(findings().map((finding) => finding.split(":")[0])).toEqual(["fifo-overrun", "busy-reprogrammed"]);
});

test("the DLL locks only while it is enabled and clocked", () => {
  const { read, write, advance, block } = emc();
  block(CAR).write("CLK_ENB_X_CLR", 1 << 14);
  write("CFG_DIG_DLL", 1);
  write("TIMING_CONTROL", 1);
  advance(100_000);
  expect(read("DIG_DLL_STATUS")).toBe(0);
  block(CAR).write("CLK_ENB_X_SET", 1 << 14);
  advance(5_000);
  expect(read("DIG_DLL_STATUS") & DLL_LOCK).toBe(DLL_LOCK);
});

test("the faults withhold the lock and the completion", () => {
  const { read, write, advance, member, change } = emc();
  member("dll-no-lock").arm();
  member("clock-change-stuck").arm();
  write("CFG_DIG_DLL", 1);
  change(at(204));
  advance(1_000_000);
  expect([read("DIG_DLL_STATUS") & DLL_LOCK, read("INTSTATUS") & COMPLETE]).toEqual([0, 0]);
});

test("MR4 asks for faster refresh above 85 °C, and flags the change once", () => {
  const { member, readMode } = emc();
  member("temperature.dram").set(85);
  expect(readMode(4)).toBe(3);
  member("temperature.dram").set(86);
  expect([readMode(4), readMode(4)]).toEqual([0x84, 4]);
});

test("the DRAM keeps a mode register for each of its two set points", () => {
  const [SET_POINTS, VREF, WRITE_SECOND] = [13, 12, 1 << 6];
  const { write, readMode, advance } = emc();
  const writeMode = (address, value) => {
    write("MRW", (address << 16) | value);
    advance(100);
  };
  writeMode(VREF, 0x11);
  writeMode(SET_POINTS, WRITE_SECOND);
  writeMode(VREF, 0x22);
  expect(readMode(VREF)).toBe(0x22);
  writeMode(SET_POINTS, 0);
  expect(readMode(VREF)).toBe(0x11);
});
