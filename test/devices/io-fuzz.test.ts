import { expect, test } from "bun:test";
import { bringUp } from "../../bindings/drivers/index.ts";
import { createMachine } from "../../hosts/node/index.ts";
import { rig } from "../support/hardware.ts";

const STEPS = 6000;

function generator(seed) {
  let state = seed;
  const word = () => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return (state ^ (state >>> 15)) >>> 0;
  };
  return { word, pick: (choices) => choices[word() % choices.length] };
}

test.each(["gpio", "apbdma", "i2c1", "qspi", "rtc", "uartb"])("random use of %s never traps or hangs", async (name) => {
  const machine = await createMachine();
  const device = await bringUp(machine.bus, name);
  const { hardware } = machine.engine;
  const { word, pick } = generator(1);
  const addresses = [0x8000_0000, 0x9fff_fffc, device.address(), 0x6002_1000, 0x7041_0188];
  for (let step = 0; step < STEPS; step++) {
    const register = pick(device.registers);
    const address = device.address(register.name, word() % Math.min(register.offsets.length, 3));
    if (word() % 4 === 0) hardware.read32(address);
    else hardware.write32(address, pick([word(), word() & word(), word() & 0xff, 0x10, pick(addresses)]));
    hardware.run(hardware.nowNs + pick([10, 1000, 100_000]), 20_000);
    hardware.takeEvents();
  }
  expect(hardware.nowNs).toBeGreaterThan(STEPS);
  machine.dispose();
});

test.each(["max77620", "max77620-rtc", "pca953x"])("random use of %s never traps", (model) => {
  const part = rig(model);
  const { word, pick } = generator(2);
  for (let step = 0; step < STEPS; step++) {
    const { name, offsets } = pick(part.block.table.registers);
    part.write(name, word() & 0xff, word() % offsets.length);
    expect(part.read(name)).toBeLessThan(256);
    part.hardware.run(part.hardware.nowNs + 4e8, 20_000);
    if (part.hardware.takeEvents().some((event) => event.type === "power")) part.hardware.reset();
  }
});

test("random commands never trap the flash, and it still answers", () => {
  const qspi = rig("tegra210-qspi", {}, (hardware, block) => {
    block.member("spi.bus").connect(hardware.add("flash", "spi-nor", { bytes: 1 << 17 }).member("spi"), 0);
  });
  const transfer = (packets, mode) => {
    qspi.write("DMA_BLK", packets - 1);
    qspi.write("COMMAND1", 0xc020_0027 | mode);
    qspi.advance(1e5);
  };
  const command = (first, packets) => {
    qspi.write("COMMAND1", 0x4030_0000);
    qspi.write("FIFO_STATUS", 0xffff);
    for (const each of [first, word(), word()]) qspi.write("TX_FIFO", each);
    transfer(packets, 1 << 11);
  };
  const { word, pick } = generator(3);
  const opcodes = [0x06, 0x06, 0x06, 0x01, 0x31, 0x02, 0x32, 0x20, 0x52, 0xd8, 0xc7, 0x03, 0x0b, 0x5a, 0xeb, 0x9f];
  for (let step = 0; step < STEPS / 2; step++) {
    command((word() << 8) | pick(opcodes), 1 + (word() % 12));
    qspi.hardware.takeEvents();
  }
  command(0x04, 1);
  qspi.advance(1e8);
  command(0x9f, 1);
  transfer(3, 1 << 12);
  expect(qspi.read("RX_FIFO")).toBe(0x11_60ef);
});
