import { expect, test } from "bun:test";
import { GR2D, Host1xJob, GR2D_REGISTERS as R, Surface } from "../../bindings/drivers/index.ts";
import { done, graphics } from "../support/graphics.ts";

const failure = (promise) =>
  promise.then(
    () => undefined,
    (error) => error,
  );

function addFill({ commands }, target, colour, x = 0) {
  commands.immediate(R.TRIGGER, R.DSTPS).write(R.CONTROLSECOND, 0, 0x40, 0xcc).immediate(R.SRCFGC, colour);
  commands.write(R.DSTBA, target).write(R.DSTSIZE, 0x1_0001, 0, x);
}

test("a job can be reset and used again while its first use is still queued", async () => {
  const { gr2d, domain } = await graphics();
  const buffer = domain.allocate(2);
  const job = new Host1xJob();
  addFill(job, { buffer }, 5);
  await gr2d.channel.submit(job);
  addFill(job.reset(), { buffer, offset: 1 }, 6);
  await done(gr2d.channel.submit(job));
  expect([...buffer.bytes]).toEqual([5, 6]);
});

test("a push buffer grows past what one gather holds", async () => {
  const { gr2d, domain } = await graphics();
  const buffer = domain.allocate(2000);
  const job = new Host1xJob();
  for (let x = 0; x < 2000; x++) addFill(job, { buffer }, x % 256, x);
  expect(job.commands.length).toBeGreaterThan(0x3fff);
  await done(gr2d.channel.submit(job));
  expect(buffer.bytes).toEqual(Uint8Array.from({ length: 2000 }, (_, x) => x));
});

test("submitting waits while the ring is full, and the ring wraps", async () => {
  const { gr2d, surface } = await graphics();
  const target = surface(250, 1, "L8");
  for (let x = 0; x < 249; x++) await gr2d.fill(target, x, { x, width: 1 });
  await done(gr2d.fill(target, 249, { x: 249 }));
  expect(target.read()).toEqual(Uint8Array.from({ length: 250 }, (_, x) => x));
});

test("a job waits for a fence, and a wait that times out says where the syncpoint is", async () => {
  const { gr2d, host1x, surface } = await graphics();
  const target = surface(1, 1, "L8");
  const fence = await gr2d.fill(target, 9, { after: [host1x.fence(100, 1)] });
  const error = await failure(fence.wait({ within: "5ms" }));
  expect([error.code, error.message, target.read()[0]]).toEqual([
    "timeout",
    expect.stringContaining("syncpoint 32 is at 0, not 1"),
    0,
  ]);
  host1x.increment(100);
  await fence.wait();
  expect(target.read()[0]).toBe(9);
});

test.each([
  [(c) => c.write(R.DSTBA, 0x1000_0000), "word 2 (0x10000000) of a gr2d job: register 0x2b takes an address"],
  [(c) => c.immediate(R.SRCBA, 0), "word 1 (0x40310000) of a gr2d job: register 0x31 takes an address"],
  [(c) => c.push(0x3028_0009, 0, 0), "word 3 (0x00000000) of a gr2d job: register 0x2b"],
  [(c) => c.setClass(0x5d), "word 1 (0x00001740) of a gr2d job: class 0x5d"],
  [(c) => c.push(0x6000_0001, 0), "word 1 (0x60000001) of a gr2d job: a job cannot hold opcode 6"],
  [(c) => c.push(0x1035_0002, 0), "word 1 (0x10350002) of a gr2d job: its 2 data words run past the end"],
  [(c) => c.immediate(0, 0x105), "increments a syncpoint"],
  [(c, buffer) => c.write(R.DSTBA, { buffer, offset: 16 }), "offset 16 is outside its 16 bytes"],
  [(c, buffer) => c.push({ buffer }), "where a command belongs"],
  [(c, buffer) => c.write(R.DSTBA, { buffer }) && buffer.free(), "has been freed"],
])("the firewall names the word that is wrong: %#", async (write, complaint) => {
  const { gr2d, domain } = await graphics();
  const job = new Host1xJob();
  write(job.commands.setClass(0x52), domain.allocate(16));
  expect((await failure(gr2d.channel.submit(job))).message).toContain(complaint);
});

test("the firewall follows VIC's methods", async () => {
  const { vic } = await graphics();
  const job = new Host1xJob();
  job.commands.write(0x10, 0x720 / 4, 0x1234);
  expect((await failure(vic.channel.submit(job))).message).toContain("word 2 (0x00001234) of a VIC job: method 0x720");
});

test("with the firewall off, an address with no relocation faults in the SMMU", async () => {
  const { host1x, smmu, bus, findings } = await graphics();
  const secret = bus.allocate(4096);
  const job = new Host1xJob();
  addFill(job, secret, 1);
  await done(host1x.openChannel(GR2D, { firewall: false }).submit(job));
  expect([smmu.takeFault(), bus.read8(secret)]).toEqual([
    { kind: "page", address: secret, write: true, client: 0x7f },
    0,
  ]);
  expect(findings()).toEqual([expect.stringMatching(/^dma-unmapped: SMMU fault/)]);
});

test("a freed buffer is unmapped at once, and its address is used again", async () => {
  const { gr2d, domain, findings } = await graphics();
  const buffer = domain.allocate(1);
  const job = new Host1xJob();
  addFill(job, { buffer }, 1);
  await done(gr2d.channel.submit(job));
  await gr2d.channel.submit(job).then((fence) => {
    buffer.free();
    return fence.wait();
  });
  expect(findings()).toEqual([expect.stringMatching(/^dma-unmapped: /)]);
  expect(domain.allocate(1).address).toBe(buffer.address);
});

test("channels run out, and come back when they are closed", async () => {
  const { host1x } = await graphics();
  const channels = Array.from({ length: 12 }, () => host1x.openChannel(GR2D));
  expect(() => host1x.openChannel(GR2D)).toThrow("all 14 channels");
  channels[11].close();
  expect((await failure(channels[11].submit(new Host1xJob()))).code).toBe("disposed");
  await done(host1x.openChannel(GR2D).submit(new Host1xJob()));
});

test("bad sizes, rectangles and colours are refused by name", async () => {
  const { gr2d, vic, domain, surface } = await graphics();
  expect(() => new Surface(domain, { width: 0, height: 1 })).toThrow("width is a whole number from 1 to 8192, not 0");
  expect(() => surface(1, 1, "RGB")).toThrow("no format is named RGB");
  expect((await failure(gr2d.fill(surface(4, 4), 0, { x: 2, width: 3 }))).message).toContain("3x4 at 2,0");
  expect((await failure(vic.compose(surface(4, 4), { background: [256, 0, 0] }))).message).toContain("not 256");
});
