import { expect, test } from "bun:test";
import { rig } from "../../support/hardware.ts";

test("reading the milliseconds freezes the seconds that go with them", () => {
  const rtc = rig("tegra-rtc", { dateSeconds: 1e9 });
  rtc.advance(1.999e9);
  expect(rtc.read("MILLI_SECONDS")).toBe(999);
  rtc.advance(2e6);
  expect([rtc.read("SHADOW_SECONDS"), rtc.read("SECONDS")]).toEqual([1e9 + 1, 1e9 + 2]);
});

test("an alarm interrupts at its second", () => {
  const rtc = rig("tegra-rtc");
  rtc.write("SECONDS", 100);
  rtc.write("SECONDS_ALARM", 103, 1);
  rtc.write("INTR_MASK", 2);
  rtc.advance(3e9 - 1);
  expect(rtc.high("irq")).toBe(false);
  rtc.advance(1);
  expect(rtc.high("irq")).toBe(true);
});

test("the date that the host sets outlives a reset", () => {
  const rtc = rig("tegra-rtc");
  rtc.block.member("date").set(2e9);
  rtc.hardware.reset();
  rtc.advance(5e9);
  expect(rtc.read("SECONDS")).toBe(2e9 + 5);
});

test("an alarm that is cleared does not ring", () => {
  const rtc = rig("tegra-rtc");
  rtc.write("SECONDS", 100);
  rtc.write("SECONDS_ALARM", 103);
  rtc.write("SECONDS_ALARM", 0);
  rtc.advance(5e9);
  expect(rtc.read("INTR_STATUS")).toBe(0);
});
