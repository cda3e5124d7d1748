import { expect, test } from "bun:test";
import { clockOf } from "../../../bindings/chips/tegra210/car/index.ts";
import { FUSES } from "../../../bindings/chips/tegra210/fuses.ts";
import { clockGate, partitionGate, resetGate } from "../../../bindings/chips/tegra210/gates.ts";
import { GIC } from "../../../bindings/chips/tegra210/gic.ts";
import { CAR, LIC, PMC } from "../../../bindings/chips/tegra210/index.ts";
import { chip } from "../../support/chip.ts";

test("the legacy controller masks, forces and diverts an interrupt on its way to the GIC", () => {
  const { block } = chip();
  const lic = block(LIC);
  const atGic = () => block(GIC).value("spi", 36);
  lic.member("spi", 36).drive(true);
  expect([atGic(), lic.read("VIRQ_CPU", 1)]).toEqual([1, 0x10]);
  lic.write("CPU_IER_CLR", 0x10, 1);
  expect([atGic(), lic.read("ISR", 1)]).toEqual([0, 0x10]);
  lic.member("spi", 36).drive(false);
  lic.write("CPU_IER_SET", 0x10, 1);
  expect(atGic()).toBe(0);
  lic.write("FIR_SET", 0x10, 1);
  expect(atGic()).toBe(1);
  lic.write("CPU_IEP_CLASS", 0x10, 1);
  expect([atGic(), lic.read("VFIQ_CPU", 1), lic.read("VIRQ_CPU", 1)]).toEqual([0, 0x10, 0]);
});

test("the chip says what it is, and its fuses outlast their block's reset", () => {
  const { hardware, block } = chip();
  block(CAR).write("RST_DEV_H_SET", 1 << 7);
  block(CAR).write("RST_DEV_H_CLR", 1 << 7);
  expect(hardware.read32(0x7000_0804)).toBe(0x0002_2117);
  for (const [offset, value] of Object.values(FUSES)) expect(hardware.read32(0x7000_f900 + offset)).toBe(value >>> 0);
});

test("the flow controller's RAM repair takes time", () => {
  const { block, advance } = chip();
  const flow = block("flow-controller@60007000");
  flow.write("RAM_REPAIR", 1);
  expect(flow.read("RAM_REPAIR")).toBe(1);
  advance(20_000);
  expect(flow.read("RAM_REPAIR")).toBe(2);
});

test("a block with no model is gated like any other", () => {
  const { hardware, block, findings } = chip();
  const rules = () => findings().map((finding) => finding.split(":")[0]);
  const touch = () => [hardware.read32(0x700b_0000), ...rules()];
  expect(touch()).toEqual([0, "clock-gated"]);
  block(CAR).write("CLK_ENB_L_SET", 1 << 14);
  expect(touch()).toEqual([0, "in-reset"]);
  block(CAR).write("RST_DEV_L_CLR", 1 << 14);
  expect(touch()).toEqual([0, "unimplemented"]);
});

test("the advice for a stopped clock names the nearest bit that stops it", () => {
  const { hardware, block } = chip();
  const advice = () => clockGate(hardware, clockOf("sor0").id).advice;
  expect(clockGate(hardware, 17)).toEqual({ name: "pwm", advice: "enable it first: CLK_OUT_ENB_L bit 17" });
  block(CAR).write("CLK_ENB_X_SET", 1 << 22);
  expect(advice()).toBe('enable its source "pll_d" first: PLLD_BASE bit 30');
  block(CAR).write("PLLD_BASE", block(CAR).read("PLLD_BASE") | (1 << 30));
  expect(advice()).toBe('start its source "pll_d" first: clear PLLD_MISC bit 20');
});

test("the advice for a reset or a partition says what to write", () => {
  const { hardware, block, advance } = chip();
  expect(resetGate(178)).toEqual({ name: "vic03", advice: "release it first: clear RST_DEVICES_X bit 18" });
  expect(partitionGate(hardware, 23)).toEqual({ name: "vic", advice: expect.stringMatching(/^power it first/) });
  block(PMC).write("PWRGATE_TOGGLE", 0x100 | 23);
  advance(10_000);
  expect(partitionGate(hardware, 23).advice).toStartWith("remove its clamps first");
});
