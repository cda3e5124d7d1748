import { expect, test } from "bun:test";
import { Qspi, SpiFlash } from "../../../bindings/drivers/index.ts";
import { createMachine } from "../../../hosts/node/index.ts";
import { rig } from "../../support/hardware.ts";

const data = Uint8Array.from({ length: 700 }, (_, index) => (index * 7 + (index >> 8)) & 0xff);
const send = (...bytes) => ({ data: Uint8Array.from(bytes) });
const rules = (machine) => machine.findings.map((finding) => finding.rule);
const ENABLE = send(0x06);

async function lab() {
  const machine = await createMachine();
  const flash = await SpiFlash.open(machine.bus);
  await flash.program(0x1080, data);
  return { machine, flash, qspi: flash.qspi };
}

test("every width and rate reads the same, in the time that its cycles take", async () => {
  const { machine, flash } = await lab();
  for (const lines of [1, 2, 4]) {
    for (const doubleRate of [false, true]) {
      const startNs = machine.nowNs;
      expect((await flash.read(0x1080, 70_000, { lines, doubleRate })).subarray(0, 700)).toEqual(data);
      const cycles = (70_000 * 8) / lines / (doubleRate ? 2 : 1);
      expect((machine.nowNs - startNs) / (cycles / 0.102)).toBeWithin(1, 1.2);
    }
  }
  expect(rules(machine)).toEqual([]);
});

test("programming only clears bits, and erasing sets one sector's", async () => {
  const { machine, flash } = await lab();
  await flash.program(0x0fff, Uint8Array.of(0xf0));
  await flash.program(0x0fff, Uint8Array.of(0x30));
  expect(rules(machine)).toEqual([]);
  await flash.program(0x0fff, Uint8Array.of(0x1f));
  expect(rules(machine)).toEqual(["flash-not-erased"]);
  await flash.erase(0x1000, 4096);
  expect(await flash.read(0x0fff, 4097)).toEqual(new Uint8Array(4097).fill(0xff).fill(0x10, 0, 1));
});

test.each([
  ["flash-not-enabled", [[send(0x20, 0, 0x10, 0)]]],
  ["busy-reprogrammed", [[ENABLE], [send(0x20, 0, 0x20, 0)], [ENABLE]]],
  ["page-wrap", [[ENABLE], [send(0x02, 0, 0, 0xff, 1, 2)]]],
  ["spi-framing", [[send(0x03, 0, 0, 0), { data: 4, lines: 2 }]]],
  ["spi-framing", [[{ ...send(0x0b, 0, 0, 0), dummyCycles: 9 }, { data: 4 }]]],
  ["unimplemented", [[send(0x75)]]],
])("%s leaves the data as it was", async (rule, messages) => {
  const { machine, flash, qspi } = await lab();
  for (const message of messages) await qspi.message(...message);
  await machine.runFor("5ms");
  expect(rules(machine)).toEqual([rule]);
  expect(await flash.read(0x1080, 700)).toEqual(data);
});

test("protection covers the lowest block, and not the next", async () => {
  const { machine, flash, qspi } = await lab();
  await qspi.message(ENABLE);
  await qspi.message(send(0x01, 0x24));
  await machine.runFor("1ms");
  await flash.erase(0x1_0000, 4096);
  expect(rules(machine)).toEqual([]);
  await flash.erase(0x1000, 4096);
  expect(rules(machine)).toEqual(["flash-protected"]);
  expect(await flash.read(0x1080, 700)).toEqual(data);
});

test("tap delays that outlast a bit spoil what is read", async () => {
  const { machine, flash } = await lab();
  machine.bus.device("qspi").write("COMMAND2", { RX_TAP_DELAY: 200 });
  expect(await flash.read(0x1080, 700)).toEqual(data);
  expect(rules(machine)).toEqual([]);
  expect(await flash.read(0x1080, 700, { doubleRate: true })).not.toEqual(data);
  expect(rules(machine)).toEqual(["bad-configuration"]);
});

test("each fault strikes once", async () => {
  const { machine, flash } = await lab();
  machine.faults.arm("flash:bit-flip");
  expect([...(await flash.read(0x1080, 2))]).toEqual([data[0] ^ 1, data[1]]);
  machine.faults.arm("flash:worn-out");
  await flash.erase(0x1000, 4096);
  machine.faults.arm("qspi:fifo-error");
  await expect(flash.read(0, 1)).rejects.toThrow("FIFO error");
  machine.faults.arm("qspi:hang");
  await expect(flash.read(0, 1)).rejects.toMatchObject({ code: "timeout" });
  expect(await flash.read(0x1080, 700)).toEqual(data);
  machine.faults.arm("flash:stuck-busy");
  await expect(flash.erase(0, 4096)).rejects.toThrow("stays busy");
});

