import { describe, expect, test } from "bun:test";
import { ArmSmmu, Bpmp, OlderEmc, Smmu, StreamIds, Tegra20Mc } from "../../../bindings/drivers/index.ts";
import { machines, PAGE, plain } from "./support.ts";

const open = machines();
const MIB = 1 << 20;
const codeOf = (promise) => promise.catch((error) => error.code);

describe("Tegra20", () => {
  const VDE = 13;

  test("the GART remaps its aperture, and each kind of error names its client", async () => {
    const { machine, bus, broken, expectCopy, expectRefusal } = await open("lab-tegra20");
    const mc = new Tegra20Mc(bus, "mc2");
    const [from, to] = [mc.allocate(3 * PAGE), plain(bus, MIB, MIB)];
    await expectCopy(from, to, 3 * PAGE);
    expect(machine.gauges.get("mc2:translations")).toBe(3);

    await mc.unmap(from.address);
    await expectRefusal(to.address, from.address, "could not write");
    expect(bus.device("mc2").interrupt().high).toBe(true);
    bus.device("mc2").write("INTMASK", 0);
    expect(bus.device("mc2").interrupt().high).toBe(false);
    bus.device("mc2").write("INTMASK", 0xffff_ffff);
    expect(mc.takeError()).toEqual({ kind: "gart", address: 0x5800_0000, write: true, client: 0x31 });
    await expectRefusal(0x3000_0000, to.address, "could not read");
    expect(mc.takeError()).toEqual({ kind: "decode", address: 0x3000_0000, write: false, client: 0x1c });
    bus.device("mc2").write("SECURITY_CFG0", to.physical - 0x8000_0000);
    bus.device("mc2").write("SECURITY_CFG1", 1);
    await expectRefusal(to.address, to.address, "could not read");
    expect([mc.takeError().kind, mc.takeError()]).toEqual(["security", undefined]);
    expect(new Set(broken())).toEqual(new Set(["dma-unmapped", "dma-protected"]));
  });

  test("a hot reset blocks, drains and only then resets", async () => {
    const { machine, bus, engine, broken } = await open("lab-tegra20");
    const [mc, registers] = [new Tegra20Mc(bus, "mc2"), bus.device("mc2")];
    engine.start(plain(bus, MIB).address, plain(bus, MIB).address, MIB);
    expect(registers.read("OUTSTANDING_REQUESTS", VDE)).toBe(1);
    await mc.assertHotReset("VDE");
    await bus.delay("1ms");
    expect([engine.busy, registers.read("CLIENT_CTRL"), broken()]).toEqual([true, 0x5fff, []]);
    mc.releaseHotReset("VDE");
    await engine.finished();

    registers.write("CLIENT_HOTRESETN", 0x5fff);
    expect(broken()).toEqual(["hot-reset-order"]);
    machine.faults.arm("mc2:stuck-drain");
    expect(await codeOf(mc.assertHotReset("VDE"))).toBe("timeout");
  });
});

test.each([
  [30, 36],
  [114, 45],
  [124, 59],
])("Tegra%d translates, flushes each address space and holds a client in hot reset", async (chip, allowances) => {
  const { bus, engine, broken, expectCopy, expectRefusal } = await open(`lab-tegra${chip}`);
  const smmu = new Smmu(bus, "mc2");
  smmu.createDomain();
  const domain = smmu.createDomain("VDE");
  const [from, to] = [domain.allocate(PAGE), domain.allocate(PAGE)];
  await expectCopy(from, to);

  await smmu.block("VDE");
  engine.start(from.address, to.address, PAGE);
  await bus.delay("1ms");
  expect(engine.busy).toBe(true);
  smmu.unblock("VDE");
  await engine.finished();

  to.free();
  await expectRefusal(from.address, to.address, "could not write");
  expect(smmu.takeFault()).toEqual({ kind: "page", address: to.address, write: true, client: 0x3e });
  expect(broken()).toEqual(["dma-unmapped"]);
  bus.device("mc2").write("LATENCY_ALLOWANCE", 0x00ff_004e, allowances - 1);
  expect(bus.device("mc2").read("LATENCY_ALLOWANCE", allowances - 1)).toBe(0x00ff_004e);
});

describe.each([20, 30, 124])("the EMC of Tegra%d", (chip) => {
  test("timings wait in their shadows, and come into force with the clock", async () => {
    const { machine, bus } = await open(`lab-tegra${chip}`);
    const [emc, registers] = [new OlderEmc(bus), bus.device("emc2")];
    registers.write("RC", 99);
    expect([emc.rateHz, registers.read("RC")]).toEqual([200e6, 10]);
    for (const rateHz of [800e6, 12.5e6, 400e6]) {
      await emc.setRate(rateHz);
      expect(machine.gauges.get("emc2:memory-clock")).toBe(rateHz);
    }
    expect([registers.read("RC"), registers.read("SELF_REF"), registers.read("REFCTRL.ENABLE")]).toEqual([20, 0, 1]);
    expect(registers.interrupt().high).toBe(false);
    registers.write("INTMASK", registers.read("INTSTATUS"));
    expect(registers.interrupt().high).toBe(true);
    machine.faults.arm("emc2:clock-change-stuck");
    expect(await codeOf(emc.setRate(200e6))).toBe("timeout");
  });

  test("a clock change without its timings is found, whether up or down", async () => {
    const { machine, bus, broken } = await open(`lab-tegra${chip}`);
    new OlderEmc(bus);
    for (const [divisor, complaint] of [
      [0, /RC lasts 13 ns/],
      [30, /refreshed every 30000 ns/],
    ]) {
      bus.device("emc_clock").write("CLK_SOURCE_EMC", divisor);
      const messages = machine.findings.map((finding) => finding.message).join();
      expect([complaint.test(messages), /not in self-refresh/.test(messages)]).toEqual([true, chip !== 20]);
      expect(new Set(broken())).toEqual(new Set(["memory-timings"]));
      await bus.delay("10us");
    }
  });
});

