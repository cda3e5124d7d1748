import { beforeEach, expect, test } from "bun:test";
import { enableGmi } from "../../../bindings/drivers/gmi.ts";
import { Sja1000 } from "../../../bindings/drivers/sja1000.ts";
import { freshLab } from "../../support/lab.ts";

const lab = freshLab();
const open = (name, settings) => new Sja1000(lab.bus, name, settings);
const registers = (name) => lab.bus.device(name);
const heard = () => lab.machine.can.take().map((frame) => frame.id);

beforeEach(() => enableGmi(lab.bus));

test("a frame reaches the other controller and the host, after its bits and their stuffing", async () => {
  const [a, b] = [open("can0"), open("can1")];
  const frame = { id: 0x1234_5678, extended: true, remote: false, data: Uint8Array.of(1, 2, 3) };
  await a.send(frame);
  expect([await b.receive(), await lab.machine.can.receive()]).toEqual([frame, frame]);
  const startNs = lab.bus.nowNs;
  await b.send({ id: 0 });
  await a.receive();
  // 34 zeros need 6 stuff bits, and 13 more end the frame.
  expect([lab.bus.nowNs - startNs, lab.isIdle()]).toEqual([1000 + 53 * 2000, true]);
});

test("the lowest identifier wins, and a loser notes the bit and tries again", async () => {
  const [a, b] = [open("can0"), open("can1")];
  await a.send({ id: 0x124 });
  await b.send({ id: 0x120 });
  lab.machine.can.send({ id: 0x122 });
  expect([(await a.receive()).id, (await a.receive()).id, registers("can0").read("ALC")]).toEqual([0x120, 0x122, 8]);
  await lab.bus.delay("1ms");
  expect(heard()).toEqual([0x120, 0x124]);
});

test.each([
  ["one, for the identifier", 1, [0x24, 0x00, 0, 0, 0x01, 0xff, 0xff, 0xff], [0x120, 0x12f, 0x0480_0001]],
  ["one, for the data too", 1, [0, 0, 0xab, 0, 0xff, 0xff, 0, 0xff], [0x120, 0x130]],
  ["two", 0, [0x24, 0x0a, 0x26, 0x0b, 0, 0, 0, 0], [0x120, 0x130]],
  ["two, for extended frames", 0, [0, 0, 0x24, 0, 0, 0, 0, 0], [0x120, 0x0480_0001]],
])("filters: %s", async (_name, single, acceptance, passed) => {
  const controller = open("can0");
  const device = registers("can0");
  device.write("MOD", { RM: 1 });
  for (const [index, byte] of acceptance.entries()) device.write("FRAME", byte, index);
  device.write("MOD", { AFM: single });
  const frames = [{ id: 0x120, data: [0xab] }, { id: 0x12f, data: [1] }, { id: 0x130 }, { id: 0x0480_0001 }];
  for (const frame of frames) lab.machine.can.send(frame);
  await lab.bus.delay("5ms");
  const received = [];
  while (device.read("RMC")) received.push((await controller.receive()).id);
  expect(received).toEqual(passed);
});

test("the FIFO holds 64 bytes, and an empty one cannot be released", async () => {
  const controller = open("can0");
  const flood = async (count) => {
    for (let id = 0; id < count; id++) lab.machine.can.send({ id, data: new Uint8Array(8).fill(id) });
    await lab.bus.delay("5ms");
    for (let id = 0; id < 5; id++) expect((await controller.receive()).data[7]).toBe(id);
    return [registers("can0").read("SR.DOS"), ...lab.broken()];
  };
  expect([await flood(5), await flood(6)]).toEqual([[0], [1, "fifo-overrun"]]);
  registers("can0").write("CMR", { RRB: 1 });
  expect(lab.broken()).toEqual(["fifo-underrun"]);
});

test("a node that nobody acknowledges goes passive, and can abort", async () => {
  const controller = open("can0");
  lab.machine.inputs.set("can.acknowledge", false);
  await controller.send({ id: 1 });
  await lab.bus.delay("10ms");
  expect([controller.errorCounts.send, registers("can0").read("ECC"), heard()]).toEqual([128, 0xd9, []]);
  registers("can0").write("FRAME", 0);
  expect(lab.broken()).toEqual(["busy-reprogrammed"]);
  registers("can0").write("CMR", { AT: 1 });
  await lab.bus.delay("1ms");
  expect([registers("can0").fields("SR"), lab.isIdle()]).toMatchObject([{ TBS: 1, TCS: 0, ES: 1 }, true]);
});

test("noise costs a second try", async () => {
  const [a, b] = [open("can0"), open("can1")];
  lab.machine.faults.arm("can-bit-error");
  await a.send({ id: 5 });
  expect([(await b.receive()).id, a.errorCounts.send, heard()]).toEqual([5, 7, [5]]);
});

test("a node at another bit rate drives the sender off the bus, from which it recovers", async () => {
  const a = open("can0");
  open("can1", { bitRate: 125_000 });
  await a.send({ id: 5 });
  await lab.bus.delay("10ms");
  const device = registers("can0");
  expect([device.read("SR.BS"), device.read("MOD.RM"), lab.broken()]).toEqual([1, 1, ["can-rate-mismatch"]]);
  device.write("MOD", 0);
  await lab.bus.delay("2ms");
  expect(device.read("SR.BS")).toBe(1);
  await lab.bus.delay("1ms");
  expect([device.read("SR.BS"), a.errorCounts.send]).toEqual([0, 0]);
});

test("the bit timing changes only in reset mode", () => {
  open("can0");
  registers("can0").write("BTR0", 9);
  expect([registers("can0").read("BTR0"), lab.broken()]).toEqual([0, ["busy-reprogrammed"]]);
});

test("the host's frames wait for a controller, however many they are, and bad ones are refused", async () => {
  const { can } = lab.machine;
  for (let id = 0; id < 600; id++) can.send({ id });
  await lab.bus.delay("1s");
  const controller = open("can1");
  for (let id = 0; id < 600; id++) expect((await controller.receive()).id).toBe(id);
  expect(() => can.send({ id: 0x800, extended: false })).toThrow("from 0 to 0x7ff");
  expect(() => can.send({ id: 1, data: [256] })).toThrow("up to 8 bytes");
});
