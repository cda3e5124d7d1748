// Behind the GMI: a CAN controller takes the frames that pass its filter, and they are logged in NOR flash.
import { createMachine } from "tegrasim";
import { CfiFlash, enableGmi, Sja1000 } from "tegrasim/drivers";

const RECORD_BYTES = 8;

const machine = await createMachine();
enableGmi(machine.bus);
const flash = new CfiFlash(machine.bus);
const logger = new Sja1000(machine.bus, "can0", { filter: { id: 0x100, mask: 0x700 } });
const sensor = new Sja1000(machine.bus, "can1");
await flash.erase(0, flash.blockSize);

// The host and the sensor want the bus at once, and the lower identifier gets it first.
const text = new TextEncoder();
machine.can.send({ id: 0x120, data: text.encode("the host") });
machine.can.send({ id: 0x700, data: text.encode("filtered") });
await sensor.send({ id: 0x110, data: text.encode("a sensor") });

for (let record = 0; record < 2; record++) await flash.program(record * RECORD_BYTES, (await logger.receive()).data);
for (let record = 0; record < 2; record++) {
  console.log(`record ${record}: ${new TextDecoder().decode(flash.read(record * RECORD_BYTES, RECORD_BYTES))}`);
}
console.log(`the host heard frame 0x${(await machine.can.receive()).id.toString(16)}`);
machine.dispose();
