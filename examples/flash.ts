// Keeps a message in the board's SPI flash, reads it back in a second machine, and then forgets to erase.
import { createMachine, formatFinding } from "tegrasim";
import { SpiFlash } from "tegrasim/drivers";

// A path works too, and keeps the contents in that file.
const image = new Uint8Array(4 << 20).fill(0xff);
const message = new TextEncoder().encode("kept across a restart");

const first = await createMachine({ flash: image });
await (await SpiFlash.open(first.bus)).program(0x1000, message);
first.dispose();

const second = await createMachine({ flash: image });
const flash = await SpiFlash.open(second.bus);
console.log(new TextDecoder().decode(await flash.read(0x1000, message.length)));

for (const lines of [1, 2, 4] as const) {
  const startNs = second.nowNs;
  await flash.read(0, 65_536, { lines });
  console.log(`${lines} lines: ${Math.round(65_536e3 / (second.nowNs - startNs))} MB/s`);
}

await flash.program(0x1000, new TextEncoder().encode("overwritten"));
for (const finding of second.findings) console.log(formatFinding(finding));
second.dispose();
