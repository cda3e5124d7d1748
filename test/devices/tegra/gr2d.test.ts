import { expect, test } from "bun:test";
import { Host1xJob, GR2D_REGISTERS as R } from "../../../bindings/drivers/index.ts";
import { distance, done, graphics, noise, picture } from "../../support/graphics.ts";

const DEPTHS = [
  ["L8", 1],
  ["R5G6B5", 2],
  ["A8R8G8B8", 4],
];
const inside = (x, y, area) => x >= area.x && x < area.x + area.width && y >= area.y && y < area.y + area.height;

test.each(DEPTHS)("a fill of %s touches only its rectangle", async (format, bytes) => {
  const { gr2d, surface } = await graphics();
  const target = surface(40, 9, format, noise(bytes));
  const area = { x: 3, y: 2, width: 21, height: 5 };
  await done(gr2d.fill(target, 0x4433_2211, area));
  const colour = [0x11, 0x22, 0x33, 0x44].slice(0, bytes);
  expect(target.read()).toEqual(picture(40, 9, (x, y) => (inside(x, y, area) ? colour : noise(bytes)(x, y))));
});

test.each(DEPTHS)("a copy of %s may overlap in any direction", async (format, bytes) => {
  const { gr2d, surface } = await graphics();
  for (const [dx, dy] of [-1, 0, 1].flatMap((x) => [-1, 0, 1].map((y) => [3 * x, y]))) {
    const target = surface(30, 8, format, noise(bytes));
    const from = { x: 4, y: 2, width: 20, height: 4 };
    const to = { ...from, x: from.x + dx, y: from.y + dy };
    await done(gr2d.blit(target, target, { from, to }));
    expect(target.read()).toEqual(
      picture(30, 8, (x, y) => noise(bytes)(...(inside(x, y, to) ? [x - dx, y - dy] : [x, y]))),
    );
  }
});

test("each raster operation is its own truth table", async () => {
  const { gr2d, surface } = await graphics();
  const source = surface(1, 1, "L8", () => 0xcc);
  const target = surface(256, 1, "L8", () => 0xaa);
  for (let rop = 0; rop < 256; rop++) await done(gr2d.blit(source, target, { to: { x: rop }, rop, pattern: 0xf0 }));
  expect(target.read()).toEqual(picture(256, 1, (x) => x));
});

/** Runs a copy of 8-bit pixels, with more registers set before its trigger. */
async function rawCopy({ gr2d }, source, target, registers) {
  const job = new Host1xJob();
  job.commands.immediate(R.TRIGGER, R.DSTSIZE).write(R.CONTROLSECOND, 0, 1 << 20, 0xcc);
  job.commands.write(R.SRCBA, { buffer: source.buffer }).immediate(R.SRCST, source.pitch).write(R.SRCPS, 0, 0);
  job.commands.write(R.DSTBA, { buffer: target.buffer }).immediate(R.DSTST, target.pitch).immediate(R.TILEMODE, 0);
  for (const [offset, ...values] of registers) job.commands.write(offset, ...values);
  job.commands.write(R.DSTSIZE, target.width | (target.height << 16));
  await done(gr2d.channel.submit(job));
}

const CLIP = [0x22, 0x1_0002, 0x3_0005];
const clipped = (x, y) => inside(x, y, { x: 2, y: 1, width: 3, height: 2 });
test.each([
  [
    "flips",
    [
      [0x1f, (1 << 20) | (1 << 14)],
      [R.DSTPS, 15 << 16],
    ],
    (x, y) => noise(1)(x, 15 - y),
  ],
  ["clips to the inside", [[R.CONTROLSECOND, 2 << 21], CLIP], (x, y) => (clipped(x, y) ? noise(1)(x, y) : 0)],
  ["clips to the outside", [[R.CONTROLSECOND, 3 << 21], CLIP], (x, y) => (clipped(x, y) ? 0 : noise(1)(x, y))],
  ["tiles", [[R.TILEMODE, 1 << 20]], (x, y) => noise(1)(16 * y + (x % 16), x >> 4)],
])("a copy %s", async (_, registers, pixelAt) => {
  const lab = await graphics();
  const target = lab.surface(256, 16, "L8");
  await rawCopy(lab, lab.surface(256, 16, "L8", noise(1)), target, registers);
  expect(target.read()).toEqual(picture(256, 16, pixelAt));
});

test("a stretch interpolates from corner to corner, and converts the format", async () => {
  const { gr2d, surface } = await graphics();
  const source = surface(2, 2, "A8B8G8R8", (x, y) => [200 * x, 100 * y, 7, 255]);
  const target = surface(9, 5, "A8R8G8B8");
  await done(gr2d.blit(source, target, { to: { width: 9, height: 5 } }));
  expect(target.read()).toEqual(picture(9, 5, (x, y) => [7, 25 * y, 25 * x, 255]));
});

test("the stretch engine converts YUYV with the manual's coefficients", async () => {
  const lab = await graphics();
  const source = lab.surface(4, 1, "R5G6B5", (x) => [81, x % 2 ? 240 : 90]);
  const target = lab.surface(4, 1);
  const job = new Host1xJob();
  job.commands.immediate(R.TRIGGER, R.DSTSIZE).immediate(R.CMDSEL, 1).write(R.SBFORMAT, 0xf01, 0);
  job.commands.write(R.VDDA, 4096, 0, 4096, 0, 0xf00c_c102, 0x9500_0132, 0x168);
  job.commands
    .write(R.SRCBA, { buffer: source.buffer })
    .write(R.DSTBA, { buffer: target.buffer })
    .write(R.SRCSIZE, 4, 4);
  await done(lab.gr2d.channel.submit(job));
  expect(
    distance(
      target.read(),
      picture(4, 1, () => [255, 0, 0, 255]),
    ),
  ).toBeLessThanOrEqual(1);
});

test("8-bit pixels do not stretch, since the engine has no such format", async () => {
  const { gr2d, surface } = await graphics();
  const stretch = gr2d.blit(surface(2, 2, "L8"), surface(4, 4, "L8"), { to: { width: 4, height: 4 } });
  await expect(stretch).rejects.toThrow("stretches only R5G6B5 and 32-bit pixels");
});

test("the CPU's write to a busy engine is a finding, and shows in the picture", async () => {
  const { machine, bus, gr2d, surface, findings } = await graphics();
  const target = surface(1024, 1024, "L8");
  const fence = await gr2d.fill(target, 1);
  await machine.runFor("300us");
  bus.device("gr2d").write("G2SRCFGC", 2);
  await fence.wait();
  expect(findings()).toEqual([expect.stringMatching(/^busy-reprogrammed: write to G2SRCFGC/)]);
  expect([target.read()[0], target.read().at(-1)]).toEqual([1, 2]);
  bus.device("gr2d").write("G2SRCFGC", 3);
});

test("a reserved colour depth draws nothing", async () => {
  const lab = await graphics();
  const target = lab.surface(1, 1, "L8");
  await rawCopy(
    lab,
    lab.surface(1, 1, "L8", () => 1),
    target,
    [[0x1f, 0x13_0000]],
  );
  expect([target.read()[0], lab.findings()]).toEqual([0, [expect.stringMatching(/^bad-configuration: /)]]);
});
