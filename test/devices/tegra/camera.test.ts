import { expect, test } from "bun:test";
import { Power, VideoInput } from "../../../bindings/drivers/index.ts";
import { createMachine } from "../../../hosts/node/index.ts";
import { freshLab } from "../../support/lab.ts";
import { firstDifference, gradient, mosaic, patches, rgba, squares } from "../../support/media.ts";

const lab = freshLab();
const SIZE = { width: 200, height: 136 };
const BYTES = 4 * SIZE.width * SIZE.height;
const [FRAME_START, WRITE_DONE] = [5, 7];
const [STARTS, WRITES] = [1, 2];
const PATCHES = rgba(200, 136, patches(200, 136)).data;

/** Channel 0 with its generator running. `shoot` arms a frame, as Linux does. */
async function setUp() {
  await (await VideoInput.open(lab.bus)).capture(SIZE);
  const [vi, csi, host1x] = ["vi", "csi", "host1x"].map((name) => lab.bus.device(name));
  csi.write("PIXEL_STREAM_PP_COMMAND", { ENABLE: 1 });
  const shoot = (address = lab.bus.allocate(BYTES)) => {
    vi.write("SURFACE0_OFFSET_LSB", address);
    vi.write("INCR_SYNCPT", { COND: FRAME_START, INDX: STARTS });
    vi.write("INCR_SYNCPT", { COND: WRITE_DONE, INDX: WRITES });
    vi.write("SINGLE_SHOT", 1);
    return address;
  };
  const reach = (syncpoint, value) => host1x.poll("SYNCPT", value, { index: syncpoint, interval: "1us" });
  const counts = () => [STARTS, WRITES].map((syncpoint) => host1x.read("SYNCPT", syncpoint));
  return { vi, csi, shoot, reach, counts };
}

test("six channels capture side by side, in both patterns and both formats", async () => {
  const input = await VideoInput.open(lab.bus);
  const cases = [0, 1, 2, 3, 4, 5].map((channel) => ({
    channel,
    width: 200 + channel,
    height: 136,
    format: channel % 2 ? "raw10" : "rgba",
    pattern: channel < 3 ? "squares" : "patches",
  }));
  const frames = await Promise.all(cases.map((each) => input.capture(each)));
  for (const { channel, width, height, format, pattern } of cases) {
    const colours = pattern === "squares" ? squares : patches(width, height);
    const expected = format === "rgba" ? rgba(width, height, colours).data : mosaic(width, height, colours);
    expect(firstDifference(frames[channel].data, expected)).toBe("none");
    expect(lab.gauge(`camera.frames[${channel}]`)).toBe(1);
  }
  expect(lab.isIdle()).toBe(true);
});

test("the next frame can be set up once this one has started, and follows after the blanking", async () => {
  const { shoot, reach, counts } = await setUp();
  const first = shoot();
  await reach(STARTS, 1);
  const startNs = lab.machine.nowNs;
  const second = shoot();
  await reach(WRITES, 1);
  const lineNs = (lab.machine.nowNs - startNs) / SIZE.height;
  expect([counts(), lab.bus.read32(second)]).toEqual([[1, 1], 0]);
  await reach(STARTS, 2);
  expect((lab.machine.nowNs - startNs) / lineNs).toBeCloseTo(SIZE.height + 8, 0);
  await reach(WRITES, 2);
  for (const address of [first, second])
    expect(firstDifference(lab.bus.readBytes(address, BYTES), PATCHES)).toBe("none");
});

test("a third increment for one condition is dropped", async () => {
  const { vi } = await setUp();
  const ask = () => vi.write("INCR_SYNCPT", { COND: WRITE_DONE, INDX: WRITES });
  ask();
  ask();
  expect(lab.broken()).toEqual([]);
  ask();
  expect([lab.broken(), vi.read("INCR_SYNCPT_ERROR")]).toEqual([["fifo-overrun"], 1 << WRITE_DONE]);
});

test.each([
  ["IMAGE_SIZE_WC", 599],
  ["SURFACE0_STRIDE", 796],
  ["IMAGE_SIZE", 200],
])("no frame starts with %s at %i", async (register, value) => {
  const { vi, shoot, counts } = await setUp();
  vi.write(register, value);
  shoot();
  await lab.machine.runFor("5ms");
  expect([lab.broken(), counts()]).toEqual([["bad-configuration"], [0, 0]]);
});

test("an armed channel and a running generator may not be changed", async () => {
  const { vi, csi, shoot } = await setUp();
  shoot();
  vi.write("SINGLE_SHOT", 1);
  csi.write("PG_BLANK", 0);
  expect(lab.broken()).toEqual(["busy-reprogrammed", "busy-reprogrammed"]);
});

test("a frame to nowhere, and power lost in mid-frame, are reported", async () => {
  const { shoot, reach } = await setUp();
  shoot(0x1000);
  await reach(WRITES, 1);
  expect(lab.broken()).toEqual(["dma-unmapped"]);
  shoot();
  await reach(STARTS, 2);
  await new Power(lab.bus).off("venc");
  expect(lab.broken()).toEqual(["reset-during-dma"]);
});

