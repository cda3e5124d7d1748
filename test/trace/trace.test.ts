import { expect, test } from "bun:test";
import { bringUp, Gr2d, Host1x, I2c, Smmu, Surface } from "../../bindings/drivers/index.ts";
import { fits } from "../../bindings/trace/selection.ts";
import { createMachine, defineDevice, formatCoverage } from "../../hosts/node/index.ts";
import { ask, expectError, monitor } from "../api/support.ts";
import { freshLab } from "../support/lab.ts";

const lab = freshLab();

/** Starts a trace, and returns a way to end it and get its text. */
async function record(patterns, format, machine = lab.machine) {
  let text = "";
  const writer = await machine.writeTrace(patterns, { format, write: (piece) => (text += piece) });
  return () => {
    writer.close();
    return text;
  };
}

const linesOf = (text) => text.trimEnd().replace(/^\S+ /gm, "").split("\n");

async function work() {
  const domain = new Smmu(lab.bus).createDomain();
  const gr2d = new Gr2d(lab.bus, await Host1x.open(lab.bus, domain));
  await (await gr2d.fill(new Surface(domain, { width: 4, height: 2 }), [1, 2, 3, 4])).wait();
  await (await I2c.open(lab.bus, "i2c1")).read(0x50, 1);
}

test("text names registers, fields, clocks and wires", async () => {
  const end = await record("pwm");
  const pwm = await bringUp(lab.bus, "pwm");
  pwm.write("CSR", { ENABLE: 1, WIDTH: 64 }, 2);
  lab.bus.read8(pwm.address("CSR", 2) + 3);
  const lines = linesOf(end());
  expect(lines).toContain("pwm@7000a000 wire reset goes low");
  expect(lines).toContain("pwm@7000a000 write CSR[2] = 0x80400000 ENABLE=1 WIDTH=0x40 SCALE=0");
  expect(lines).toContain("pwm@7000a000 duty[2] = 25 %");
  expect(lines.at(-1)).toBe("pwm@7000a000 read CSR[2] = 0x80 ENABLE=1 WIDTH=0");
  expect(lines.some((line) => /^pwm@7000a000 clock = \d+ Hz$/.test(line))).toBe(true);
});

test("a job shows as commands, the engine's registers, DMA and an interrupt", async () => {
  const end = await record(["host1x:commands,i2c1:interrupts", "gr2d:G2DSTSIZE", "gr2d:dma"]);
  await work();
  const text = end();
  expect(text).toMatch(/host1x@50000000 command: channel \d+: SETCLASS 0x51/);
  expect(text).toMatch(/gr2d@54140000 write G2DSTSIZE = 0x00020004 /);
  expect(text).toMatch(/gr2d@54140000 dma: write to 16 bytes at 0x/);
  expect(text).toMatch(/i2c@7000c000 interrupt irq rises/);
  expect(text).not.toMatch(/host1x@50000000 (read|write|dma)|write G2DSTBA/);
});

test("Perfetto's file names its tracks, and closes each interrupt's slice", async () => {
  const end = await record("host1x,gr2d,i2c1:irq", "perfetto");
  await work();
  const events = JSON.parse(end());
  const names = (kind) => events.filter(({ name }) => name === kind).map(({ args }) => args.name);
  expect(names("process_name").sort()).toEqual(["gr2d@54140000", "host1x@50000000", "i2c@7000c000"]);
  expect(names("thread_name")).toEqual(expect.arrayContaining(["registers", "command", "dma"]));
  expect(events.find(({ name }) => name === "write G2DSTSIZE").args.value).toBe("0x00020004");
  expect(events.flatMap(({ ph }) => (ph === "B" || ph === "E" ? ph : [])).join("")).toMatch(/^(BE)+$/);
});

test("Perfetto's file keeps to what its importer takes", async () => {
  const end = await record("*", "perfetto");
  await work();
  const events = JSON.parse(end());
  const processes = new Map();
  const named = new Set();
  const raised = new Set();
  const isRight = {
    M: ({ name, tid, args }) => /^(process|thread)_name$/.test(name) && args.name !== "" && named.add(tid),
    C: ({ args }) => Object.keys(args).length === 1 && Object.values(args).every(Number.isFinite),
    i: ({ s, tid }) => s === "t" && named.has(tid),
    B: ({ tid, cat, name }) => !raised.has(`${tid} ${cat} ${name}`) && raised.add(`${tid} ${cat} ${name}`),
    E: ({ tid, cat, name }) => raised.delete(`${tid} ${cat} ${name}`),
  };
  const isTaken = (event) => {
    const { ph, ts, pid, tid } = event;
    // A thread's ID that turns up in a second process ends the first thread.
    if (!processes.has(tid)) processes.set(tid, pid);
    return ts >= 0 && pid > 0 && processes.get(tid) === pid && isRight[ph]?.(event) && named.has(pid);
  };
  expect(events.filter((event) => !isTaken(event))).toEqual([]);
  expect([raised.size, new Set(events.map(({ ph }) => ph))]).toEqual([0, new Set(Object.keys(isRight))]);
});