test("a snapshot taken during an erase finishes it", async () => {
  const { machine, qspi } = await lab();
  await qspi.message(ENABLE);
  await qspi.message(send(0x20, 0, 0x10, 0));
  const copy = await createMachine({ snapshot: await machine.snapshot() });
  expect(
    copy
      .channel("flash:contents")
      .fetch()
      .subarray(0x1080, 0x1080 + 700),
  ).toEqual(data);
  await copy.runFor("2ms");
  expect([...(await (await Qspi.open(copy.bus)).message(send(0x03, 0, 0x10, 0x81), { data: 1 }))]).toEqual([0xff]);
});

const COMMAND = { selected: 0x4020_0000, idle: 0x4030_0000, packed: 1 << 5, tx: 1 << 11, rx: 1 << 12, go: 1 << 31 };

function controller(model = "tegra210-qspi") {
  const qspi = rig(model, {}, (hardware, block) => {
    block.member("spi.bus").connect(hardware.add("flash", "spi-nor").member("spi"), 0);
  });
  const start = (packets, mode) => {
    qspi.write("DMA_BLK", packets - 1);
    qspi.write("COMMAND1", COMMAND.selected | COMMAND.go | mode);
  };
  const run = (packets, mode) => {
    start(packets, mode);
    qspi.advance(1e5);
  };
  return { ...qspi, start, run };
}

test.each([
  [3, 7, [0xef, 0x60, 0x16]],
  [3, 7 | COMMAND.packed, [0x16_60ef]],
  [2, 15, [0xef60, 0x1600]],
  [2, 15 | COMMAND.packed, [0x1600_ef60]],
  [1, 31, [0xef60_1600]],
])("%d packets of format %d fill the FIFO's words", (packets, format, words) => {
  const qspi = controller();
  qspi.write("TX_FIFO", 0x9f);
  qspi.run(1, COMMAND.tx | 7);
  qspi.run(packets, COMMAND.rx | format);
  expect(words.map(() => qspi.read("RX_FIFO"))).toEqual(words);
  expect(qspi.findings()).toEqual([]);
});

test.each([
  ["tegra186-qspi", "SFDP"],
  ["tegra210-qspi", "\xff\xff\xff\xff"],
])("with a combined sequence, %s reads %j", (model, expected) => {
  const qspi = controller(model);
  qspi.write("GLOBAL_CONFIG", 1);
  qspi.write("CMB_SEQ_VALUE", 0x5a, 0);
  qspi.write("CMB_SEQ_CFG", 7, 0);
  qspi.write("CMB_SEQ_CFG", 23, 1);
  qspi.write("MISC", 8);
  qspi.run(4, COMMAND.rx | 7);
  expect(String.fromCharCode(...[0, 1, 2, 3].map(() => qspi.read("RX_FIFO")))).toBe(expected);
});

test.each([
  ["fifo-underrun", 0x110, (qspi) => qspi.read("RX_FIFO")],
  ["fifo-overrun", 0x120, (qspi) => qspi.run(65, COMMAND.rx | 7)],
  ["fifo-underrun", 0x140, (qspi) => qspi.run(1, COMMAND.tx | 7)],
  ["fifo-overrun", 0x180, (qspi) => Array.from({ length: 65 }, () => qspi.write("TX_FIFO", 0))],
  ["bad-configuration", 0, (qspi) => qspi.run(1, COMMAND.rx | 4)],
  ["busy-reprogrammed", 0, (qspi) => [qspi.start(9, COMMAND.rx | 7), qspi.write("DMA_BLK", 1)]],
  [undefined, 0, (qspi) => qspi.run(64, COMMAND.rx | 7)],
])("rule %s, with error flags %d", (rule, flags, misuse) => {
  const qspi = controller();
  qspi.write("INTR_MASK", 1 << 29);
  misuse(qspi);
  expect([qspi.read("FIFO_STATUS") & 0x1f0, qspi.high("irq")]).toEqual([flags, flags !== 0]);
  const broken = qspi.findings().map((line) => line.split(":")[0]);
  expect(broken.filter((name) => name !== "unimplemented")).toEqual(rule ? [rule] : []);
});
