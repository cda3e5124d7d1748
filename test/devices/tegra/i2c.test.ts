import { expect, test } from "bun:test";
import { I2c } from "../../../bindings/drivers/index.ts";
import { createMachine } from "../../../hosts/node/index.ts";
import { rig } from "../../support/hardware.ts";

const EEPROM = 0x50;
const EXPANDER = 0x74;
const rules = (machine) => machine.findings.map((finding) => finding.rule);

async function lab() {
  const machine = await createMachine();
  return { machine, i2c: await I2c.open(machine.bus, "i2c1") };
}

test("each byte takes nine cycles of the bus clock", async () => {
  const { machine, i2c } = await lab();
  const startNs = machine.nowNs;
  await i2c.read(EEPROM, 99);
  expect((machine.nowNs - startNs) * 1e-9 * machine.gauges.get("i2c1:rate")).toBeCloseTo(900, 0);
  expect(rules(machine)).toEqual([]);
});

test("an EEPROM is deaf while it stores a page, and keeps it through a reset", async () => {
  const { machine, i2c } = await lab();
  await i2c.write(EEPROM, [0x12, 0x3d, 1, 2, 3]);
  await expect(i2c.read(EEPROM, 1)).rejects.toThrow("nothing acknowledges");
  await machine.runFor("5ms");
  machine.reset();
  const again = await I2c.open(machine.bus, "i2c1");
  expect([...(await again.read(EEPROM, 5, [0x12, 0x3c]))]).toEqual([255, 1, 2, 3, 255]);
  expect(rules(machine)).toEqual([]);
});

test("a write past an EEPROM's page wraps, with a finding", async () => {
  const { machine, i2c } = await lab();
  await i2c.write(EEPROM, [0, 63, 1, 2]);
  expect(machine.channel("eeprom:contents").fetch()[0]).toBe(2);
  expect(rules(machine)).toEqual(["page-wrap"]);
});

test("an empty address and each fault fail one transfer", async () => {
  const { machine, i2c } = await lab();
  await expect(i2c.write(0x51, [0])).rejects.toThrow("0x51: nothing acknowledges");
  for (const [fault, error] of [
    ["nack", "acknowledges"],
    ["lost-arbitration", "arbitration"],
    ["stuck-clock", "go high"],
  ]) {
    machine.faults.arm(`i2c1:${fault}`);
    await expect(i2c.read(EEPROM, 1)).rejects.toThrow(error);
    expect([...(await i2c.read(EEPROM, 1))]).toEqual([255]);
  }
});

test("the expander drives its outputs, and interrupts until a changed input is read", async () => {
  const { machine, i2c } = await lab();
  const expander = machine.bus.device("exp1");
  await i2c.write(EXPANDER, [6, 0xfe]);
  expect(expander.line("outputs", 0).high).toBe(true);
  expander.line("inputs", 9).drive(true);
  expect(expander.interrupt().high).toBe(true);
  expect([...(await i2c.read(EXPANDER, 3, [0]))]).toEqual([1, 2, 1]);
  expect(expander.interrupt().high).toBe(false);
});

test.each(["tegra-i2c", "tegra-i2c-vi"])("%s checks its FIFOs and a packet's header", (model) => {
  const i2c = rig(model);
  for (let word = 0; word < 8; word++) i2c.write("TX_PACKET_FIFO", 0);
  expect(i2c.findings()).toEqual([]);
  i2c.write("TX_PACKET_FIFO", 0);
  i2c.read("RX_FIFO");
  i2c.write("CNFG", 1 << 10);
  expect(i2c.findings().map((line) => line.split(":")[0])).toEqual([
    "fifo-overrun",
    "fifo-underrun",
    "bad-configuration",
  ]);
});

test("the bus clock is the block's, over the divisor and the low and high times", () => {
  const i2c = rig("tegra-i2c", {}, (hardware, block) => {
    hardware.add("clock", "fixed-clock", { rateHz: 20.8e6 }).member("output").connect(block.member("clock"));
  });
  // At reset, (25 + 1) * (4 + 2 + 2) cycles.
  expect(i2c.block.member("rate").value).toBe(100e3);
});
