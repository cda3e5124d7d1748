// HDMI and DisplayPort under Debian's kernel, on the stock Jetson Nano tree.
import { afterAll, expect, test } from "bun:test";
import { decode } from "fast-png";
import { monitorEdid } from "../../bindings/display/edid.ts";
import { boot } from "./support/boot.ts";
import { expectFlips, frameWhere, showsBars, withModetest } from "./support/modetest.ts";

const { machine, sh, expectClean, tolerate } = await boot({ board: "jetson-nano", cpus: 1 });
afterAll(() => machine.dispose());

const HDMI = "/sys/class/drm/card0-HDMI-A-1";
const hex = (bytes) => Buffer.from(bytes).toString("hex");

test("the driver reads the monitor's EDID over DDC, and lights it in its preferred mode", async () => {
  expect(hex(await machine.readFile(`${HDMI}/edid`))).toBe(hex(monitorEdid("hdmi")));
  expect((await sh(`uniq ${HDMI}/modes`)).split("\n")).toContainValues([
    "1920x1080",
    "1280x720",
    "1024x768",
    "640x480",
  ]);
  expect(machine.display.screens[0]).toMatchObject({ name: "hdmi", lit: true, width: 1920, height: 1080 });
});

test.each([
  ["1920x1080-60", 60],
  ["1280x720-50", 50],
])("modetest flips pages on HDMI at %s", (mode, refreshHz) =>
  expectFlips(machine, { connector: "HDMI-A-1", screen: "hdmi", mode, refreshHz }),
);

test("a screenshot holds modetest's pattern", () =>
  withModetest(machine, "-s HDMI-A-1:640x480", async () => {
    await frameWhere(machine, "hdmi", showsBars);
    const { width, height, data } = decode(await machine.display.screenshot());
    expect([width, height, ...data.subarray(300, 303)]).toEqual([640, 480, 192, 192, 0]);
  }));

test("unplugging HDMI reaches the guest, and so does plugging it in again", async () => {
  const before = Number(await sh("awk '/ hpd/ { print $2 }' /proc/interrupts"));
  machine.inputs.set("hdmi:connected", false);
  await machine.runFor("200ms");
  expect(await sh(`cat ${HDMI}/status`)).toBe("disconnected");
  expect(machine.display.frame()).toBeUndefined();
  machine.inputs.set("hdmi:connected", true);
  await frameWhere(machine, "hdmi", ({ width }) => width === 1920);
  expect(await sh(`cat ${HDMI}/status; awk '/ hpd/ { print $2 }' /proc/interrupts`)).toBe(`connected\n${before + 2}`);
});

test("the drivers had nothing to complain of", async () => {
  expect(await sh("dmesg | grep -iE 'ERROR\\*|tegra-(dc|sor|dpaux).*(fail|time)' | grep -v ': -517' || true")).toBe("");
  await expectClean();
  expect(machine.findings.filter(({ device }) => /^(dc|sor|dpaux)@/.test(device))).toEqual([]);
});

test("a DisplayPort monitor is detected, trained and driven by the second head", async () => {
  tolerate("dpaux@545c0000:bad-configuration");
  machine.inputs.set("dp:connected", true);
  await frameWhere(machine, "dp", () => true);
  expect(hex(await machine.readFile("/sys/class/drm/card0-DP-1/edid"))).toBe(hex(monitorEdid("dp")));
  expect(machine.display.screens.map(({ lit }) => lit)).toEqual([true, true]);
  await expectFlips(machine, { connector: "DP-1", screen: "dp", mode: "1280x720-60", refreshHz: 60 });
  // The driver switches the pads off after listing modes, and then uses them: see docs/blocks/display.md.
  await expectClean([/dpaux@545c0000: a request is sent while the pads are off/]);
});
