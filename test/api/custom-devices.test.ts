import { describe, expect, test } from "bun:test";
import { Clocks, I2c, Qspi } from "../../bindings/drivers/index.ts";
import { createMachine, defineDevice } from "../../hosts/node/index.ts";
import { expectError } from "./support.ts";

/** Adds one to each byte of a buffer, a byte a microsecond. */
const incrementer = defineDevice({
  name: "incrementer",
  compatible: "test,incrementer",
  interrupt: true,
  registers: {
    ID: { offset: 0x00, reset: 0xc0de_0001, access: "read-only" },
    CONTROL: { offset: 0x04, fields: { START: { bits: 0, access: "self-clearing" }, LENGTH: [15, 8] } },
    STATUS: { offset: 0x08, access: "write-one-to-clear", fields: { DONE: 0, FAULT: 1 } },
    ADDRESS: { offset: 0x0c },
    JOBS: { offset: 0x10 },
    TICKETS: { offset: 0x20, count: 2, stride: 8 },
  },
  timers: ["done"],
  state: { jobs: 0, last: new Uint8Array(0) },
  liveValue: ({ state }, register) => (register === "JOBS" ? state.jobs : undefined),
  afterRead(device, register, index) {
    if (register === "TICKETS") device.set(register, device.get(register, index) + 1, index);
  },
  afterWrite(device, register, written) {
    if (register === "CONTROL" && written & 1) device.startTimer("done", `${device.get("CONTROL.LENGTH")}us`);
  },
  onTimer(device) {
    const bytes = device.readMemory(device.get("ADDRESS"), device.get("CONTROL.LENGTH"))?.map((byte) => byte + 1);
    device.set(bytes && device.writeMemory(device.get("ADDRESS"), bytes) ? "STATUS.DONE" : "STATUS.FAULT", 1);
    device.state = { jobs: device.state.jobs + 1, last: bytes };
  },
  update: (device) => device.setInterrupt(device.get("STATUS") !== 0),
});

const create = (...devices) => createMachine({ memory: "16M", devices });

async function started(machine) {
  const buffer = machine.bus.allocate(3);
  machine.bus.writeBytes(buffer, Uint8Array.of(1, 2, 255));
  const device = machine.bus.device("incrementer");
  device.write("ADDRESS", buffer);
  device.write("CONTROL", { START: 1, LENGTH: 3 });
  return { device, buffer };
}

describe("a memory-mapped block", () => {
  test("answers as its table says", async () => {
    using machine = await create(incrementer);
    const { device } = await started(machine);
    expect([device.read("ID"), device.read("CONTROL")]).toEqual([0xc0de_0001, 0x300]);
    expect([device.read("TICKETS", 1), device.read("TICKETS", 1), device.peek("TICKETS", 0)]).toEqual([0, 1, 0]);
    device.write("ID", 0);
    expect(machine.findings.map(({ rule }) => rule)).toEqual(["read-only-write"]);
  });

  test("does its DMA when its timer fires, and interrupts through the GIC", async () => {
    using machine = await create(incrementer);
    const { device, buffer } = await started(machine);
    await machine.bus.interrupt(191).wait({ within: "1ms" });
    expect([machine.nowNs, ...machine.bus.readBytes(buffer, 3), device.read("JOBS")]).toEqual([3000, 2, 3, 0, 1]);
    device.write("STATUS", { DONE: 1 });
    expect(machine.bus.interrupt(191).high).toBe(false);
  });

  test("hears of a DMA fault, which is also a finding", async () => {
    using machine = await create(incrementer);
    const { device } = await started(machine);
    device.write("ADDRESS", 0x10);
    await machine.runFor("1ms");
    expect([device.read("STATUS.FAULT"), machine.findings[0].rule]).toEqual([1, "dma-unmapped"]);
  });

  test("is gated by the clock that its node names", async () => {
    using machine = await create({ ...incrementer, properties: { clocks: ["&tegra_car", 17] } });
    expect(machine.bus.device("incrementer").read("ID")).toBe(0);
    await new Clocks(machine.bus).enable(17);
    expect(machine.bus.device("incrementer").read("ID")).toBe(0xc0de_0001);
    expect(machine.findings.map(({ rule }) => rule)).toEqual(["clock-gated"]);
  });

  test("goes on in a snapshot and a clone, each with state of its own, and starts anew at a reset", async () => {
    using machine = await create(incrementer);
    await started(machine);
    await machine.runFor("1ms");
    const { buffer } = await started(machine);
    const snapshot = await machine.snapshot();
    for (const copy of [await machine.clone(), await createMachine({ snapshot, devices: [incrementer] })]) {
      await copy.runFor("1ms");
      expect([...copy.bus.readBytes(buffer, 3), copy.bus.device("incrementer").read("JOBS")]).toEqual([2, 3, 0, 2]);
      copy.reset();
      expect(copy.bus.device("incrementer").read("JOBS")).toBe(0);
    }
    expect(machine.bus.device("incrementer").read("JOBS")).toBe(1);
    await expectError(createMachine({ snapshot }), "bad-option", /"incrementer"; give its definition again/);
  });
});

