import { expect, test } from "bun:test";
import { Clocks } from "../../../bindings/drivers/clocks.ts";
import { Pwm } from "../../../bindings/drivers/pwm.ts";
import { freshLab } from "../../support/lab.ts";

const lab = freshLab();

test("a waveform follows its register and its clock, with no timer, and its changes are traced", async () => {
  const pwm = await Pwm.open(lab.bus);
  const changes = [];
  lab.machine.on("trace", ({ type, name, index, value }) => type === "change" && changes.push([name, index, value]));
  lab.machine.trace("pwm@7000a000");
  expect(await pwm.set(1, "16us", 0.25)).toEqual({ periodNs: 16_000, duty: 0.25 });
  await new Clocks(lab.bus).setRate("pwm", 24e6);
  expect([lab.gauge("period[1]"), lab.gauge("duty[1]"), lab.gauge("duty[2]")]).toEqual([32_000, 25, 0]);
  expect(lab.isIdle()).toBe(true);
  pwm.stop(1);
  expect(changes.join(" ")).toBe("period,1,16000 duty,1,25 clock,0,24000000 period,1,32000 period,1,0 duty,1,0");
});

test("the Tegra186 kind comes closer to a period than the shared clock can", async () => {
  const pwm = await Pwm.openTegra186(lab.bus);
  for (const periodNs of [2600, 7000, 45_334, 100e6]) {
    const made = await pwm.set(0, periodNs, 1);
    expect(lab.gauge("pwm186:period")).toBeCloseTo(made.periodNs, 3);
    expect(Math.abs(made.periodNs / periodNs - 1)).toBeLessThan(0.09);
  }
  await expect(pwm.set(0, "1us", 1)).rejects.toThrow("cannot make a period of 1us");
});

test("the clock may stop only once the channels have", async () => {
  const [pwm, clocks] = [await Pwm.open(lab.bus), new Clocks(lab.bus)];
  clocks.disable("pwm");
  await lab.bus.delay("1ms");
  expect(lab.broken()).toEqual([]);
  await clocks.enable("pwm");
  await pwm.set(0, "1ms", 0.5);
  expect(lab.gauge("backlight:brightness")).toBe(50);
  clocks.disable("pwm");
  await lab.bus.delay("1ms");
  expect([lab.broken(), lab.gauge("backlight:brightness")]).toEqual([["pwm-clock-stopped"], 0]);
});

test("the fan takes time to change speed, can stall, and stays as it is when a write is lost", async () => {
  const pwm = await Pwm.open(lab.bus);
  const speedAfter = async (span) => {
    await lab.bus.delay(span);
    return Math.round(lab.gauge("fan-speed"));
  };
  await pwm.set(3, "40us", 0.5);
  expect([await speedAfter("100ms"), await speedAfter("1s")]).toEqual([500, 2500]);
  lab.machine.faults.arm("fan-stall");
  expect(await speedAfter("1s")).toBe(0);
  lab.machine.faults.arm("pwm@7000a000:pwm-write-lost");
  await pwm.set(3, "40us", 1);
  expect(await speedAfter("1s")).toBe(0);
  await pwm.set(3, "40us", 1);
  expect(await speedAfter("1s")).toBe(5000);
});
