import { expect, test } from "bun:test";
import { rig } from "../../support/hardware.ts";

// These reach the registers through the bus, as the I2C side does.
const LDO2 = 6;
const powerRequests = ({ hardware }) =>
  hardware
    .takeEvents()
    .filter((event) => event.type === "power")
    .map((event) => event.request);

test("a rail starts as the board says, and follows its register", () => {
  const pmic = rig("max77620", { microvolts: [1_125_000], railsOn: 1 });
  const volts = (rail) => pmic.block.member("rail", rail).value;
  expect([volts(0), volts(LDO2), pmic.high("rails", LDO2)]).toEqual([1.125, 0, false]);
  pmic.write("CNFG1_LDO", 0xc0 | 50, 2);
  expect([volts(LDO2), pmic.high("rails", LDO2)]).toEqual([3.3, true]);
});

test("an edge on a pin interrupts until its cause is read", () => {
  const pmic = rig("max77620");
  pmic.write("IRQTOPM", 0);
  pmic.write("CNFG_GPIO", 0x22, 3);
  pmic.block.member("inputs", 3).drive(true);
  expect([pmic.high("irq"), pmic.read("IRQTOP"), pmic.read("IRQ_LVL2_GPIO"), pmic.high("irq")]).toEqual([
    true,
    0x10,
    8,
    false,
  ]);
});

test("a low battery interrupts", () => {
  const pmic = rig("max77620");
  pmic.block.member("battery-low").arm();
  expect([pmic.high("irq"), pmic.read("IRQTOP"), pmic.read("INTLBT"), pmic.high("irq")]).toEqual([
    true,
    0x80,
    8,
    false,
  ]);
});

test.each([
  [0x00, 0x02, "off"],
  [0x00, 0x80, "off"],
  [0x80, 0x80, "reset"],
])("with ONOFFCNFG2 %d, writing %d asks for %s", (wake, command, request) => {
  const pmic = rig("max77620");
  pmic.write("ONOFFCNFG2", wake);
  pmic.write("ONOFFCNFG1", command);
  expect(powerRequests(pmic)).toEqual([request]);
});

test("the watchdog resets the board unless it is fed", () => {
  const pmic = rig("max77620");
  pmic.write("ONOFFCNFG2", 0x40);
  pmic.write("CNFGGLBL2", 0x04);
  pmic.advance(1.9e9);
  pmic.write("CNFGGLBL3", 1);
  pmic.advance(1.9e9);
  expect(powerRequests(pmic)).toEqual([]);
  pmic.advance(0.2e9);
  expect(powerRequests(pmic)).toEqual(["reset"]);
});

test("the calendar agrees with JavaScript's, both ways, across the century", () => {
  const rtc = rig("max77620-rtc");
  const captured = () => {
    rtc.write("RTCUPDATE0", 0x10);
    return Array.from({ length: 7 }, (_, unit) => rtc.read("TIME", unit));
  };
  for (let seconds = 946_684_800; seconds < 4_102_444_800; seconds += 29 * 86_400 + 3_671) {
    const date = new Date(seconds * 1000);
    const time = [date.getUTCSeconds(), date.getUTCMinutes(), date.getUTCHours(), 1 << date.getUTCDay()];
    const units = [...time, date.getUTCMonth() + 1, date.getUTCFullYear() - 2000, date.getUTCDate()];
    for (const [unit, value] of units.entries()) rtc.write("TIME", value, unit);
    rtc.write("RTCUPDATE0", 0x01);
    expect(captured()).toEqual(units);
  }
});

test("the calendar sleeps until an alarm is set, and interrupts when it matches", () => {
  const rtc = rig("max77620-rtc");
  expect(rtc.hardware.nextActivityNs).toBe(Infinity);
  rtc.write("RTCINTM", 0x3d);
  rtc.write("ALARM", 0x80 | 5, 0);
  rtc.advance(4.9e9);
  expect(rtc.high("irq")).toBe(false);
  rtc.advance(0.1e9);
  expect([rtc.high("irq"), rtc.read("RTCINT") & 2, rtc.high("irq")]).toEqual([true, 2, false]);
});

test("a masked cause waits until it is unmasked", () => {
  const pmic = rig("max77620");
  pmic.write("CNFG_GPIO", 0x22, 3);
  pmic.block.member("inputs", 3).drive(true);
  expect(pmic.high("irq")).toBe(false);
  pmic.write("IRQTOPM", 0);
  expect(pmic.high("irq")).toBe(true);
});
