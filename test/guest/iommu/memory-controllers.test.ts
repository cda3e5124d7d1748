import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { ALL_SIZES, bootWithEngines, type Guest } from "./support.ts";

const EQOS_READER = 0x8e;

describe.each([
  [186, 1_866_000_000],
  [194, 2_133_000_000],
])("Tegra%d", (chip, topRateHz) => {
  let guest: Guest;
  const streamId = () => guest.machine.bus.device("mc2").peek("SID_STREAMID_OVERRIDE_CONFIG", EQOS_READER);
  beforeAll(async () => {
    guest = await bootWithEngines(`lab-tegra${chip}`);
  });
  afterAll(() => guest?.machine.dispose());

  test("DMA is translated under the stream ID that the MC's driver programs", async () => {
    expect(streamId()).toBe(0x14);
    expect(await guest.engine(0, "scatter")).toBe("192 pages");
    expect(guest.machine.gauges.get("smmu:translations")).toBe(2 * 192);
    await guest.expectClean();
  });

  test("debugfs changes the memory clock through the BPMP", async () => {
    const rate = () => guest.machine.gauges.get("bpmp:memory-clock");
    expect(guest.bootLog).toMatch(/firmware: tegrasim/);
    const rates = await guest.sh("cat /sys/kernel/debug/emc/available_rates");
    expect(rates.split(" ").map(Number).at(-1)).toBe(topRateHz);
    expect(rate()).toBe(topRateHz);
    await guest.sh("echo 408000000 > /sys/kernel/debug/emc/max_rate");
    expect(rate()).toBe(408_000_000);
    await guest.sh(`cd /sys/kernel/debug/emc; echo ${topRateHz} > max_rate; echo 800000000 > min_rate`);
    expect(rate()).toBeGreaterThanOrEqual(800_000_000);
    await guest.expectClean();
  });

  test("a client with no stream ID faults, and the SMMU's driver reports it", async () => {
    guest.machine.bus.device("mc2").write("SID_STREAMID_OVERRIDE_CONFIG", 0, EQOS_READER);
    expect(await guest.engine(0, "stray")).toBe("status 2");
    expect(await guest.log()).toMatch(/Blocked unknown Stream ID 0x0/);
    expect(guest.takeRules()).toEqual(["dma-unmapped", "stream-id-unset"]);
  });

  test("the MC's driver reports an address with no memory", async () => {
    guest.machine.bus.device("mc2").write("SID_STREAMID_OVERRIDE_CONFIG", 0x7f, EQOS_READER);
    expect(await guest.engine(0, "stray")).toBe("status 2");
    expect(await guest.log()).toMatch(/eqosr: read @0x0*30000000: EMEM address decode error/);
  });
});

describe("Tegra132", () => {
  let guest: Guest;
  beforeAll(async () => {
    guest = await bootWithEngines("lab-tegra132");
  });
  afterAll(() => guest?.machine.dispose());

  test("the driver sets the latency allowances", async () => {
    const host1xReads = (0x310 - 0x2e0) / 4;
    expect(guest.machine.bus.device("mc2").peek("LATENCY_ALLOWANCE", host1xReads)).toBe(0x0050_001e);
    await guest.expectClean();
  });

  test("a hot reset drains and holds the client", async () => {
    expect(await guest.engine(0, "hot-reset")).toBe("assert 0; held; status 1");
    await guest.expectClean();
  });

  test("tegra-smmu translates, and the MC's driver names the client that faults", async () => {
    expect(await guest.engine(0, "domain")).toBe(`${ALL_SIZES}refused; refused`);
    expect(guest.machine.gauges.get("mc2:translations")).toBeGreaterThanOrEqual(2 * 785);
    expect(await guest.log()).toMatch(/vdebsevw: write @0x0*10000010: .*\[R--\]/);
    expect(await guest.log()).toMatch(/vdebsevr: read @0x0*20000000: /);
    expect(guest.takeRules()).toEqual(["dma-protected", "dma-unmapped"]);
  });
});
