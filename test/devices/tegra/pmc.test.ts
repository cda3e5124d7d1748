import { expect, test } from "bun:test";
import { rig } from "../../support/hardware.ts";

const VIC = 23;
const START = 0x100;
const TOGGLE_NS = 10_000;

const pmc = () => rig("tegra210-pmc");
const powered = ({ read }, id) => (read("PWRGATE_STATUS") >> id) & 1;
const resets = ({ hardware }) => hardware.takeEvents().filter((event) => event.type === "power");

test("a partition is usable once it has toggled on and its clamps are off", () => {
  const block = pmc();
  block.write("PWRGATE_TOGGLE", START | VIC);
  expect([block.read("PWRGATE_TOGGLE") & START, powered(block, VIC)]).toEqual([START, 0]);
  block.advance(TOGGLE_NS);
  expect([block.read("PWRGATE_TOGGLE") & START, powered(block, VIC)]).toEqual([0, 1]);
  expect(block.high("partitions", VIC)).toBe(false);
  block.write("REMOVE_CLAMPING_CMD", 1 << VIC);
  expect([block.high("partitions", VIC), block.read("REMOVE_CLAMPING_CMD")]).toEqual([true, 0]);
  block.write("PWRGATE_TOGGLE", START | VIC);
  block.advance(TOGGLE_NS);
  expect([block.high("partitions", VIC), block.findings()]).toEqual([false, []]);
});

test("removing the clamps of a partition that is off is a finding", () => {
  const block = pmc();
  block.write("REMOVE_CLAMPING_CMD", 1 << VIC);
  expect(block.findings()).toEqual(["unclamped-while-off: partition 23 is unclamped while it is off; power it first"]);
});

test("a toggle during another is lost, and is a finding", () => {
  const block = pmc();
  block.write("PWRGATE_TOGGLE", START | VIC);
  block.write("PWRGATE_TOGGLE", START | 17);
  block.advance(TOGGLE_NS);
  expect([powered(block, VIC), powered(block, 17)]).toEqual([1, 0]);
  expect(block.findings()).toEqual([expect.stringMatching(/^busy-reprogrammed/)]);
});

test("the fault leaves one partition as it was", () => {
  const block = pmc();
  block.block.member("partition-stuck").arm();
  block.write("PWRGATE_TOGGLE", START | VIC);
  block.advance(TOGGLE_NS);
  expect([block.read("PWRGATE_TOGGLE") & START, powered(block, VIC)]).toEqual([0, 0]);
});

test("the main reset keeps the scratch registers and says why it happened", () => {
  const block = pmc();
  block.write("SCRATCH0_23", 0xcafe);
  block.write("PWR_DET", 5);
  block.write("CNTRL", 0x10);
  expect(resets(block)).toHaveLength(1);
  block.hardware.reset();
  expect(["SCRATCH0_23", "PWR_DET", "RST_STATUS", "CNTRL"].map((name) => block.read(name))).toEqual([0xcafe, 0, 3, 0]);
});

test.each([0, 1])("the thermal trip resets the chip %d times with that as its enable", (enable) => {
  const block = pmc();
  block.write("SENSOR_CTRL", enable << 1);
  block.block.member("thermtrip").drive(true);
  expect([resets(block).length, block.read("RST_STATUS")]).toEqual([enable, 2 * enable]);
});

test("the PMIC's interrupt passes through, and is remembered as a wake event if it is unmasked", () => {
  const block = pmc();
  const bit = 1 << (51 - 32);
  const pin = block.block.member("wake", 51);
  pin.drive(true);
  expect([block.high("irq"), block.read("WAKE_STATUS", 1)]).toEqual([true, 0]);
  pin.drive(false);
  block.write("WAKE_MASK", bit, 1);
  pin.drive(true);
  pin.drive(false);
  expect([block.high("irq"), block.read("WAKE_STATUS", 1)]).toEqual([false, bit]);
});

test("I/O pads go into deep power-down and out of it, each by its bit", () => {
  const block = pmc();
  block.write("IO_DPD_REQ", (2 << 30) | 0b110, 1);
  block.write("IO_DPD_REQ", (1 << 30) | 0b010, 1);
  expect([block.read("IO_DPD_STATUS", 0), block.read("IO_DPD_STATUS", 1)]).toEqual([0, 0b100]);
});
