import { expect, test } from "bun:test";
import { rig } from "../../support/hardware.ts";

const CHARACTER_NS = 86_806; // 115200 baud, 8N1

function uart() {
  const port = rig("tegra-uart", {}, (hardware, block) => {
    hardware.add("clock", "fixed-clock", { rateHz: 1_843_200 }).member("output").connect(block.member("clock"));
  });
  port.write("LCR", 0x83);
  port.write("THR_DLAB", 1);
  port.write("LCR", 0x03);
  return port;
}

const sent = (port) => port.hardware.takeEvents().flatMap((event) => (event.type === "data" ? [...event.bytes] : []));

test("bytes leave at the baud rate", () => {
  const port = uart();
  for (const byte of [1, 2, 3]) port.write("THR_DLAB", byte);
  port.advance(2 * CHARACTER_NS - 10);
  expect(sent(port)).toEqual([1, 2]);
  expect(port.read("LSR") & 0x60).toBe(0);
  port.advance(CHARACTER_NS + 10);
  expect(sent(port)).toEqual([3]);
  expect(port.read("LSR") & 0x60).toBe(0x60);
});

test("bytes below the trigger level interrupt only after four idle characters", () => {
  const port = uart();
  port.write("IIR_FCR", 0x81);
  port.write("IER_DLAB", 0x11);
  port.block.member("line").send(Uint8Array.of(65));
  port.advance(3 * CHARACTER_NS);
  expect(port.high("irq")).toBe(false);
  port.advance(CHARACTER_NS);
  expect(port.read("IIR_FCR")).toBe(0xcc);
  expect(port.read("THR_DLAB")).toBe(65);
  expect(port.high("irq")).toBe(false);
});

test("the host is held off while the FIFO is full", () => {
  expect(uart().block.member("line").send(new Uint8Array(40))).toBe(32);
});

test("a write to a full FIFO is a finding, and the one before it is not", () => {
  const port = uart();
  for (let i = 0; i < 33; i++) port.write("THR_DLAB", 0);
  expect(port.findings()).toEqual([]);
  port.write("THR_DLAB", 0x41);
  expect(port.findings()).toEqual(["fifo-overrun: byte 0x41 is written to a full transmit FIFO, and lost"]);
});

test("a reset empties the FIFOs and restores the registers", () => {
  const port = uart();
  port.block.member("line").send(Uint8Array.of(65));
  port.block.member("reset").drive(true);
  expect(port.read("LCR")).toBe(0);
  expect(port.findings()[0]).toStartWith("in-reset: read of LCR");
  port.block.member("reset").drive(false);
  expect([port.read("LCR"), port.read("LSR") & 1]).toEqual([0, 0]);
});

test("an empty transmitter interrupts until that cause has been read", () => {
  const port = uart();
  port.write("IER_DLAB", 0x02);
  expect([port.high("irq"), port.read("IIR_FCR") & 0xf, port.high("irq")]).toEqual([true, 2, false]);
});
