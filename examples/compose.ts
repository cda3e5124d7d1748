// Draws with gr2d, composes with VIC, and then sends gr2d to an address that the SMMU does not map.
import { createMachine, formatFinding } from "tegrasim";
import { GR2D_REGISTERS, Gr2d, Host1x, Host1xJob, Smmu, Surface, Vic } from "tegrasim/drivers";

const machine = await createMachine();
const domain = new Smmu(machine.bus).createDomain();
const host1x = await Host1x.open(machine.bus, domain);
const gr2d = new Gr2d(machine.bus, host1x);
const vic = await Vic.open(machine.bus, host1x);

const tile = new Surface(domain, { width: 16, height: 16 });
const picture = new Surface(domain, { width: 64, height: 64 });
const drawn = await gr2d.fill(tile, [255, 128, 0, 128]);
const composed = await vic.compose(picture, { background: [0, 0, 255], layers: [{ surface: tile }], after: [drawn] });
await composed.wait();
console.log("orange over blue:", ...picture.read().subarray(0, 4));

const stray = new Host1xJob();
stray.commands.write(GR2D_REGISTERS.DSTBA, 0xdead_0000).write(GR2D_REGISTERS.DSTPS, 0);
await gr2d.channel.submit(stray).catch((error) => console.log(error.message));
gr2d.channel.firewall = false;
await (await gr2d.channel.submit(stray)).wait();
for (const finding of machine.findings) console.log(formatFinding(finding));
machine.dispose();
