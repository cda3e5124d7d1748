import { expect, test } from "bun:test";
import { parseHost1xStatus } from "../../../bindings/drivers/index.ts";
import { BASE, RAM, rig } from "../../support/hardware.ts";

const GR2D = 0x51;
const SRCBGC = 0x34;
const SRCFGC = 0x35;
const GATHERED = RAM + 0x2_0000;
const SECOND = 1e9;

const op = (opcode) => (offset, operand) => ((opcode << 28) | (offset << 16) | operand) >>> 0;
const [incr, nonIncr, mask, imm, restart, gather] = [1, 2, 3, 4, 5, 6].map(op);
const setClass = (id, offset = 0, bits = 0) => op(0)(offset, (id << 6) | bits);
const acquire = (lock) => op(14)(0, lock);
const release = (lock) => op(14)(0x100, lock);
const increment = (syncpoint) => imm(0, syncpoint);
const wait = (syncpoint, value) => [incr(8, 1), (syncpoint << 24) | value];

function host1x() {
  const host = rig("tegra210-host1x", {}, (hardware, block) => {
    hardware.add("gr2d", "tegra20-gr2d").member("host1x").connect(block.member("clients"), GR2D);
  });
  const engine = host.hardware.block("gr2d");
  const store = (address, words) => {
    for (const [i, word] of words.entries()) host.hardware.write32(address + 4 * i, word);
  };
  const ringOf = (channel) => RAM + channel * 0x1000;
  for (let channel = 0; channel < 14; channel++) {
    host.write("DMASTART", ringOf(channel), channel);
    host.write("DMAEND", 0x1000, channel);
    host.write("DMACTRL", 0, channel);
  }
  return {
    ...host,
    store,
    /** Appends to a channel's push buffer, and gives it a millisecond. */
    submit(channel, ...words) {
      const put = host.read("DMAPUT", channel);
      store(ringOf(channel) + put, words.flat());
      host.write("DMAPUT", put + 4 * words.flat().length, channel);
      host.advance(1e6);
    },
    syncpoint: (id) => host.read("SYNCPT", id),
    colours: () => [engine.peek(4 * SRCBGC), engine.peek(4 * SRCFGC)],
    state: (channel) => parseHost1xStatus(host.block.member("status").fetch()).channels[channel],
  };
}

test.each([
  ["SETCLASS", [setClass(GR2D, SRCBGC - 1, 0b110), 1, 2], [1, 2]],
  ["INCR", [incr(SRCBGC, 2), 1, 2], [1, 2]],
  ["NONINCR", [nonIncr(SRCBGC, 2), 1, 2], [2, 0]],
  ["MASK", [mask(SRCFGC - 15, 0x8000), 3], [0, 3]],
  ["IMM", [imm(SRCFGC, 0xabcd)], [0, 0xabcd]],
  ["GATHER", [gather(0, 2), GATHERED], [0, 7]],
  ["GATHER of data for consecutive registers", [gather(SRCBGC, 0xc002), GATHERED], [incr(SRCFGC, 1), 7]],
  ["GATHER of data for one register", [gather(SRCBGC, 0x8002), GATHERED], [7, 0]],
])("%s reaches an engine's registers", (_, words, colours) => {
  const host = host1x();
  host.store(GATHERED, [incr(SRCFGC, 1), 7]);
  host.submit(0, setClass(GR2D), words, increment(1));
  expect([host.colours(), host.syncpoint(1), host.findings()]).toEqual([colours, 1, []]);
});

test("every channel runs, and then nothing ticks", () => {
  const host = host1x();
  for (let channel = 0; channel < 14; channel++) host.submit(channel, increment(191));
  expect([host.syncpoint(191), host.hardware.nextActivityNs]).toEqual([14, Number.POSITIVE_INFINITY]);
});

test("a push buffer wraps at a RESTART, and hangs without one", () => {
  for (const last of [restart(0, 0), increment(2)]) {
    const host = host1x();
    host.write("DMAEND", 16);
    host.submit(0, increment(1), increment(1));
    host.store(RAM + 8, [increment(1), last]);
    host.write("DMAPUT", 4);
    host.advance(1e6);
    const wraps = last !== increment(2);
    expect([host.syncpoint(1), host.state(0).state]).toEqual(wraps ? [4, "idle"] : [3, "hung"]);
    expect(host.findings()).toEqual(wraps ? [] : [expect.stringContaining("bad-command: channel 0 runs past DMAEND")]);
  }
});

