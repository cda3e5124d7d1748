import { afterEach, beforeEach, expect, test } from "bun:test";
import { CLOCKS } from "../../bindings/chips/tegra210/car/index.ts";
import { CAR } from "../../bindings/chips/tegra210/index.ts";
import { EMC } from "../../bindings/chips/tegra210/memory-timings.ts";
import { bringUp, Clocks, Emc, Power } from "../../bindings/drivers/index.ts";
import { createMachine } from "../../hosts/node/index.ts";

let machine = await createMachine();
let clocks = new Clocks(machine.bus);

beforeEach(async () => {
  machine.dispose();
  machine = await createMachine();
  clocks = new Clocks(machine.bus);
});

afterEach(() => expect(machine.findings.filter((finding) => finding.severity !== "note")).toEqual([]));

const output = (name) =>
  machine.engine.hardware.block(CAR).member("clocks", CLOCKS.find((clock) => clock.name === name).id).value;

test("every clock can be enabled, and then runs at the rate that the driver works out", async () => {
  for (const { name } of CLOCKS) await clocks.enable(name);
  for (const { name } of CLOCKS) expect([name, output(name)]).toEqual([name, clocks.rate(name)]);
});

test("a divider gives the fastest rate that is not above the request", async () => {
  await clocks.enable("pwm");
  expect([await clocks.setRate("pwm", 48e6), await clocks.setRate("pwm", 47e6)]).toEqual([48e6, 45_333_334]);
  expect(output("pwm")).toBe(45_333_334);
  clocks.disable("pwm");
  expect([output("pwm"), clocks.isEnabled("pwm")]).toEqual([0, false]);
});

test.each([
  ["disp1", "pll_d_out0", 154_500_000],
  ["disp2", "pll_d2_out0", 148_500_000],
  ["disp2", "pll_d2_out0", 25_175_000],
])("%s gets its pixel clock from %s: %d Hz", async (name, parent, rateHz) => {
  await clocks.enable(name);
  await clocks.setParent(name, parent);
  await clocks.setRate(name, rateHz);
  expect(Math.abs(output(name) / rateHz - 1)).toBeLessThan(1e-5);
});

test("what cannot be done is refused, with the way out", async () => {
  expect(() => clocks.rate("pwn")).toThrow('no clock "pwn"');
  await expect(clocks.setParent("pwm", "pll_d")).rejects.toThrow("it can from pll_p, pll_c, clk_32k, clk_m");
  await expect(clocks.setRate("pll_d2", 2e9)).rejects.toThrow("it runs from 23437500 to 1500000000 Hz");
  await expect(clocks.setRate("timer", 1e6)).rejects.toThrow("the rate of clk_m is fixed");
  await expect(new Power(machine.bus).on("gpu")).rejects.toThrow("it has crail");
});

test("every block of the chip answers once it is brought up", async () => {
  for (const name of machine.bus.devices.filter((each) => machine.bus.device(each).chip)) {
    machine.bus.read32((await bringUp(machine.bus, name)).address());
  }
  expect(new Power(machine.bus).isOn("pcie")).toBe(true);
});

test("a reset of the chip turns partitions off, and leaves its cause", async () => {
  const power = new Power(machine.bus);
  await power.on("vic");
  expect([power.isOn("vic"), power.resetCause]).toEqual([true, "power-on"]);
  power.resetChip();
  await machine.runFor("1ms");
  expect([power.isOn("vic"), power.resetCause]).toEqual([false, "software"]);
});

test("the memory clock goes from every rate to every other", async () => {
  const emc = new Emc(machine.bus);
  for (const rateHz of emc.ratesHz.flatMap((from) => emc.ratesHz.flatMap((to) => [from, to]))) {
    await emc.setRate(rateHz);
    expect(output("emc")).toBe(rateHz);
  }
});

test("the DRAM's strobe delay and refresh rate follow its temperature", async () => {
  const emc = new Emc(machine.bus);
  expect([Math.round(await emc.strobeDelayPs()), await emc.temperatureCode()]).toEqual([400, 3]);
  machine.inputs.set("temperature.dram", 100);
  expect([Math.round(await emc.strobeDelayPs()), await emc.temperatureCode()]).toEqual([436, 5]);
});

test("a snapshot holds a PLL that is locking, assembled timings and the DRAM's latency", async () => {
  await new Emc(machine.bus).setRate(1_600_000_000);
  machine.bus.device(EMC).write("RC", 200);
  machine.bus.device(CAR).modify("PLLD2_BASE", { IDDQ: false, ENABLE: true });
  const snapshot = await machine.snapshot();
  machine.dispose();
  machine = await createMachine({ snapshot });
  const [car, emc] = [machine.bus.device(CAR), machine.bus.device(EMC)];
  emc.write("TIMING_CONTROL", 1);
  expect([emc.read("RC"), car.read("PLLD2_BASE.LOCK"), output("emc")]).toEqual([200, 0, 1.6e9]);
  await machine.runFor("50us");
  expect(output("pll_d2")).toBe(192e6);
  // A write that changes nothing must not cost any PLL its lock.
  car.write("CLK_ENB_L_SET", 0);
  expect([output("pll_d2"), output("emc")]).toEqual([192e6, 1.6e9]);
});
