import { beforeAll, describe, expect, test } from "bun:test";
import { Clocks } from "../../bindings/drivers/index.ts";
import { boot } from "./support/boot.ts";

const chipAt = (address) => `/sys/bus/platform/devices/${address}.pwm/pwm/pwmchip*`;
const TACHOMETER = `/dts-v1/; /plugin/;
  &fan { interrupt-parent = <&gpio>; interrupts = <186 1>; pulses-per-revolution = <2>; };`;

describe.each(["lab", "jetson-nano"])("Linux's PWM drivers on %s", (board) => {
  let guest = null;
  const gauge = (name) => guest.machine.gauges.get(name);

  /** `stepNs` gives how far apart the periods are that the hardware can make. */
  async function sweep(address, channel, periodsNs, stepNs) {
    const device = `pwm@${address}`;
    const enter = `cd ${chipAt(address)}/pwm${channel}`;
    await guest.sh(`cd ${chipAt(address)}; echo ${channel} >export`);
    for (const periodNs of periodsNs) {
      for (const duty of [0, 0.3, 1]) {
        const dutyNs = Math.round(duty * periodNs);
        await guest.sh(
          `${enter}; echo 0 >duty_cycle; echo ${periodNs} >period && echo ${dutyNs} >duty_cycle && echo 1 >enable`,
        );
        const index = address === "7000a000" ? `[${channel}]` : "";
        expect(Math.abs(periodNs - gauge(`${device}:period${index}`))).toBeLessThanOrEqual(stepNs());
        expect(Math.abs(duty - gauge(`${device}:duty${index}`) / 100)).toBeLessThanOrEqual(1 / 512);
      }
    }
    await guest.sh(`${enter}; echo 0 >enable`);
  }

  beforeAll(async () => {
    const overlays = [new TextEncoder().encode(TACHOMETER)];
    guest = await boot({ board, guest: "lab", minimal: true, overlays: board === "lab" ? overlays : [] });
  });

  test("four channels share a clock, across the range", async () => {
    await sweep("7000a000", 2, [5334, 45_334, 1_000_000, 20_000_000, 43_690_000], () => 256e9 / 48e6);
    expect([gauge("period[2]"), gauge("duty[2]")]).toEqual([0, 0]);
  });

  test("the fan follows pwm1", async () => {
    await guest.sh("echo 128 >$(echo /sys/bus/platform/devices/pwm-fan/hwmon/*/pwm1)");
    await guest.machine.runFor("600ms");
    expect(gauge("fan-speed")).toBeCloseTo(2500, -2);
  });

  if (board === "lab") {
    test("the fan's tachometer gives its speed", async () => {
      await guest.machine.runFor("2s");
      const rpm = Number(await guest.sh("cat /sys/bus/platform/devices/pwm-fan/hwmon/*/fan1_input"));
      expect(Math.abs(rpm - gauge("fan-speed"))).toBeLessThan(40);
    });

    test("the Tegra186 kind has its clock retuned for each period", async () => {
      const ratesHz = new Set();
      await sweep("7000b000", 0, [2600, 10_000, 45_334, 1_000_000, 500_000_000], () => {
        const rateHz = new Clocks(guest.machine.bus).rate("extern3");
        ratesHz.add(rateHz);
        return 256e9 / rateHz;
      });
      expect(ratesHz.size).toBeGreaterThanOrEqual(4);
    });

    test("the backlight follows its brightness", async () => {
      for (const level of [100, 25, 0]) {
        await guest.sh(`cd /sys/class/backlight/backlight; echo 0 >bl_power; echo ${level} >brightness`);
        expect(gauge("backlight:brightness")).toBe(level);
      }
    });
  }

  test("breaks no rule", () => guest.expectClean());
});
