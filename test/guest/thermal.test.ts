import { beforeAll, describe, expect, test } from "bun:test";
import { attach, boot } from "./support/boot.ts";

const ZONES = ["cpu", "gpu", "mem", "pllx"];
const zone = (name) => `$(dirname $(grep -l ^${name}-thermal /sys/class/thermal/thermal_zone*/type))`;

// Linux's governor ignores "hot" trips, so the Nano's tree takes its fan only to the first level.
describe.each([
  { board: "lab", critical: 100, trip: 105, levels: { 45: 0, 55: 64, 70: 129, 85: 255 }, settles: 68.75 },
  { board: "jetson-nano", critical: 96.5, trip: 102.5, levels: { 45: 0, 55: 64, 85: 64 }, settles: 78.8 },
])("Linux's SOCTHERM driver on $board", ({ board, critical, trip, levels, settles }) => {
  let guest = null;

  async function heat(celsius, { machine } = guest) {
    machine.inputs.set("temperature.cpu", celsius);
    await machine.runFor("20ms");
  }
  const fanLevel = ({ machine } = guest) => Math.min(255, (256 * machine.gauges.get("pwm:duty[3]")) / 100);
  const copy = async () => attach(await guest.machine.clone());

  beforeAll(async () => {
    guest = await boot({ board, guest: "lab", minimal: true });
  });

  test("reads each zone to the half degree, from -20 to 95", async () => {
    const { machine, sh } = await copy();
    for (const base of [-20, -1.5, 24, 73.5, 93.5]) {
      const wanted = ZONES.map((_, index) => base + index / 2);
      for (const [index, name] of ZONES.entries()) machine.inputs.set(`temperature.${name}`, wanted[index]);
      const output = await sh(`cat ${ZONES.map((name) => `${zone(name)}/temp`).join(" ")}`);
      expect(output.split("\n").map((line) => line / 1000)).toEqual(wanted);
    }
    machine.dispose();
  });

  test("steps the fan up and down a ramp", async () => {
    const ramp = Array.from({ length: 51 }, (_, step) => 35 + step);
    for (const celsius of [...ramp, ...ramp.toReversed()]) {
      await heat(celsius);
      if (celsius in levels) expect([celsius, fanLevel()]).toEqual([celsius, levels[celsius]]);
    }
    await guest.machine.runFor("1s");
    expect(guest.machine.gauges.get("fan-speed")).toBe(0);
  });

  test("closes the loop with the thermal plant, which settles", async () => {
    const other = await copy();
    const { machine } = other;
    machine.inputs.set("thermal-plant", true);
    machine.inputs.set("load.cpu", 100);
    await machine.runFor("30s");
    for (let second = 0; second < 5; second++) {
      await machine.runFor("1s");
      expect(machine.inputs.get("temperature.cpu")).toBeCloseTo(settles, 0);
    }
    expect(machine.gauges.get("fan-speed")).toBeGreaterThan(1000);
    machine.inputs.set("load.cpu", 0);
    await machine.runFor("30s");
    expect([fanLevel(other), machine.inputs.get("temperature.cpu") < 41]).toEqual([0, true]);
    machine.dispose();
  });

  test("shuts down at the critical trip", async () => {
    const { machine } = await copy();
    machine.inputs.set("temperature.cpu", critical + 0.5);
    await machine.console.waitFor("critical temperature reached", { within: "1s" });
    await machine.runFor("10s").catch(() => {});
    expect(machine.stopped).toMatchObject({ reason: "poweroff" });
    machine.dispose();
  });

  test("with Linux hung, the hardware resets the chip", async () => {
    const machine = await guest.machine.clone({ stopOnPanic: false });
    const resets = [];
    machine.on("reset", (event) => resets.push(event.cause));
    machine.console.write("echo c >/proc/sysrq-trigger\n");
    await machine.console.waitFor("end Kernel panic", { within: "2s" });
    await heat(trip - 0.5, { machine });
    expect(resets).toEqual([]);
    machine.inputs.set("temperature.cpu", trip);
    await machine.runFor("2ms");
    expect(resets).toEqual(["the thermal trip"]);
    machine.dispose();
  });

  if (board === "lab") {
    test("throttles on an over-current alarm, and above the temperature that the driver programs", async () => {
      const { machine, sh, log } = await copy();
      const throttles = () => ["cpu", "gpu"].map((name) => Math.round(machine.gauges.get(`throttle.${name}`)));
      const state = () => sh("cat $(dirname $(grep -l heavy /sys/class/thermal/cooling_device*/type))/cur_state");
      expect([await state(), ...throttles()]).toEqual(["0", 0, 0]);
      machine.inputs.set("overcurrent[0]", true);
      expect(await log()).toContain("OC ALARM 0x00000001");
      expect([await state(), ...throttles()]).toEqual(["1", 50, 50]);
      // The driver gives the throttle the shutdown temperature, and not the hot trip's, so the reset has to be off.
      machine.bus.device("tegra_pmc").write("SENSOR_CTRL.ENABLE_RST", false);
      machine.inputs.set("temperature.cpu", trip + 0.5);
      await machine.runFor("1ms");
      expect(throttles()).toEqual([85, 85]);
      machine.dispose();
    });

    test("the cores' own work heats the plant", async () => {
      const { machine, sh } = await copy();
      machine.inputs.set("thermal-plant", true);
      const loop = await sh("while :; do :; done & echo $!");
      await machine.runFor("210ms");
      expect(machine.gauges.get("heat")).toBeCloseTo(5, 1);
      await sh(`kill ${loop}`);
      await machine.runFor("1s");
      expect(machine.gauges.get("heat")).toBeCloseTo(1, 1);
      machine.dispose();
    });
  }

  test("breaks no rule", () => guest.expectClean());
});