test("Perfetto can tell the format of a trace in which nothing happened", async () => {
  const end = await record("pwm:writes", "perfetto");
  expect(end()).toMatch(/^\[\s*\{"/);
});

test("traces, events and coverage do not switch each other off", async () => {
  const pwm = await bringUp(lab.bus, "pwm");
  const records = [];
  lab.machine.on("trace", (each) => records.push(each));
  lab.machine.trace("pwm:writes");
  const end = await record("pwm:reads");
  (await lab.machine.coverage("pwm")).stop();
  pwm.write("CSR", { SCALE: 5 });
  lab.machine.trace("pwm", false);
  pwm.write("CSR", { SCALE: 6 });
  pwm.read("CSR");
  expect(records).toMatchObject([{ type: "write", register: "CSR[0]", fields: { ENABLE: 0, WIDTH: 0, SCALE: 5 } }]);
  expect(linesOf(end())).toEqual(["pwm@7000a000 read CSR[0] = 0x00000006 ENABLE=0 WIDTH=0 SCALE=6"]);
});

test("tracing everything does not alter the run", async () => {
  const outcomes = [];
  for (const traced of [false, true]) {
    const machine = await monitor();
    const ends = traced ? await Promise.all(["text", "perfetto", "vcd"].map((each) => record("*", each, machine))) : [];
    const answer = await ask(machine, "help");
    outcomes.push([
      answer,
      machine.nowNs,
      machine.instructions,
      machine.engine.hardware.blocks.map((each) => each.state()),
    ]);
    if (traced) expect(ends[0]()).toMatch(/^0\.\d{9} serial@70006000 write THR_DLAB = .* \(core 0, \w+\+0x\w+\)$/m);
  }
  expect(Bun.deepEquals(outcomes[1], outcomes[0])).toBe(true);
});

test("names from a tree stay text in every format", async () => {
  const machine = await createMachine({
    devices: [defineDevice({ name: "own", compatible: "test,own", registers: { A: { offset: 0 } } })],
  });
  const block = machine.engine.hardware.blocks.find(({ model }) => model === "custom");
  block.name = 'a\x1b[2J\n" $end';
  const ends = await Promise.all(["text", "perfetto", "vcd"].map((each) => record("custom", each, machine)));
  machine.bus.write32(block.regions[0].address, 1);
  const [text, perfetto, vcd] = ends.map((end) => end());
  expect(linesOf(text)).toEqual(['a\\u{1b}[2J\\u{a}" $end write A = 0x00000001']);
  expect(JSON.parse(perfetto)[0].args.name).toBe(block.name);
  expect(vcd).toContain("$scope module a__2J____end $end\n");
});

test("patterns", async () => {
  expect(["i2c*", "*c000", "i*@*0", "*"].filter((each) => !fits(each, "i2c@7000c000"))).toEqual([]);
  expect(["i2c", "*c00", "i2c@7000c000*0", "*x*"].filter((each) => fits(each, "i2c@7000c000"))).toEqual([]);
  await expectError(record("pwn"), "bad-option", /no device "pwn"/);
  await expectError(record("pwm:writs"), "bad-option", /nearest are writes/);
  await expectError(record("pwm:writes", "vcd"), "bad-option", /only signals/);
  await expectError(record("pwm", "xml"), "bad-option", /text/);
  await expectError(record(undefined), "bad-option", /give a pattern/);
});

test("coverage counts registers, and the fields that left their reset value", async () => {
  const pwm = await bringUp(lab.bus, "pwm");
  const coverage = await lab.machine.coverage("pwm,rtc@7000e000");
  pwm.write("CSR", { WIDTH: 7 }, 1);
  pwm.write("CSR", { WIDTH: 3, ENABLE: 1 }, 3);
  pwm.read("CSR", 1);
  lab.bus.read32(pwm.address() + 0x80);
  lab.machine.clearFindings();
  coverage.stop();
  pwm.write("CSR", { SCALE: 1 });
  const report = coverage.report();
  expect(report[0].registers[0].fields[1]).toEqual({
    name: "WIDTH",
    touched: true,
    valuesRead: [7],
    valuesWritten: [3, 7],
  });
  expect(formatCoverage(report).split("\n")).toEqual([
    "pwm@7000a000: 1 of 1 register, 2 of 3 fields",
    "  CSR[1,3]: 1 read, 2 writes; touched ENABLE WIDTH; not SCALE",
    "  accessed, but not in its table: 0x80",
    expect.stringMatching(/^rtc@7000e000: 0 of \d+ registers/),
  ]);
});
