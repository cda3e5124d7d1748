import { expect, test } from "bun:test";
import { Random } from "../../oracle/random.ts";
import { SEEDS, TIMEOUT_MS } from "../../oracle/seeds.ts";
import { BASE, RAM } from "../../support/hardware.ts";
import { BUFFERS, NEXT, RUNNING, SIZE, virtio, WRITE } from "./driver.ts";

const DRIVER_OK = 0x4;
const FEATURES_OK = 0x8;
const NEEDS_RESET = 0x40;

test("it says what it is, and refuses features that it lacks", () => {
  const { read, write, hardware } = virtio("virtio-requests");
  const names = ["MagicValue", "Version", "DeviceID", "DeviceFeatures", "QueueNumMax", "Status"];
  expect(names.map((name) => read(name))).toEqual([0x7472_6976, 2, 9, 0b101, SIZE, RUNNING]);
  expect(hardware.read(BASE + 0x101, 2)).toBe(0x3322n);
  write("QueueSel", 2);
  expect(read("QueueNumMax")).toBe(0);
  write("DriverFeaturesSel", 0);
  write("DriverFeatures", 0b010);
  write("Status", RUNNING);
  expect(read("Status") & FEATURES_OK).toBe(0);
});

test("a request is gathered, answered into its buffers, and completes after a fixed time", () => {
  const { hardware, offer, chains, link, used, advance, high, write } = virtio("virtio-requests");
  hardware.ram(BUFFERS, 4).set([1, 2, 3, 4]);
  offer(0, [
    [BUFFERS + 2, 2, NEXT, 1],
    [BUFFERS, 1, NEXT, 2],
    [BUFFERS + 9, 1, WRITE | NEXT, 3],
    [BUFFERS + 6, 3, WRITE],
  ]);
  expect([hardware.run(1e9, 1e6), hardware.nowNs]).toEqual(["yield", 5000]);
  expect(chains()).toEqual([{ queue: 0, bytes: Uint8Array.of(3, 4, 1), writableBytes: 4, features: 0 }]);
  link.send(0, Uint8Array.of(7, 8, 9));
  advance(5000);
  expect([used(0).count, high("irq")]).toEqual([0, false]);
  advance(1);
  expect([used(0), high("irq")]).toEqual([{ count: 1, firstLength: 3 }, true]);
  expect([...hardware.ram(BUFFERS + 6, 4)]).toEqual([8, 9, 0, 7]);
  write("InterruptACK", 1);
  expect(high("irq")).toBe(false);
});

test("a reset drops the request in hand", () => {
  const { offer, link, used, advance, start } = virtio("virtio-requests");
  offer(0, [[BUFFERS, 4, WRITE]]);
  advance(5000);
  start();
  expect(link.send(0, Uint8Array.of(1))).toBe(0);
  advance(1e6);
  expect(used(0).count).toBe(0);
});

test.each([
  ["virtio-requests", 0],
  ["virtio-streams", 1],
])("%s takes no buffer before DRIVER_OK, and then tells the host the features", (model, queue) => {
  const { start, offer, advance, chains, write } = virtio(model);
  start(RUNNING & ~DRIVER_OK, 0b100);
  offer(queue, [[BUFFERS, 4]]);
  advance(1e6);
  expect(chains()).toEqual([]);
  write("Status", RUNNING);
  advance(5000);
  expect(chains()).toMatchObject([{ queue, features: 0b100 }]);
});

test("a queue that is no longer ready is not touched, even for the request in hand", () => {
  const { hardware, offer, link, advance, write } = virtio("virtio-requests");
  offer(0, [[BUFFERS, 4, WRITE]]);
  advance(5000);
  write("QueueSel", 0);
  write("QueueReady", 0);
  expect([link.send(0, Uint8Array.of(1)), hardware.read32(BUFFERS)]).toEqual([0, 0]);
});

test("a stream sends at once, and receives only as far as it has buffers", () => {
  const { hardware, offer, chains, link, used, high, area } = virtio("virtio-streams");
  const long = Uint8Array.from({ length: 100_000 }, (_, index) => index % 251);
  hardware.ram(BUFFERS, long.length).set(long);
  hardware.write(area(1, 1), 2, 1n);
  offer(1, [[BUFFERS, long.length]]);
  expect([chains()[0].bytes, used(1).count, high("irq")]).toEqual([long, 1, false]);
  expect(link.send(0, long)).toBe(0);
  offer(0, [[BUFFERS, 16, WRITE]]);
  expect([link.send(0, long), link.send(0, long), high("irq")]).toEqual([16, 0, true]);
});

test.each([
  ["has no end", [[BUFFERS, 1, NEXT, 0]], 1],
  ["outside the table", [[BUFFERS, 1, NEXT, SIZE]], 1],
  ["indirect", [[BUFFERS, 16, 4]], 1],
  ["past 4 MiB", [[BUFFERS, 0xffff_ffff]], 1],
  [
    "follows a writable",
    [
      [BUFFERS, 1, WRITE | NEXT, 1],
      [BUFFERS, 1],
    ],
    1,
  ],
  ["jumped past", [[BUFFERS, 1]], SIZE + 1],
])("a malformed queue (%s) stops the device until it is reset", (problem, descriptors, step) => {
  const { offer, findings, read, start, used } = virtio("virtio-streams");
  offer(1, descriptors, step);
  expect(findings()).toEqual([expect.stringMatching(new RegExp(`^bad-virtqueue: queue 1 .*${problem}`))]);
  expect([read("Status") & NEEDS_RESET, read("InterruptStatus"), used(1).count]).toEqual([NEEDS_RESET, 2, 0]);
  start();
  offer(1, [[BUFFERS, 1]], SIZE);
  expect([findings(), used(1).count]).toEqual([[], SIZE]);
});

test.each(["virtio-requests", "virtio-streams"])(
  "%s survives random registers and rings",
  (model) => {
    for (const seed of SEEDS) {
      const random = new Random(seed, model);
      const { hardware, offer, chains, link, advance, start, area } = virtio(model);
      const mostly = (usual: number) => (random.oneIn(20) ? random.word() : usual);
      const descriptor = () => [
        mostly(RAM + random.below(1 << 20)),
        mostly(random.below(3000)),
        mostly(random.pick([0, 0, WRITE, NEXT, WRITE | NEXT])) & 0xffff,
        mostly(random.below(SIZE)) & 0xffff,
      ];
      let served = 0;
      for (let step = 0; step < 5000; step++) {
        if (random.oneIn(6)) start();
        if (random.oneIn(4)) hardware.write32(BASE + 4 * random.below(0x44), mostly(random.below(16)));
        if (random.oneIn(9)) hardware.write32(area(random.below(2), random.below(3)) + random.below(20), random.word());
        offer(random.below(2), Array.from({ length: SIZE }, descriptor), mostly(1) & 0xffff);
        advance(random.below(20_000));
        served += chains().length;
        link.send(random.below(3), new Uint8Array(random.below(5000)).fill(random.word()));
      }
      expect(served).toBeGreaterThan(100);
    }
  },
  TIMEOUT_MS,
);

test("a driver can ask for no interrupt", () => {
  const { hardware, area, offer, used, high } = virtio("virtio-streams");
  hardware.write(area(1, 1), 2, 1n);
  offer(1, [[BUFFERS, 4]]);
  expect([used(1).count, high("irq")]).toEqual([1, false]);
});
