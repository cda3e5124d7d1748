// Debian's kernel on the Jetson Nano's stock tree judges the clock tree, the PMC, the timers and the fuses.
import { beforeAll, expect, test } from "bun:test";
import { findClock } from "../../bindings/chips/tegra210/car/index.ts";
import { CAR } from "../../bindings/chips/tegra210/index.ts";
import { Clocks, Power } from "../../bindings/drivers/index.ts";
import { boot } from "./support/boot.ts";

/** Linux's watchdog driver knows the block only under its first name. */
const WATCHDOG = `/dts-v1/; /plugin/;
  &{/timer@60005000} { compatible = "nvidia,tegra210-timer", "nvidia,tegra30-timer"; };`;

/** Linux's names for clocks, where they differ from the binding's. */
const BINDING_NAMES = {
  pll_c4_vco: "pll_c4",
  pll_u_vco: "pll_u",
  vii2c: "vi_i2c",
  "mipi-cal": "mipi_cal",
  pllg_ref: "pll_g_ref",
};
/** These come in on pins, or back from a SOR's pads, and the controller's model has no rate for them. */
const FROM_OUTSIDE = /_sync|^audio\d|^spdif(_mux)?$|_pad_clkout|^sor\d_out$/;

let guest = null;

beforeAll(async () => {
  guest = await boot({ board: "jetson-nano", overlays: [new TextEncoder().encode(WATCHDOG)] });
});

test("four cores come up, and nothing complains", async () => {
  expect(await guest.sh("cat /sys/devices/system/cpu/online")).toBe("0-3");
  expect(await guest.log()).not.toMatch(/Timed out waiting|boot misc\d|already enabled|Failed to (set|enable)/);
  await guest.expectClean();
});

test("the kernel knows the chip by its ID and fuses", async () => {
  expect(await guest.log()).toContain("Tegra Revision: A02 SKU: 23 CPU Process: 0 SoC Process: 0");
  expect(await guest.sh("cd /sys/devices/soc0; cat soc_id family")).toBe("33\nTegra");
});

test("clk_summary has the rates that the controller puts out", async () => {
  const summary = await guest.sh("cat /sys/kernel/debug/clk/clk_summary");
  const car = guest.machine.engine.hardware.block(CAR);
  const clocks = new Clocks(guest.machine.bus);
  const rows = [...summary.matchAll(/^ *(\S+) +(\d+) +\d+ +\d+ +(\d+) /gm)].flatMap(([, name, users, rate]) => {
    const clock = findClock(BINDING_NAMES[name] ?? name.toLowerCase());
    if (!clock || FROM_OUTSIDE.test(name)) return [];
    const modelHz = users === "0" ? clocks.rate(clock.id) : car.member("clocks", clock.id).value;
    return [{ name, running: users !== "0", linuxHz: Number(rate), modelHz }];
  });
  expect(rows.length).toBeGreaterThan(170);
  expect(rows.filter((row) => row.running).length).toBeGreaterThan(25);
  expect(rows.filter((row) => row.linuxHz !== row.modelHz)).toEqual([]);
});

test("the kernel's view of the partitions is the PMC's", async () => {
  const power = new Power(guest.machine.bus);
  const rows = [...(await guest.sh("cat /sys/kernel/debug/powergate")).matchAll(/^ *(\S+) +(yes|no)$/gm)];
  expect(rows).toHaveLength(24);
  for (const [, name, powered] of rows) expect([name, power.isOn(name)]).toEqual([name, powered === "yes"]);
});

test("the Tegra timers give the tick, and a sleep takes its time", async () => {
  const devices = await guest.sh("cat /sys/devices/system/clockevents/clockevent?/current_device");
  expect(devices.split("\n")).toEqual(new Array(4).fill("tegra_timer"));
  const startNs = guest.machine.nowNs;
  await guest.sh("sleep 5");
  expect((guest.machine.nowNs - startNs) / 1e9).toBeCloseTo(5, 0);
});

test("the watchdog lets a fed guest live, and resets one that stops feeding it", async () => {
  const { machine, sh } = guest;
  const resets = [];
  machine.on("reset", (event) => resets.push(event));
  await sh("rmmod tegra_wdt; modprobe tegra_wdt heartbeat=2");
  await sh("for i in 1 2 3 4 5; do echo; sleep 1; done >/dev/watchdog");
  const fedNs = machine.nowNs;
  expect(resets).toEqual([]);
  const { cause, timeNs } = await machine.next("reset", { within: "10s" });
  expect(cause).toBe("the watchdog");
  expect((timeNs - fedNs) / 1e9).toBeCloseTo(2, 0);
  expect(new Power(machine.bus).resetCause).toBe("watchdog");
});
