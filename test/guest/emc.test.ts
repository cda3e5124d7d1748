import { beforeAll, describe, expect, test } from "bun:test";
import { EMC, MEMORY_POINTS } from "../../bindings/chips/tegra210/memory-timings.ts";
import { boot } from "./support/boot.ts";

const DEBUG = "/sys/kernel/debug/emc";
const RATES = MEMORY_POINTS.map((point) => point.rateHz);

describe.each(["lab", "jetson-nano"])("the lab kernel's EMC driver on %s", (board) => {
  let guest = null;
  let rateHz = 204e6;

  const gauge = (name) => guest.machine.gauges.get(name);

  async function setRate(wantedHz) {
    const limits = wantedHz > rateHz ? ["max", "min"] : ["min", "max"];
    await guest.sh(limits.map((limit) => `echo ${wantedHz} >${DEBUG}/${limit}_rate`).join("; "));
    rateHz = wantedHz;
  }

  async function trainingsInASecond() {
    const before = gauge("trainings");
    await guest.machine.runFor("1s");
    return gauge("trainings") - before;
  }

  beforeAll(async () => {
    guest = await boot({ board, guest: "lab", minimal: true });
  });

  test("goes through every rate, up and down, while memory is being verified", async () => {
    const { sh, machine } = guest;
    expect(await sh(`cat ${DEBUG}/available_rates`)).toBe(RATES.join(" "));
    await sh(`head -c 200000 /dev/urandom >/tmp/pattern
      while [ ! -e /tmp/done ]; do cp /tmp/pattern /tmp/copy; cmp /tmp/pattern /tmp/copy; echo $?; done >/tmp/results &`);
    for (const point of [...MEMORY_POINTS, ...MEMORY_POINTS.toReversed()]) {
      await setRate(point.rateHz);
      expect(Number(await sh("cat /sys/kernel/debug/clk/emc/clk_rate"))).toBe(point.rateHz);
      expect([gauge("memory-clock"), machine.bus.device(EMC).peek("RFC")]).toEqual([point.rateHz, point.timings.RFC]);
    }
    const results = (await sh("touch /tmp/done; cat /tmp/results")).split("\n");
    expect(results.length).toBeGreaterThan(RATES.length);
    expect(new Set(results)).toEqual(new Set(["0"]));
  });

  test("trains about every 100 ms above 800 MHz, and not below", async () => {
    await setRate(1_065_600_000);
    expect(await trainingsInASecond()).toBeGreaterThanOrEqual(8);
    await setRate(800_000_000);
    expect(await trainingsInASecond()).toBe(0);
  });

  test("reads the DRAM's temperature, and moves the write delay as it heats", async () => {
    const { machine, sh } = guest;
    const writeDelay = () => machine.bus.device(EMC).peek("PMACRO_OB_DDLL_LONG_DQ") & 0x3ff;
    await setRate(1_600_000_000);
    expect([await sh(`cat ${DEBUG}/temperature`), writeDelay()]).toEqual(["3", 32]);
    machine.inputs.set("temperature.dram", 100);
    await machine.runFor("4s");
    expect(await sh(`cat ${DEBUG}/temperature`)).toBe("5");
    // 36 ps more is 7 of the 128 steps in a clock, and the driver lets an error of one step stand.
    expect(writeDelay()).toBeOneOf([37, 38, 39]);
  });

  test("breaks no rule, and never waits in vain", async () => {
    expect(await guest.log()).not.toMatch(/tegra210-emc.*(error|fail)/);
    await guest.expectClean();
  });
});
