import { expect, test } from "bun:test";
import { createMachine, formatFinding } from "../../hosts/node/index.ts";
import { expectError, GATED } from "./support.ts";

const RAM = 0x8000_0000;

async function loopedUart() {
  const machine = await createMachine();
  const uart = machine.bus.device("serial0");
  uart.write("MCR", { LOOPBK: 1 });
  uart.write("IER_DLAB", { IE_RHR: 1 });
  return { machine, uart };
}

test("with no kernel, no core runs and the chip answers", async () => {
  using machine = await createMachine();
  expect((machine.bus.read32(0x7000_0804) >> 8) & 0xff).toBe(0x21);
  await machine.runFor("1h");
  expect([machine.nowNs, machine.instructions, machine.findings]).toEqual([3600e9, 0, []]);
});

test("RAM is read and written at every width, and as bytes", async () => {
  const { bus } = await createMachine();
  bus.write64(RAM, 0xffee_ddcc_bbaa_9988n);
  bus.write32(RAM + 8, -2);
  bus.write16(RAM + 12, 0x1234);
  bus.write8(RAM + 14, 0x56);
  expect([bus.read8(RAM + 1), bus.read16(RAM + 2), bus.read32(RAM + 4)]).toEqual([0x99, 0xbbaa, 0xffee_ddcc]);
  expect(bus.read64(RAM + 8)).toBe(0x56_1234_ffff_fffen);
  bus.ram(RAM, 2).set([1, 2]);
  bus.writeBytes(RAM + 2, Uint8Array.of(3));
  expect(bus.readBytes(RAM, 4)).toEqual(Uint8Array.of(1, 2, 3, 0xbb));
});

test("bad accesses are refused", async () => {
  const { bus } = await createMachine({ memory: "16M" });
  await expectError(() => bus.read32(0xf000_0000), "bus", /nothing answers at 0xf0000000/);
  await expectError(() => bus.ram(RAM + (16 << 20) - 2, 4), "bus");
  await expectError(() => bus.ram(RAM, 2 ** 32), "bus");
  await expectError(() => bus.read32(-4), "bad-option");
  await expectError(() => bus.write8(RAM, 256), "bad-option", /8 bits/);
  await expectError(() => bus.write64(RAM, 0.5), "bad-option");
});

test("buffers are aligned and apart, and can be given back", async () => {
  const { bus } = await createMachine({ memory: "16M" });
  const [first, second] = [bus.allocate(100, 16), bus.allocate(100, 1 << 20)];
  expect([first, second]).toEqual([RAM, RAM + (1 << 20)]);
  bus.free(first);
  expect(bus.allocate(4096)).toBe(RAM);
  await expectError(() => bus.allocate(16 << 20), "too-large");
});

test("registers and fields go by name", async () => {
  const { bus } = await createMachine();
  const uart = bus.device("serial0");
  expect(uart).toBe(bus.device("serial@70006000"));
  uart.write("LCR", { WD_SIZE: 3, STOP: true });
  uart.write("LCR.PAR", 1);
  expect(bus.read32(uart.address("LCR"))).toBe(0xf);
  uart.modify("LCR", { WD_SIZE: 1 });
  expect(uart.fields("LCR")).toMatchObject({ WD_SIZE: 1, STOP: 1, PAR: 1, DLAB: 0 });
  expect([uart.read("LCR.WD_SIZE"), uart.peek("LCR")]).toEqual([1, 0xd]);
  await expectError(() => uart.write("LCR.WD_SIZE", 4), "bad-option", /does not fit in 2 bits/);
  await expectError(() => uart.read("LCX"), "bad-option", /the nearest are LCR/);
  await expectError(() => uart.read("LCR.WDSIZE"), "bad-option", /WD_SIZE/);
  await expectError(() => uart.read("LCR[1]"), "bad-option", /from 0 to 0/);
  await expectError(() => bus.device("serial"), "bad-option", /could be serial@70006000 or serial@70006040/);
  await expectError(() => bus.device("seriel@70006000"), "bad-option", /the nearest are serial@70006000/);
});

test("a wait for an interrupt ends at its very moment", async () => {
  const { machine, uart } = await loopedUart();
  let raisedNs: number;
  machine.trace("serial0");
  machine.on("trace", (record) => {
    if (record.type === "change" && record.name === "irq") raisedNs = record.timeNs;
  });
  uart.write("THR_DLAB", 7);
  await uart.interrupt().wait();
  expect(machine.nowNs).toBe(raisedNs);
  expect(machine.bus.interrupt(36).high).toBe(true);
  expect(uart.read("THR_DLAB")).toBe(7);
  await expectError(
    uart.interrupt().wait({ within: "5ms" }),
    "timeout",
    /after 5 ms of virtual time.*irq\[0\] to go high/,
  );
});

test("polling takes virtual time, and gives up in virtual time", async () => {
  const { machine, uart } = await loopedUart();
  uart.write("THR_DLAB", 7);
  expect(await uart.poll("LSR.RDR", 1)).toBe(1);
  const { nowNs } = machine;
  expect(nowNs).toBeGreaterThan(0);
  await expectError(uart.poll("LSR.OVRF", 1, { within: "2s" }), "timeout", /LSR.OVRF to be 1\nIt last read 0x0/);
  expect(machine.nowNs).toBe(nowNs + 2e9);
});

test("a finding is raised once, and its repeats are counted", async () => {
  const machine = await createMachine();
  const heard = [];
  machine.on("finding", (finding) => heard.push(finding));
  for (let i = 0; i < 3; i++) machine.bus.write32(GATED, i);
  expect(heard).toEqual(machine.findings);
  expect(heard).toMatchObject([{ rule: "clock-gated", severity: "error", device: "serial@70006300", count: 3 }]);
  expect(formatFinding(heard[0])).toMatch(
    /^error\[clock-gated\] serial@70006300: write to .*\n {2}at 0.000000 s\n.*off since reset\n.*bit 1\n {2}3 times/,
  );
});

test("a rule can be allowed for one device", async () => {
  const machine = await createMachine({ allow: ["serial@70006300:clock-gated"] });
  machine.bus.read32(GATED);
  machine.bus.read32(0x7000_6200);
  expect(machine.findings.map((finding) => finding.device)).toEqual(["serial@70006200"]);
  await expectError(createMachine({ allow: ["clock-gate"] }), "bad-option", /the nearest are clock-gated/);
});

test("a channel carries bytes both ways, as the device has room", async () => {
  const machine = await createMachine();
  const [line, uart] = [machine.channel("serial0:line"), machine.bus.device("serial0")];
  line.write("x".repeat(100));
  let received = 0;
  while (received++ < 100) {
    await uart.poll("LSR.RDR", 1);
    expect(uart.read("THR_DLAB")).toBe(0x78);
  }
  await line.flush({ within: 0 });
  uart.write("THR_DLAB", 0x41);
  expect(await line.read()).toEqual(Uint8Array.of(0x41));
  await expectError(() => machine.channel("line"), "bad-option", /could be serial@70006000:line or/);
});