test.each([
  ["WAIT_SYNCPT", wait(3, 1)],
  ["WAIT_SYNCPT_32", [incr(0x4e, 1), 1, imm(0x50, 3)]],
  ["WAIT_SYNCPT_BASE", [incr(0xb, 2), (9 << 24) | 0xff_fff0, (9 << 24) | 0xf, incr(9, 1), (3 << 24) | (9 << 16) | 2]],
  ["WAIT_SYNCPT_BASE_32", [incr(0x4e, 1), -1, imm(0x52, 9), imm(0x53, 9), imm(0x4e, 3), imm(0x51, (9 << 8) | 3)]],
])("%s stalls one channel across the 32-bit wrap, while another runs", (_, words) => {
  const host = host1x();
  host.write("SYNCPT", 0xffff_ffff, 3);
  host.submit(0, words, increment(4));
  host.submit(1, increment(3));
  expect([host.syncpoint(3), host.syncpoint(4), host.state(0).awaits]).toEqual([0, 0, { syncpoint: 3, value: 1 }]);
  host.write("SYNCPT_CPU_INCR", 1 << 3);
  host.advance(1e6);
  expect(host.syncpoint(4)).toBe(1);
});

test("a channel can wait for the next increment, and for a time", () => {
  const host = host1x();
  host.submit(0, incr(0xa, 1), 3 << 24, imm(0x10, 1500), increment(4));
  host.submit(1, increment(3));
  expect([host.syncpoint(4), host.state(0).state]).toEqual([0, "delay"]);
  host.advance(1e6);
  expect(host.syncpoint(4)).toBe(1);
});

test("a threshold interrupts when it is reached, also across the wrap", () => {
  const host = host1x();
  host.write("SYNCPT", 0xffff_ffff, 40);
  host.write("SYNCPT_INT_THRESH", 1, 40);
  host.write("SYNCPT_THRESH_INT_ENABLE_CPU0", 1 << 8, 1);
  host.submit(0, increment(40));
  expect(host.high("irq")).toBe(false);
  host.submit(0, increment(40));
  expect([host.high("irq"), host.read("SYNCPT_THRESH_CPU0_INT_STATUS", 1)]).toEqual([true, 1 << 8]);
  host.write("SYNCPT_THRESH_INT_DISABLE", 1 << 8, 1);
  host.write("SYNCPT_THRESH_CPU0_INT_STATUS", 1 << 8, 1);
  expect(host.high("irq")).toBe(false);
});

/** A fill of 512 KiB, which takes 1.3 ms. */
const LONG_FILL = [
  setClass(GR2D),
  imm(9, 0x38),
  imm(0x1f, 0x40),
  incr(0x2b, 1),
  RAM + 0x8_0000,
  incr(0x38, 1),
  0x200_0400,
];

test("a conditional increment waits for the engine, and so does a write to it", () => {
  const host = host1x();
  host.submit(0, LONG_FILL, imm(0, 0x101), increment(2), imm(SRCFGC, 5));
  expect([host.syncpoint(1), host.syncpoint(2), host.colours()[1], host.state(0).state]).toEqual([0, 1, 0, "engine"]);
  host.advance(1e6);
  expect([host.syncpoint(1), host.colours()[1], host.findings()]).toEqual([1, 5, []]);
});

test("more conditional increments than the engine queues hold the channel, and none is lost", () => {
  const host = host1x();
  host.submit(0, LONG_FILL, new Array(40).fill(imm(0, 0x101)));
  host.advance(1e6);
  expect(host.syncpoint(1)).toBe(40);
});

test("a lock holds other channels and the CPU until it is released", () => {
  const host = host1x();
  host.submit(2, acquire(5));
  host.submit(0, acquire(5), increment(1), release(5));
  expect([host.read("MLOCK_OWNER", 5), host.read("MLOCK", 5), host.state(0).state]).toEqual([0x201, 1, "lock"]);
  host.submit(2, release(5));
  expect([host.syncpoint(1), host.read("MLOCK", 5), host.read("MLOCK_OWNER", 5)]).toEqual([1, 0, 2]);
});