test("without its signal a port cuts its frame short, and starts no more until it is back", async () => {
  const { vi, shoot, reach, counts } = await setUp();
  shoot();
  await reach(STARTS, 1);
  lab.machine.inputs.set("camera.signal[0]", 0);
  shoot();
  await lab.machine.runFor("10ms");
  expect([counts(), vi.read("ERROR_STATUS.FRAME_HEIGHT_SHORT_ERROR"), lab.isIdle()]).toEqual([[1, 0], 1, true]);
  lab.machine.inputs.set("camera.signal[0]", 1);
  await reach(WRITES, 1);
});

test.each([
  ["reset", ({ vi }) => vi.write("SW_RESET", 1)],
  ["disarmed", ({ vi }) => vi.write("SINGLE_SHOT", 0)],
  ["left with no signal", () => lab.machine.inputs.set("camera.signal[0]", 0)],
])("a channel that is %s while it waits for a frame captures none", async (_, stop) => {
  const rig = await setUp();
  const address = rig.shoot();
  lab.bus.write32(address, 0);
  expect(lab.isIdle()).toBe(false);
  stop(rig);
  expect(lab.isIdle()).toBe(true);
  await lab.machine.runFor("10ms");
  expect([rig.counts(), lab.bus.read32(address)]).toEqual([[0, 0], 0]);
});

test("a reset in mid-frame drops the rest of it, and the next frame is whole", async () => {
  const { vi, shoot, reach, counts } = await setUp();
  const lastPixel = shoot() + BYTES - 4;
  lab.bus.write32(lastPixel, 0);
  await reach(STARTS, 1);
  vi.write("SW_RESET", 1);
  vi.write("SW_RESET", 0);
  expect(lab.isIdle()).toBe(true);
  const next = shoot();
  await lab.machine.runFor("10ms");
  expect([counts(), lab.bus.read32(lastPixel)]).toEqual([[2, 1], 0]);
  expect(firstDifference(lab.bus.readBytes(next, BYTES), PATCHES)).toBe("none");
});

test("a lost acknowledgement leaves the frame whole, and its syncpoint behind", async () => {
  const { shoot, counts } = await setUp();
  lab.machine.faults.arm("vi-lost-write-ack");
  const address = shoot();
  await lab.machine.runFor("5ms");
  expect([counts(), firstDifference(lab.bus.readBytes(address, BYTES), PATCHES)]).toEqual([[1, 0], "none"]);
});

test("a bad line is black, and flagged", async () => {
  const { csi, shoot, reach } = await setUp();
  lab.machine.faults.arm("csi-bad-line");
  const address = shoot();
  await reach(WRITES, 1);
  const expected = rgba(200, 136, (x, y) => (y ? patches(200, 136)(x, y) : [0, 0, 0]));
  expect(firstDifference(lab.bus.readBytes(address, BYTES), expected.data)).toBe("none");
  expect(csi.read("PIXEL_PARSER_STATUS.PL_CRC_ERR")).toBe(1);
});

test("the host's picture is stretched to the frame, until it is cleared", async () => {
  const input = await VideoInput.open(lab.bus);
  lab.machine.camera.show(rgba(100, 34, gradient), 4);
  const { data } = await input.capture({ ...SIZE, channel: 4, format: "raw10" });
  expect(
    firstDifference(
      data,
      mosaic(200, 136, (x, y) => gradient(x >> 1, y >> 2)),
    ),
  ).toBe("none");
  lab.machine.camera.clear(4);
  expect(firstDifference((await input.capture({ ...SIZE, channel: 4 })).data, PATCHES)).toBe("none");
});

test("a new picture waits for the next frame, also across a snapshot", async () => {
  const { shoot, reach } = await setUp();
  const pictures = [rgba(200, 136, gradient), rgba(200, 136, squares)];
  lab.machine.camera.show(pictures[0]);
  const addresses = [shoot()];
  await reach(STARTS, 1);
  addresses.push(shoot());
  lab.machine.camera.show(pictures[1]);
  using copy = await createMachine({ snapshot: await lab.machine.snapshot() });
  for (const machine of [lab.machine, copy]) {
    await machine.runFor("5ms");
    addresses.forEach((address, index) => {
      expect(firstDifference(machine.bus.readBytes(address, BYTES), pictures[index].data)).toBe("none");
    });
  }
});

test("a picture with the wrong data, size or channel is refused", () => {
  const { camera } = lab.machine;
  expect(() => camera.show({ width: 2, height: 2, data: new Uint8Array(12) })).toThrow("needs 16 bytes");
  expect(() => camera.show({ width: 0, height: 2, data: new Uint8Array() })).toThrow("from 1 to 4096");
  expect(() => camera.clear(6)).toThrow("use 0 to 5");
});

test("a port whose generator is off gives no frame", async () => {
  const { csi, shoot, counts } = await setUp();
  csi.write("PIXEL_STREAM_PP_COMMAND", { ENABLE: 2 });
  csi.write("PATTERN_GENERATOR_CTRL", 0);
  csi.write("PIXEL_STREAM_PP_COMMAND", { ENABLE: 1 });
  shoot();
  await lab.machine.runFor("10ms");
  expect(counts()).toEqual([0, 0]);
});
