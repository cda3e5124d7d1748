import { expect, test } from "bun:test";
import { machines, random } from "./support.ts";

const open = machines();
const RAM = 0x8000_0000;
const ARENA = 1 << 16;
const IVC = 0x4003_e000;

test.each([
  ["lab-chain", ["outer", "inner", "sysmmu0", "sysmmu1", "copy0", "copy1", "copy2"]],
  ["lab-tegra20", ["mc2", "emc2", "emc_clock", "copy0"]],
  ["lab-tegra30", ["mc2", "emc2", "emc_clock", "copy0"]],
  ["lab-tegra114", ["mc2", "copy0"]],
  ["lab-tegra124", ["mc2", "emc2", "emc_clock", "copy0"]],
  ["lab-tegra194", ["mc2", "smmu", "hsp", "copy0"]],
])("random registers, tables and messages neither trap nor hang %s, and a copy runs alike", async (board, names) => {
  const { machine, bus, broken } = await open(board);
  const { word, next, pick } = random(board.length);
  const pointer = () => RAM + (next(ARENA) & ~0xfff);
  const VALUES = [word, word, () => next(4), () => 1 << next(32), pointer, () => pointer() >>> 12, () => -1];
  const ENTRIES = [
    word,
    () => 0,
    () => 0,
    () => pointer() | 0x443,
    () => (pointer() >>> 4) | 13,
    () => (pointer() >>> 12) | 0xf000_0000,
  ];
  for (let at = 0; at < ARENA; at += 4) bus.write32(RAM + at, pick(ENTRIES)());
  const devices = names.map((name) => bus.device(name));
  const masters = names.filter((name) => name.startsWith("copy"));

  for (let step = 0; step < 4000; step++) {
    const device = pick(devices);
    const { name, offsets } = pick(device.registers);
    const value = pick(VALUES)();
    device.write(name, name === "LENGTH" ? value & 0x3_ffff : value, next(2) ? 0 : next(offsets.length));
    device.read(name);
    bus.write32(
      IVC + 256 * next(32) + pick([0, 4, 64, 128, 136, 144]),
      pick([next(3), 22, 31, word(), (next(16) << 24) | 31]),
    );
    if (step % 10 !== 0) continue;
    expect(["memory", "fault", "no-memory"]).toContain(machine.explainDma(pick(masters), pick(VALUES)() >>> 0).end);
    await bus.delay("20us");
  }

  const copy = await machine.clone();
  const states = [];
  for (const each of [machine, copy]) {
    for (const master of masters) each.bus.device(master).write("CONTROL", 1);
    await each.runFor("1ms");
    states.push(
      names.map((name) => each.bus.device(name).registers.map((register) => each.bus.device(name).peek(register.name))),
    );
  }
  copy.dispose();
  expect(states[1]).toEqual(states[0]);
  expect(broken().length).toBeGreaterThan(0);
});