test("an EMC's queue can overflow, and its clock may not change twice at once", async () => {
  const { bus, broken } = await open("lab-tegra124");
  for (let i = 0; i < 32; i++) bus.device("emc2").write("CCFIFO_ADDR", 0xcc);
  expect(broken()).toEqual([]);
  bus.device("emc2").write("CCFIFO_ADDR", 0xcc);
  expect(broken()).toEqual(["fifo-overrun"]);
  for (const divisor of [5, 6]) bus.device("emc_clock").write("CLK_SOURCE_EMC", divisor);
  expect(broken()).toContain("busy-reprogrammed");
});

describe("Tegra186", () => {
  const [READER, WRITER] = [0x8e, 0x8f];

  test("each client faults until it has a stream ID, and one ID passes the SMMU by", async () => {
    const { machine, bus, broken, expectCopy, expectRefusal } = await open("lab-tegra186");
    const ids = new StreamIds(bus, "mc2");
    const space = new ArmSmmu(bus, "smmu").createSpace([0x14]);
    const [from, to] = [space.allocate(PAGE), space.allocate(PAGE)];
    ids.assign(READER, 0x14);
    machine.faults.arm("lost-override");
    ids.assign(WRITER, 0x14);
    await expectRefusal(from.address, to.address, "could not write");
    expect(broken()).toEqual(["stream-id-unset", "dma-unmapped"]);
    ids.assign(WRITER, 0x14);
    await expectCopy(from, to);
    ids.assign(WRITER, StreamIds.PASSTHROUGH);
    await expectCopy(from, plain(bus));
  });

  test("an address with no memory is recorded, and interrupts once it is unmasked", async () => {
    const { bus, broken, expectRefusal } = await open("lab-tegra186");
    const mc = bus.device("mc2");
    new StreamIds(bus, "mc2").assign(READER, StreamIds.PASSTHROUGH);
    await expectRefusal(0x3000_0000, plain(bus).address, "could not read");
    expect([mc.read("INTSTATUS.DECERR_EMEM"), mc.interrupt().high]).toEqual([1, false]);
    mc.write("INTMASK", mc.read("INTSTATUS"));
    expect([mc.interrupt().high, broken()]).toEqual([true, ["dma-unmapped"]]);
  });

  test("a locked security register keeps its value", async () => {
    const { bus, broken } = await open("lab-tegra186");
    const write = (fields) => bus.device("mc2").write("SID_STREAMID_SECURITY_CONFIG", fields, READER);
    for (let i = 0; i < 2; i++) write({ WRITE_ACCESS_DISABLED: 1 });
    expect(broken()).toEqual([]);
    write({ OVERRIDE: 1 });
    expect(broken()).toEqual(["stream-id-locked"]);
    expect(() => new StreamIds(bus, "mc2").assign(READER, 1)).toThrow("locked");
  });

  test("the BPMP answers, rounds rates up to its table and fails on demand", async () => {
    const { machine, bus } = await open("lab-tegra186");
    const bpmp = await Bpmp.open(bus);
    expect((await bpmp.request(0, [21]))[0]).toBe(42);
    expect(await bpmp.memoryRates()).toContain(665_600_000);
    expect([await bpmp.setMemoryRate(500e6), await bpmp.memoryRate()]).toEqual([665_600_000, 665_600_000]);
    expect(await bpmp.setMemoryRate(665_600_000)).toBe(665_600_000);
    expect(await codeOf(bpmp.request(999))).toBe("device");
    for (const [fault, code] of [
      ["error-reply", "device"],
      ["bpmp:no-reply", "timeout"],
      ["lost-doorbell", "timeout"],
    ]) {
      machine.faults.arm(fault);
      expect(await codeOf(bpmp.memoryRate())).toBe(code);
    }
    expect(await (await Bpmp.open(bus)).memoryRate()).toBe(665_600_000);
  });

  test("a channel may not overrun, nor a deaf doorbell be rung", async () => {
    const { bus, broken } = await open("lab-tegra186");
    bus.write32(0x4003_e000, 2);
    for (const doorbell of [2, 3]) bus.device("hsp").write("DB_TRIGGER", 1, doorbell);
    await bus.delay("1ms");
    expect(["DB_RAW", "DB_PENDING"].map((name) => bus.device("hsp").read(name, 2))).toEqual([1 << 17, 0]);
    expect(broken()).toEqual(["doorbell-disabled", "ivc-overrun"]);
  });
});
