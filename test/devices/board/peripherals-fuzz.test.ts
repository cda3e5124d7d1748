import { expect, test } from "bun:test";
import fc from "fast-check";
import { enableGmi } from "../../../bindings/drivers/gmi.ts";
import { bringUp } from "../../../bindings/drivers/power.ts";
import { Sja1000 } from "../../../bindings/drivers/sja1000.ts";
import { createMachine } from "../../../hosts/node/index.ts";

const NOR_COMMANDS = [0x01, 0x20, 0x40, 0x50, 0x60, 0x70, 0x90, 0x98, 0xd0, 0xd0, 0xe8, 0xff, 0, 2];
const value = fc.oneof(fc.constantFrom(...NOR_COMMANDS), fc.integer());
const step = fc.tuple(fc.nat(), fc.nat(), value, fc.constantFrom(8, 16, 32), fc.nat(40));

test.each([
  [["soctherm", "pwm@7000a000", "pwm186"], 0x600],
  [["nor", "sram"], 0x2_0000],
  [["can0", "can1"], 0x20],
  [["gmi", "nor", "can0"], 0x18],
])("random accesses to %p neither trap nor stop time", async (names, span) => {
  const machine = await createMachine({ memory: "16M" });
  const { bus } = machine;
  machine.inputs.set("thermal-plant", true);
  const steps = fc.sample(step, { seed: 1, numRuns: 8000 });
  for (const [index, [which, place, word, bits, action]] of steps.entries()) {
    if (index % 200 === 0) {
      for (const name of names) await bringUp(bus, name);
      enableGmi(bus);
      for (const name of ["can0", "can1"]) new Sja1000(bus, name);
    }
    const name = names[which % names.length];
    const offset = place % (name.startsWith("pwm") ? 0x40 : span);
    const address = bus.device(name).address() + offset - (offset % (bits / 8));
    if (action < 30) bus[`write${bits}`](address, word & (2 ** bits - 1));
    else if (action < 37) bus[`read${bits}`](address);
    else if (action < 39) machine.can.send({ id: place % 0x1000, data: new Uint8Array(which % 9) });
    else await bus.delay(name === "nor" ? "300ms" : "300us");
  }
  expect(machine.nowNs).toBeGreaterThan(10e6);
  machine.dispose();
});
