// The DSI panel and its backlight under Debian's kernel, on the stock Jetson TX1 tree.
import { afterAll, expect, test } from "bun:test";
import { boot } from "./support/boot.ts";
import { expectFlips, frameWhere } from "./support/modetest.ts";

const { machine, sh, expectClean } = await boot({
  board: "jetson-tx1",
  cpus: 1,
  prepare: (machine) => machine.inputs.set("hdmi:connected", false),
});
afterAll(() => machine.dispose());

const PANEL = "panel@0";

test("modetest flips pages on the panel", () =>
  expectFlips(machine, { connector: "DSI-1", screen: PANEL, mode: "1200x1920", refreshHz: 154.5e6 / (1328 * 1939) }));

test("the backlight follows sysfs", async () => {
  await sh("cd /sys/class/backlight/*; echo 51 > brightness");
  expect(machine.gauges.get("backlight@2c:brightness")).toBeCloseTo(20, 0);
});

test("blanking switches the panel off, and unblanking brings it back", async () => {
  await sh("echo 4 > /sys/class/graphics/fb0/blank");
  expect(machine.display.frame(PANEL)).toBeUndefined();
  // The panel's driver powers it down a second later.
  await machine.runFor("3s");
  expect(machine.bus.device(PANEL).line("enable").high).toBe(false);
  await sh("echo 0 > /sys/class/graphics/fb0/blank");
  await frameWhere(machine, PANEL, () => true);
  await expectClean();
});
