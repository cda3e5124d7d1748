import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { ALL_SIZES, BOTH_FAULTS, bootWithEngines, type Guest } from "./support.ts";

function describeSysmmu(guest: () => Guest, number: number) {
  test("a System MMU for each interface carries scattered pages", async () => {
    const { engine, machine, expectClean } = guest();
    expect(await engine(number, "scatter")).toBe("192 pages");
    expect([0, 1].map((each) => machine.gauges.get(`sysmmu${each}:translations`))).toEqual([192, 192]);
    await expectClean();
  });

  test("exynos-iommu maps all three page sizes, and reports faults", async () => {
    const { engine, machine, log, takeRules } = guest();
    const misses = machine.gauges.get("sysmmu0:tlb-misses");
    expect(await engine(number, "domain")).toBe(ALL_SIZES + BOTH_FAULTS);
    // With small pages alone there would be 785.
    expect(machine.gauges.get("sysmmu0:tlb-misses") - misses).toBeLessThan(60);
    expect(await log()).toMatch(/\[WRITE\] ACCESS PROTECTION FAULT occurred at 0x10000010/);
    expect(await log()).toMatch(/\[READ\] PAGE FAULT occurred at 0x20000000/);
    expect(takeRules()).toEqual(["dma-protected", "dma-unmapped"]);
  });
}

describe("lab-iommu", () => {
  let guest: Guest;
  beforeAll(async () => {
    guest = await bootWithEngines("lab-iommu");
  });
  afterAll(() => guest?.machine.dispose());

  test("arm-smmu gives two masters a context bank each", async () => {
    expect(guest.bootLog).toMatch(/8 context banks/);
    expect([await guest.engine(0, "scatter"), await guest.engine(1, "scatter")]).toEqual(["192 pages", "192 pages"]);
    expect(guest.machine.gauges.get("smmu:translations")).toBe(4 * 192);
    const banks = ["copy0", "copy1"].map((name) => guest.machine.explainDma(name, 0).stages[0].steps[3].name);
    expect(banks.sort()).toEqual(["SCTLR[0]", "SCTLR[1]"]);
    await guest.expectClean();
  });

  test("a master behind dma-ranges gets bus addresses", async () => {
    expect(await guest.engine(3, "scatter")).toBe("192 pages");
    expect(guest.machine.bus.device("copy3").read("SOURCE")).toBeLessThan(0x4000_0000);
    await guest.expectClean();
  });

  describeSysmmu(() => guest, 2);

  test("arm-smmu maps pages and blocks, and reports faults", async () => {
    expect(await guest.engine(0, "domain")).toBe(ALL_SIZES + BOTH_FAULTS);
    expect(await guest.engine(1, "stray")).toBe("status 2");
    expect(await guest.log()).toMatch(/Unhandled context fault: fsr=0x402, iova=0x30000000, .*cbfrsynra=0x20/);
    expect(guest.takeRules()).toEqual(["dma-protected", "dma-unmapped"]);
  });
});

describe("lab-sysmmu-v3", () => {
  let guest: Guest;
  beforeAll(async () => {
    guest = await bootWithEngines("lab-sysmmu-v3");
  });
  afterAll(() => guest?.machine.dispose());

  describeSysmmu(() => guest, 0);
});
