// Writes to the lab board's EEPROM over I2C, and reads it back.
import { createMachine } from "tegrasim";
import { I2c } from "tegrasim/drivers";

const EEPROM = 0x50;
const OFFSET = [0x01, 0x00];

const machine = await createMachine();
const i2c = await I2c.open(machine.bus, "i2c1");

await i2c.write(EEPROM, [...OFFSET, ...new TextEncoder().encode("hello")]);
// It does not answer until it has stored the page.
await i2c.read(EEPROM, 5, OFFSET).catch((error) => console.log(error.message));
await machine.runFor("5ms");
console.log(new TextDecoder().decode(await i2c.read(EEPROM, 5, OFFSET)));
machine.dispose();
