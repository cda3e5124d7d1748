import { expect, test } from "bun:test";
import { bootFalcon } from "../../../bindings/drivers/falcon.ts";
import { bringUp, Clocks, Host1xJob, Power, Surface } from "../../../bindings/drivers/index.ts";
import { encodeConfig } from "../../../bindings/drivers/vic-config.ts";
import { distance, done, graphics, noise, picture } from "../../support/graphics.ts";

const pixel = noise(4);
const copyOf = (surface, more = {}) => ({ layers: [{ surface, blend: "replace", ...more }] });

test("a clear fills only its area", async () => {
  const { vic, surface } = await graphics();
  const target = surface(9, 4, "A8B8G8R8", pixel);
  await done(vic.compose(target, { background: [1, 2, 3, 4], area: { x: 2, y: 1, width: 5, height: 2 } }));
  const inside = (x, y) => x >= 2 && x < 7 && y >= 1 && y < 3;
  expect(target.read()).toEqual(picture(9, 4, (x, y) => (inside(x, y) ? [1, 2, 3, 4] : pixel(x, y))));
});

test.each([0, 1, 2, 3, 4, 5, 6, 7])("a cropped layer lands in orientation %d", async (bits) => {
  const { vic, surface } = await graphics();
  const [flipX, flipY, transpose] = [1, 2, 4].map((bit) => (bits & bit) !== 0);
  const target = transpose ? surface(6, 11) : surface(11, 6);
  const place = { from: { x: 5, y: 4, width: 7, height: 3 }, to: { x: 1, y: 2, width: 7, height: 3 } };
  const layers = copyOf(surface(20, 9, "A8B8G8R8", pixel), place);
  await done(vic.compose(target, { ...layers, flipX, flipY, transpose, background: [0, 0, 0, 0] }));
  const composed = (x, y) => (x >= 1 && x < 8 && y >= 2 && y < 5 ? pixel(x + 4, y + 2) : [0, 0, 0, 0]);
  const flipped = (x, y) => composed(flipX ? 10 - x : x, flipY ? 5 - y : y);
  expect(target.read()).toEqual(
    picture(target.width, target.height, (x, y) => (transpose ? flipped(y, x) : flipped(x, y))),
  );
});

test("the target area cuts a scaled layer without moving it", async () => {
  const { vic, surface } = await graphics();
  const target = surface(8, 8);
  const layers = copyOf(surface(4, 4, "A8B8G8R8", pixel), { filter: "nearest" });
  await done(vic.compose(target, { ...layers, area: { x: 3, y: 1 } }));
  expect(target.read()).toEqual(picture(8, 8, (x, y) => (x >= 3 && y >= 1 ? pixel(x >> 1, y >> 1) : [0, 0, 0, 0])));
});

test("eight slots blend in order", async () => {
  const { vic, surface } = await graphics();
  const target = surface(13, 3);
  const layers = Array.from({ length: 8 }, (_, slot) => ({
    surface: surface(13, 3, "A8B8G8R8", noise(4, slot)),
    opacity: 1 - slot / 10,
  }));
  await done(vic.compose(target, { layers, background: [10, 20, 30] }));
  const over =
    (x, y) =>
    (below, { opacity }, slot) => {
      const above = noise(4, slot)(x, y);
      const cover = (above[3] / 255) * opacity;
      return below.map((level, i) => (i === 3 ? 255 : above[i] * cover + level * (1 - cover)));
    };
  const expected = picture(13, 3, (x, y) => layers.reduce(over(x, y), [10, 20, 30, 255]).map(Math.round));
  expect(distance(target.read(), expected)).toBeLessThanOrEqual(2);
});

test.each([
  ["A8R8G8B8", [0, 0x88, 0xff, 0xff]],
  ["R5G6B5", [0x40, 0xfc]],
  ["A1R5G5B5", [0x20, 0xfe]],
  ["A4R4G4B4", [0x80, 0xff]],
])("orange is written and read as %s", async (format, bytes) => {
  const { vic, surface } = await graphics();
  const [packed, back] = [surface(1, 1, format), surface(1, 1)];
  await vic.compose(packed, { background: [255, 0x88, 0] });
  await done(vic.compose(back, copyOf(packed)));
  expect([...packed.read()]).toEqual(bytes);
  expect(distance(back.read(), [255, 0x88, 0, 255])).toBeLessThanOrEqual(4);
});

test.each([7, 4])("a layer %d wide blends over a slot that replaces the background", async (width) => {
  const { vic, surface } = await graphics();
  const target = surface(7, 2);
  const veil = { surface: surface(width, 2, "A8B8G8R8", () => [200, 0, 0, 51]), to: { x: 7 - width } };
  await done(
    vic.compose(target, { layers: [...copyOf(surface(7, 2, "A8B8G8R8", (x) => [0, 5 * x, 0, 255])).layers, veil] }),
  );
  expect(target.read()).toEqual(picture(7, 2, (x) => (x < 7 - width ? [0, 5 * x, 0, 255] : [40, 4 * x, 0, 255])));
});

