import { expect, test } from "bun:test";
import { createMachine } from "../../hosts/node/index.ts";
import { expectError } from "./support.ts";

const DRAM = "temperature.dram";
const NACK = "i2c@7000c000:nack";

test("an input goes by its bare name or with its device's", async () => {
  const { inputs } = await createMachine();
  const listed = inputs.list().find((input) => input.name === DRAM);
  expect(listed).toMatchObject({ unit: "°C", minimum: -40, maximum: 125 });
  inputs.set(`${listed.device}:${DRAM}`, "73.5");
  expect(inputs.get(DRAM)).toBe(73.5);
});

test("a switch takes words and booleans", async () => {
  const { inputs } = await createMachine();
  const { name } = inputs.list().find((input) => input.unit === "switch");
  const after = (value) => inputs.set(name, value) ?? inputs.get(name);
  expect(["on", false, true, "0"].map(after)).toEqual([1, 0, 1, 0]);
  await expectError(() => inputs.set(name, 0.5), "bad-option", /on or off/);
});

test("wrong names and values are refused, with the right ones", async () => {
  const { inputs, faults, gauges } = await createMachine();
  await expectError(
    () => inputs.set("temprature.dram", 1),
    "bad-option",
    /(nearest are|choose from) temperature\.dram/,
  );
  for (const value of [126, "", "hot", Number.NaN]) {
    await expectError(() => inputs.set(DRAM, value), "bad-option", /from -40 to 125 °C/);
  }
  await expectError(() => inputs.set(DRAM, 1, { at: "soon" }), "bad-option", /10ms/);
  await expectError(() => faults.arm("nack"), "bad-option", /could be .*i2c@7000c000:nack or/);
  await expectError(() => gauges.get("memory-clok"), "bad-option", /memory-clock/);
  expect(gauges.get("memory-clock")).toBeGreaterThan(1e6);
});

test("changes happen at their moment, also after a snapshot", async () => {
  const original = await createMachine();
  original.inputs.set(DRAM, 90, { at: "2s" });
  original.faults.arm(NACK, { at: "2s" });
  const machine = await createMachine({ snapshot: await original.snapshot() });
  const look = () => [machine.inputs.get(DRAM), machine.faults.list().find((fault) => fault.name === NACK).armed];
  await machine.runFor(2e9 - 1);
  expect(look()).toEqual([40, false]);
  await machine.runFor(1);
  expect(look()).toEqual([90, true]);
  machine.faults.disarm(NACK);
  expect(look()).toEqual([90, false]);
});
