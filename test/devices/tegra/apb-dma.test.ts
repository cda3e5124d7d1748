import { expect, test } from "bun:test";
import { RAM, rig } from "../../support/hardware.ts";

const UART = 0x7000_6000;
const CHANNEL = 17;
const LINE = 8;
const CSR = {
  enable: 1 << 31,
  interrupt: 1 << 30,
  toPeripheral: 1 << 28,
  once: 1 << 27,
  flow: (1 << 21) | (LINE << 16),
};
const ENDED = 1 << 30;
const HALTED = 1 << 29;
const text = (bytes) => new TextDecoder().decode(Uint8Array.from(bytes));

/** A channel that is set up for the byte-wide FIFO of a UART. */
function channel(bytes) {
  const dma = rig("tegra-apb-dma", {}, (hardware, block) => {
    const uart = hardware.add("uart", "tegra-uart");
    hardware.map(uart, UART, 0x40);
    for (const way of ["rx", "tx"]) uart.member(`request.${way}`).connect(block.member(`requests.${way}`, LINE));
  });
  dma.hardware.write32(UART + 8, 0x41); // FIFOs on; ask at four bytes
  dma.write("COMMAND", 1 << 31);
  dma.write("IRQ_MASK_SET", 1 << CHANNEL);
  const set = (name, value) => dma.write(name, value, CHANNEL);
  set("AHB_PTR", RAM);
  set("AHB_SEQ", 4 << 24);
  set("APB_PTR", UART);
  set("APB_SEQ", 1 << 16);
  set("WCOUNT", bytes - 4);
  const receive = (string) => {
    dma.hardware.block("uart").member("line").send(new TextEncoder().encode(string));
    dma.advance(1000);
  };
  return { ...dma, set, receive, start: (mode) => set("CSR", CSR.enable | CSR.interrupt | CSR.flow | mode) };
}

test("a single transfer goes at the peripheral's pace, then interrupts and stops", () => {
  const dma = channel(100);
  dma.hardware.ram(RAM, 100).set(new TextEncoder().encode("0123456789".repeat(10)));
  dma.start(CSR.once | CSR.toPeripheral);
  dma.advance(500);
  expect([dma.read("DMA_BYTE_STA", CHANNEL), dma.read("WORD_TRANSFER", CHANNEL)]).toEqual([20, 76]);
  dma.advance(1e6);
  expect(text(dma.hardware.takeEvents().flatMap((event) => [...event.bytes]))).toBe("0123456789".repeat(10));
  expect([dma.high("irq", CHANNEL), dma.read("CSR", CHANNEL) >>> 31]).toEqual([true, 0]);
  dma.set("STA", ENDED);
  expect(dma.high("irq", CHANNEL)).toBe(false);
});

test("a continuous transfer takes its next buffer from the registers", () => {
  const dma = channel(8);
  dma.start(0);
  dma.set("AHB_PTR", RAM + 16);
  dma.receive("abcdefghijkl");
  expect([text(dma.hardware.ram(RAM, 8)), text(dma.hardware.ram(RAM + 16, 4))]).toEqual(["abcdefgh", "ijkl"]);
  expect(dma.high("irq", CHANNEL)).toBe(true);
  expect(dma.findings()).toEqual([]);
});

test("a paused channel waits, and so does a stalled one", () => {
  const dma = channel(8);
  dma.set("CSRE", 1 << 31);
  dma.start(CSR.once);
  dma.receive("abcdefghijkl");
  expect(dma.read("DMA_BYTE_STA", CHANNEL)).toBe(0);
  expect(dma.read("STA", CHANNEL) & HALTED).toBe(HALTED);
  dma.set("CSRE", 0);
  dma.advance(1000);
  expect(dma.read("DMA_BYTE_STA", CHANNEL)).toBe(8);
  dma.block.member("stall").arm();
  dma.start(CSR.once);
  dma.advance(1e6);
  expect(dma.read("DMA_BYTE_STA", CHANNEL)).toBe(0);
});

test.each([
  ["busy-reprogrammed", {}, { AHB_PTR: RAM }],
  ["bad-configuration", { AHB_SEQ: 0 }, {}],
  ["dma-unmapped", { AHB_PTR: 0x9000_0000 }, {}],
  ["dma-unmapped", { APB_PTR: 0x7100_0000 }, {}],
])("%s", (rule, before, after) => {
  const dma = channel(8);
  for (const [name, value] of Object.entries(before)) dma.set(name, value);
  dma.start(CSR.once);
  for (const [name, value] of Object.entries(after)) dma.set(name, value);
  dma.receive("abcd");
  expect(dma.findings()).toEqual([expect.stringContaining(rule)]);
});