test("red is written as NV12", async () => {
  const { vic, surface } = await graphics();
  const target = surface(2, 2, "NV12");
  await done(vic.compose(target, { background: [255, 0, 0] }));
  expect(distance(target.read(), [81, 81, 81, 81, 90, 240])).toBeLessThanOrEqual(1);
});

test("NV12 converts alike from an even column, which takes the quick path, and from an odd one", async () => {
  const { vic, surface } = await graphics();
  const [video, even, odd] = [surface(40, 6, "NV12"), surface(37, 5), surface(36, 5)];
  video.write(picture(40, 9, noise(1)));
  await vic.compose(even, copyOf(video, { from: { x: 2, y: 1, width: 37 } }));
  await done(vic.compose(odd, copyOf(video, { from: { x: 3, y: 1, width: 36 } })));
  expect(
    distance(
      even.read().filter((_, i) => i % (37 * 4) >= 4),
      odd.read(),
    ),
  ).toBeLessThanOrEqual(1);
});

test("a block-linear surface has its pixels where the GOB layout puts them, and reads back", async () => {
  const { vic, domain, surface } = await graphics();
  const [source, back] = [surface(70, 40, "A8B8G8R8", pixel), surface(70, 40)];
  const blocks = new Surface(domain, { width: 70, height: 40, blockHeightLog2: 1 });
  await vic.compose(blocks, copyOf(source));
  await done(vic.compose(back, copyOf(blocks)));
  const { bytes } = blocks.buffer;
  const stored = (x, y) => {
    const gob = ((y >> 4) * (blocks.pitch / 64) + (x >> 4)) * 2 + ((y >> 3) & 1);
    const at =
      gob * 512 + ((x >> 3) & 1) * 256 + ((y >> 1) & 3) * 64 + ((x >> 2) & 1) * 32 + (y & 1) * 16 + (x & 3) * 4;
    return [...bytes.subarray(at, at + 4)];
  };
  expect(picture(70, 40, stored)).toEqual(source.read());
  expect(back.read()).toEqual(source.read());
});

/** Copies one pixel, with some bits of the configuration changed: [byte offset, first bit, width, value]. */
async function withFields(lab, ...fields) {
  const [source, target] = [
    [10, 100, 200, 128],
    [0, 0, 0, 77],
  ].map((each) => lab.surface(1, 1, "A8B8G8R8", () => each));
  const config = lab.domain.allocate(0x610);
  const words = new BigUint64Array(encodeConfig(target, { ...copyOf(source), background: [0, 0, 0, 33] }).buffer);
  for (const [part, bit, width, value] of fields) {
    const [index, shift] = [part / 8 + (bit >> 6), BigInt(bit & 63)];
    words[index] = (words[index] & ~(BigInt(2 ** width - 1) << shift)) | (BigInt(value) << shift);
  }
  config.bytes.set(new Uint8Array(words.buffer));
  const job = new Host1xJob();
  const at = (buffer) => ({ buffer, shift: 8 });
  const calls = [
    [0x704, 0x61_0000],
    [0x708, at(config)],
    [0x400, at(source.buffer)],
    [0x720, at(target.buffer)],
    [0x300, 0],
  ];
  for (const [method, value] of calls) job.commands.write(0x10, method / 4, value);
  await done(lab.vic.channel.submit(job));
  return [...target.read()];
}

const [OUTPUT, SLOT, BLENDING] = [0x10, 0x90, 0x130];
test.each([
  ["opaque alpha fill", [[OUTPUT, 0, 3, 0]], [10, 100, 200, 255]],
  ["the background's alpha", [[OUTPUT, 0, 3, 1]], [10, 100, 200, 33]],
  ["the destination's alpha", [[OUTPUT, 0, 3, 2]], [10, 100, 200, 77]],
  ["a slot's alpha", [[OUTPUT, 0, 3, 3]], [10, 100, 200, 128]],
  ["planar alpha", [[SLOT, 160, 10, 512]], [10, 100, 200, 64]],
  ["constant alpha", [[SLOT, 160, 11, 1024 + 200]], [10, 100, 200, 50]],
  ["the soft clamp", [[SLOT, 128, 20, 80 + 600 * 1024]], [20, 100, 150, 128]],
  [
    "an override",
    [
      [BLENDING, 76, 10, 4],
      [BLENDING, 109, 1, 1],
    ],
    [10, 1, 200, 128],
  ],
])("%s", async (_, fields, expected) => {
  expect(await withFields(await graphics(), ...fields)).toEqual(expected);
});

