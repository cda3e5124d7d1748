import { expect, test } from "bun:test";
import { pullLow, rig } from "../../support/hardware.ts";

test("the expander inverts the inputs that POLARITY names", () => {
  const expander = rig("pca953x");
  const plain = expander.read("INPUT", 1);
  expander.write("POLARITY", 0x81, 1);
  expect(expander.read("INPUT", 1)).toBe(plain ^ 0x81);
});

test("a fixed rail follows its enable pin", () => {
  const rail = rig("fixed-regulator", {}, (hardware, block) => pullLow(hardware, block.member("enable")));
  expect(rail.high("output")).toBe(false);
  rail.block.member("enable").drive(true);
  expect(rail.high("output")).toBe(true);
});

test("each key has its own pin", () => {
  const keys = rig("gpio-keys", { names: [..."up\0down\0"].map((letter) => letter.charCodeAt(0)) });
  keys.block.member("down").set(1);
  expect([keys.high("pressed", 0), keys.high("pressed", 1)]).toEqual([false, true]);
});

test("the LP8557 shines at its register's level, while it is on", () => {
  const backlight = rig("lp8557");
  for (const [name, value] of Object.entries({ CONFIG: 1, BRTHI: 0x33, BRTLO: 0x30 })) backlight.write(name, value);
  expect(backlight.block.member("brightness").value).toBe(0);
  backlight.write("COMMAND", 1);
  expect(backlight.block.member("brightness").value).toBeCloseTo(20);
});

test.each(["enable", "supply"])("a PWM's backlight is dark without its %s", (pin) => {
  const pwm = rig("tegra-pwm", {}, (hardware, block) => {
    const backlight = hardware.add("backlight", "pwm-backlight");
    hardware.add("clock", "fixed-clock", { rateHz: 1e6 }).member("output").connect(block.member("clock"));
    block.member("loads").connect(backlight.member("pwm"), 0);
    pullLow(hardware, backlight.member(pin));
  });
  const backlight = pwm.hardware.block("backlight");
  pwm.write("CSR", (1 << 31) | (128 << 16));
  expect(backlight.member("brightness").value).toBe(0);
  backlight.member(pin).drive(true);
  expect(backlight.member("brightness").value).toBe(50);
});
