import { beforeAll, expect, test } from "bun:test";
import { attach, boot } from "./support/boot.ts";

const NOR = 0x4800_0000;
const SRAM = 0x4880_0000;
const pattern = Uint8Array.from({ length: 20_001 }, (_, index) => (index * 7 + (index >> 8)) & 0xff);

let guest = null;
const contents = (address, length) => Uint8Array.from({ length }, (_, at) => guest.machine.bus.read8(address + at));
const ip = (words) => guest.sh(`. /etc/profile; eval ip ${words}`);
const frames = (list) => list.map(({ id, data }) => `${id.toString(16)}#${Buffer.from(data).toString("hex")}`);

beforeAll(async () => {
  guest = await boot({ files: { "/pattern": pattern } });
  for (const name of ["can0", "can1"]) await ip(`link set ${name} up type can bitrate 500000`);
});

test("NOR is erased, written and read through MTD", async () => {
  const { sh } = guest;
  expect(await sh("cat /proc/mtd")).toContain('mtd1: 00200000 00010000 "nor"');
  await sh("flashcp /pattern /dev/mtd1 && head -c 20001 /dev/mtd1 | cmp - /pattern");
  expect(contents(NOR, pattern.length + 1)).toEqual(Uint8Array.of(...pattern, 0xff));
  await sh("mtd_debug write /dev/mtd1 20001 700 /pattern; mtd_debug read /dev/mtd1 20000 701 /tmp/back");
  expect(contents(NOR + 20_000, 701)).toEqual(Uint8Array.of(pattern[20_000], ...pattern.subarray(0, 700)));
  // A read leaves the chip showing its array again.
  await sh("flash_erase /dev/mtd1 0 1; head -c 2 /dev/mtd1 >/dev/null");
  expect(new Set(contents(NOR, 1 << 16))).toEqual(new Set([0xff]));
});

test("failed programming fails the write, and a failed erase is tried again", async () => {
  guest.machine.faults.arm("nor-program-fails");
  expect((await guest.run("dd if=/pattern of=/dev/mtd1 bs=4 count=1")).status).not.toBe(0);
  guest.machine.faults.arm("nor-erase-fails");
  await guest.sh("mtd_debug erase /dev/mtd1 0 65536");
  expect(await guest.log()).toMatch(/block erase failed.*Retrying/);
});

test("SRAM is written and read through MTD, and its cycles cost time", async () => {
  const { machine, sh } = guest;
  const stalledNs = async () => {
    const before = machine.gauges.get("gmi-time");
    await sh("cat /pattern >/dev/mtd2 && head -c 20001 /dev/mtd2 | cmp - /pattern");
    return machine.gauges.get("gmi-time") - before;
  };
  // Seventeen cycles of 10 ns for every two bytes, each way.
  expect((await stalledNs()) / (170 * pattern.length)).toBeCloseTo(1, 1);
  expect(contents(SRAM, pattern.length)).toEqual(pattern);
});

test.each([
  ["can0", "can1"],
  ["can1", "can0"],
])("cansend on %s arrives at candump on %s, and at the host", async (from, to) => {
  const sent = ["123#DEADBEEF", "1ABCDEF0#0102030405060708", "7FF#", "055#R3"];
  const output = await guest.sh(`candump -L -n 4 ${to} >/tmp/dump & sleep 0.1
    for frame in ${sent.join(" ")}; do cansend ${from} $frame; done; wait; cut -d " " -f 3 /tmp/dump`);
  expect(output.split("\n")).toEqual(sent);
  const heard = guest.machine.can.take();
  expect(frames(heard)).toEqual(["123#deadbeef", "1abcdef0#0102030405060708", "7ff#", "55#000000"]);
  expect([heard[1].extended, heard[3].remote]).toEqual([true, true]);
});

test("the host's frames arrive on both, in order", async () => {
  await guest.sh("candump -L -n 100 any >/tmp/dump & sleep 0.1");
  for (let id = 0; id < 50; id++) guest.machine.can.send({ id: 0x100 + id, data: [id] });
  await guest.machine.runFor("100ms");
  const hex = (value, digits) => value.toString(16).toUpperCase().padStart(digits, "0");
  const expected = Array.from({ length: 50 }, (_, id) => `${hex(0x100 + id, 3)}#${hex(id, 2)}`).join("\n");
  for (const name of ["can0", "can1"])
    expect(await guest.sh(`grep ${name} /tmp/dump | cut -d " " -f 3`)).toBe(expected);
});

test("a shorted bus puts the sender off it, and a restart brings it back", async () => {
  const { machine, sh } = guest;
  machine.inputs.set("can.shorted", true);
  await sh("cansend can0 001#00; sleep 0.05");
  expect(await ip("-details link show can0")).toContain("state BUS-OFF");
  machine.inputs.set("can.shorted", false);
  await ip("link set can0 type can restart");
  await sh("cansend can0 002#AB");
  expect(frames([await machine.can.receive({ within: "1s" })])).toEqual(["2#ab"]);
});

test("a core waits for the bus, to the same nanosecond with and without the JIT", async () => {
  async function read(jit) {
    const { machine, sh } = attach(await guest.machine.clone({ jit }));
    const [startNs, instructions] = [machine.nowNs, machine.instructions];
    await sh("cat /dev/mtd1 >/dev/null");
    const spent = { ns: machine.nowNs - startNs, instructions: machine.instructions - instructions };
    machine.dispose();
    return spent;
  }
  const spent = await read(true);
  expect(spent.ns - spent.instructions).toBeGreaterThan(170 * (1 << 20));
  expect(await read(false)).toEqual(spent);
});

test("the drivers break no rule", () => guest.expectClean());

test("a 32-bit bus works too, with a 32-bit flash and CAN registers four bytes apart", async () => {
  const overlay = `/dts-v1/; /plugin/;
    &{/gmi@70009000/bus@4,0} { nvidia,snor-data-width-32bit; nvidia,snor-cs-active-high; };
    &nor { bank-width = <4>; };
    &can0 { reg-io-width = <4>; };`;
  guest = await boot({ files: { "/pattern": pattern }, overlays: [new TextEncoder().encode(overlay)] });
  await guest.sh("flashcp /pattern /dev/mtd1");
  expect(contents(NOR, pattern.length)).toEqual(pattern);
  await ip("link set can0 up type can bitrate 1000000");
  await guest.sh("cansend can0 321#0102");
  expect(frames([await guest.machine.can.receive({ within: "1s" })])).toEqual(["321#0102"]);
  await guest.expectClean();
});