test.each([
  [[OUTPUT, 80, 14, 1], "the output has a target rectangle"],
  [[0x20, 0, 7, 29], "the output has a pixel format"],
  [[SLOT, 288, 30, 1], "slot 0 has a source rectangle"],
  [[SLOT + 0x40, 11, 4, 5], "slot 0 has a reserved block kind"],
])("a bad configuration draws nothing: %p", async (field, complaint) => {
  const lab = await graphics();
  expect(await withFields(lab, field)).toEqual([0, 0, 0, 77]);
  expect(lab.findings()).toEqual([expect.stringContaining(`bad-configuration: ${complaint}`)]);
  const falcon = lab.bus.device("vic");
  falcon.write("IRQDEST", 0x40);
  expect(falcon.interrupt().high).toBe(false);
  falcon.write("IRQMSET", 0x40);
  expect(falcon.interrupt().high).toBe(true);
});

function firmware(code, data) {
  const words = [0x10de, 1, 0, 24, 40, 0, 0, 4 * code.length, 4 * code.length, 4 * data.length, ...code, ...data];
  return new Uint8Array(Uint32Array.from(words).buffer);
}

test("the Falcon's DMA fills its code and data memories, and a reset scrubs them", async () => {
  const { bus, domain } = await graphics();
  const falcon = bus.device("vic");
  const memories = () =>
    [0, 1].map((port) => {
      falcon.write("MEMC", { AINCR: true }, port);
      return [falcon.read("MEMD", port), falcon.read("MEMD", port)];
    });
  await bootFalcon(falcon, domain, firmware([1, 2], [3, 4]));
  expect(memories()).toEqual([
    [1, 2],
    [3, 4],
  ]);
  await new Clocks(bus).reset(178);
  expect(falcon.read("DMACTL.SCRUBBING")).toBe(3);
  await falcon.poll("DMACTL.SCRUBBING", 0);
  expect(memories()).toEqual([
    [0, 0],
    [0, 0],
  ]);
  expect((await bootFalcon(falcon, domain, new Uint8Array(64)).catch((error) => error)).code).toBe("bad-firmware");
});

test("after a power-off it does not work until its firmware is loaded again", async () => {
  const { bus, domain, vic, surface, findings } = await graphics();
  const target = surface(1, 1);
  await new Power(bus).off("vic");
  const falcon = await bringUp(bus, "vic");
  expect((await done(vic.compose(target, {})).catch((error) => error)).code).toBe("timeout");
  falcon.write("CPUCTL", 0);
  expect(findings()).toEqual([expect.stringMatching(/^no-firmware: method 0x200/)]);
  falcon.write("CPUCTL", { STARTCPU: true });
  expect(findings().at(-1)).toMatch(/^no-firmware: the Falcon starts/);

  vic.channel.recover();
  await new Clocks(bus).reset(178);
  await bootFalcon(falcon, domain);
  await done(vic.compose(target, {}));
  expect([...target.read()]).toEqual([0, 0, 0, 255]);
});

test("a transfer before the last is done is a finding", async () => {
  const { bus, domain, machine, findings } = await graphics();
  const falcon = bus.device("vic");
  falcon.write("DMATRFBASE", domain.allocate(256).address / 256);
  falcon.write("DMATRFCMD", 0);
  falcon.write("DMATRFCMD", 0);
  await machine.runFor("1ms");
  expect(findings()).toEqual([expect.stringMatching(/^busy-reprogrammed: /)]);
});

test("faults hang an operation, and a boot", async () => {
  const { machine, bus, domain, vic, surface, status } = await graphics();
  machine.faults.arm("vic:hang");
  await vic.compose(surface(1, 1), {});
  await vic.compose(surface(1, 1), {});
  await machine.runFor("5s");
  expect(status().channels[vic.channel.id].state).toBe("engine");
  machine.faults.arm("vic:boot-hang");
  vic.channel.recover();
  await new Clocks(bus).reset(178);
  expect((await bootFalcon(bus.device("vic"), domain).catch((error) => error)).code).toBe("timeout");
});

test("a copy of the machine in mid-composition draws the same picture", async () => {
  const { machine, vic, surface } = await graphics();
  const target = surface(640, 480);
  const fence = await vic.compose(target, { layers: [{ surface: surface(33, 17, "A8B8G8R8", pixel) }] });
  await machine.runUntil(() => machine.gauges.get("vic:progress") > 0);
  expect(machine.gauges.get("vic:progress")).toBeLessThan(100);
  const copy = await machine.clone();
  await fence.wait();
  await copy.runFor("10ms");
  expect(distance(copy.bus.readBytes(target.buffer.physical, target.buffer.size), target.buffer.bytes)).toBe(0);
  copy.dispose();
});