test("a stopped channel keeps its commands, which the debug registers show, until a teardown", () => {
  const host = host1x();
  host.submit(1, acquire(0), wait(3, 9), increment(4));
  host.write("CMDPROC_STOP", 2);
  host.write("SYNCPT", 9, 3);
  host.advance(1e6);
  expect([host.read("CBSTAT", 1), host.read("CBREAD", 1), host.syncpoint(4)]).toEqual([0x1_0008, 0x300_0009, 0]);
  host.write("CFPEEK_CTRL", 0x8001_0000);
  expect(host.read("CFPEEK_PTRS")).toBe((36 << 16) | 34);
  host.write("CFPEEK_CTRL", 0x8001_0000 | 35);
  expect(host.read("CFPEEK_READ")).toBe(increment(4));

  host.write("CH_TEARDOWN", 2);
  host.write("CMDPROC_STOP", 0);
  host.submit(1, increment(5));
  expect([host.syncpoint(4), host.syncpoint(5), host.read("MLOCK_OWNER"), host.read("FIFOSTAT", 1) >> 11]).toEqual([
    0, 1, 0, 1,
  ]);
});

test.each([
  [true, setClass(1), "gather filter"],
  [true, gather(0, 1), "cannot gather"],
  [false, 0x9000_0000, "no command"],
  [false, setClass(0x77, 1, 1), "class 0x77"],
  [false, acquire(16), "lock command"],
  [false, setClass(1), undefined],
  [true, setClass(GR2D), undefined],
])("with the gather filter %p, the gathered word %d", (filter, word, complaint) => {
  const host = host1x();
  host.write("CHANNELCTRL", filter ? 4 : 0);
  host.store(GATHERED, [word, increment(1)]);
  host.submit(0, setClass(GR2D), gather(0, 2), GATHERED);
  expect([host.syncpoint(1), host.state(0).state]).toEqual(complaint ? [0, "hung"] : [1, "idle"]);
  expect(host.findings()).toEqual(complaint ? [expect.stringMatching(`^bad-command: .*${complaint}`)] : []);
});

test("a wait that nothing can satisfy is reported once, after a second", () => {
  const host = host1x();
  host.submit(0, wait(3, 2));
  host.write("SYNCPT_INT_THRESH", 1, 7);
  host.write("SYNCPT_THRESH_INT_ENABLE_CPU0", 1 << 7);
  host.advance(0.9 * SECOND);
  expect(host.findings()).toEqual([]);
  host.advance(5 * SECOND);
  expect(host.findings()).toEqual([
    "hopeless-wait: channel 0 waits for syncpoint 3 to reach 2, but it is at 0 and nothing pending increments it",
    "hopeless-wait: an interrupt waits for syncpoint 7 to reach 1, but it is at 0 and nothing pending increments it",
  ]);
});

test("a long wait for a channel that is still at work is not reported", () => {
  const host = host1x();
  host.submit(1, nonIncr(0x10, 3), 1e6, 1e6, 1e6, increment(3));
  host.submit(0, wait(3, 1), increment(4));
  host.advance(5 * SECOND);
  expect([host.syncpoint(4), host.findings()]).toEqual([1, []]);
});

test("moving a running channel's push buffer is a finding, and a stopped one's is not", () => {
  const host = host1x();
  host.submit(0, wait(3, 1));
  host.write("DMASTART", RAM + 16);
  expect(host.findings()).toEqual([expect.stringMatching(/^busy-reprogrammed: /)]);
  host.write("DMACTRL", 1);
  host.hardware.write32(BASE + 0x14, RAM);
  expect(host.findings()).toEqual([]);
});

test("faults lose one increment, and hang one channel", () => {
  const host = host1x();
  host.block.member("lost-increment").arm();
  host.submit(0, increment(1), increment(1));
  host.block.member("hung-channel").arm();
  host.submit(0, increment(1));
  host.submit(1, increment(2));
  expect([host.syncpoint(1), host.syncpoint(2), host.state(0).state]).toEqual([1, 1, "hung"]);
});

test("the trace decodes the stream", () => {
  const host = host1x();
  host.block.trace(true);
  host.submit(0, setClass(GR2D), incr(SRCBGC, 1), 0xab, increment(1));
  const notes = host.hardware.takeEvents().filter(({ type, category }) => type === "note" && category !== "dma");
  expect(notes.map(({ message }) => message)).toEqual([
    "channel 0: SETCLASS 0x51",
    "channel 0: INCR [0x34] = 0xab",
    "channel 0: IMM [0x0] = 0x1",
    "syncpoint 1 reaches 1",
  ]);
});