describe("a part", () => {
  test("on I2C hears each phase of a transfer, and may withhold an acknowledge", async () => {
    const heard = [];
    const i2c = {
      start: (_, read) => heard.push(read ? "read" : "write"),
      write: (_, byte) => heard.push(byte) && byte !== 9,
      read: (device) => device.input("level"),
      stop: () => heard.push("stop"),
    };
    const inputs = { level: { minimum: 0, maximum: 255, initial: 7 } };
    using machine = await create({ name: "gauge", compatible: "test,gauge", bus: "i2c1", address: 0x21, inputs, i2c });
    const bus = await I2c.open(machine.bus, "i2c1");
    machine.inputs.set("gauge:level", 42);
    expect([...(await bus.read(0x21, 2, [0]))]).toEqual([42, 42]);
    expect(heard).toEqual(["write", 0, "read", "stop"]);
    await expectError(bus.write(0x21, [9]), "device");
  });

  test("on SPI can take the place of a node that the board has", async () => {
    const spi = {
      select({ state }) {
        state.sum = 0;
      },
      transfer({ state }, byte) {
        const before = state.sum;
        state.sum += byte;
        return before;
      },
    };
    using machine = await create({ name: "adder", node: "flash", compatible: "test,adder", state: { sum: 0 }, spi });
    const bus = await Qspi.open(machine.bus, { rateHz: 10e6 });
    expect([...(await bus.message({ data: Uint8Array.of(20, 22) }, { data: 1 }))]).toEqual([42]);
    expect([...(await bus.message({ data: Uint8Array.of(5) }, { data: 1 }))]).toEqual([5]);
  });
});

describe("a mistake", () => {
  const boom = () => {
    throw new Error("boom");
  };

  test("thrown in a callback fails the access or the wait, and the machine goes on", async () => {
    using machine = await create({ ...incrementer, afterRead: boom, onTimer: boom });
    const { device } = await started(machine);
    await expectError(() => device.read("ID"), "device", /^incrementer@6f000000 failed in afterRead, at 0 ns: boom$/);
    const error = await machine.runFor("1ms").catch((thrown) => thrown);
    expect([error.message, error.cause.message]).toEqual([expect.stringContaining("onTimer, at 3000 ns"), "boom"]);
    await machine.runFor("1ms");
    expect(device.peek("ID")).toBe(0xc0de_0001);
  });

  test.each([
    [{ onReset: boom }, "device", /failed in onReset/],
    [{ onReset: async () => {} }, "device", /returned a promise/],
    [{ onReset: (device) => device.get("STATUS.DOME") }, "device", /"STATUS.DOME"; the nearest are STATUS.DONE/],
    [{ onWrite() {} }, "bad-option", /"onWrite"/],
    [{ registers: { A: { offset: 0, count: 2 }, B: { offset: 4 } } }, "bad-option", /B overlaps A/],
    [{ registers: { A: { offset: 2 } } }, "bad-option", /multiple of 4/],
    [{ registers: { A: { offset: 0, fields: { F: [3, 4] } } } }, "bad-option", /lowest bit of A.F/],
    [{ state: { seen: new Set() } }, "bad-option", /cannot hold state.seen/],
    [{ address: 0x7000_6000 }, "bad-tree", /overlaps serial@/],
    [{ interrupt: 500 }, "bad-option", /interrupt 500/],
    [{ i2c: {}, bus: "i2c1", address: 0x50 }, "bad-option", /eeprom@50 has that address/],
    [{ i2c: {}, bus: "i2c9", address: 0x20 }, "bad-option", /no node "i2c9"/],
    [{ i2c: {}, bus: "qspi", address: 0x20 }, "bad-option", /not an I2C controller/],
  ])("in a definition is named: %#", async (change, code, message) => {
    await expectError(create({ ...incrementer, ...change }), code, message);
  });
});
