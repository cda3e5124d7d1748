// Random streams, tables and sizes. A trap throws, and a hang meets the test's time limit.
import { expect, test } from "bun:test";
import { GR2D, Host1xJob, Surface } from "../../../bindings/drivers/index.ts";
import { encodeConfig } from "../../../bindings/drivers/vic-config.ts";
import { FUZZ } from "../../support/fuzz.ts";
import { graphics } from "../../support/graphics.ts";

const ROUNDS = 60 * FUZZ;

function generator(seed) {
  let state = seed;
  const word = () => {
    state = (state + 0x9e37_79b9) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x21f0_aaad);
    return (Math.imul(mixed ^ (mixed >>> 15), 0x735a_2d97) ^ (mixed >>> 13)) >>> 0;
  };
  const below = (limit) => word() % limit;
  const oneOf = (...choices) => choices[below(choices.length)];
  /** Small and extreme values are where faults hide. */
  const edgy = () => oneOf(word(), word() & 0x3f_003f, word() & 0x3ff_03ff, 0, 0xffff_ffff, 1 << below(32)) >>> 0;
  return { word, below, oneOf, edgy };
}

/** Runs rounds, and checks that memory which no table maps is untouched. */
async function fuzz(seed, round, { tablesHold = true } = {}) {
  const lab = await graphics();
  const canary = lab.bus.allocate(1 << 16);
  const random = generator(seed);
  const arena = lab.domain.allocate(1 << 20);
  for (let i = 0; i < ROUNDS; i++) {
    await round(lab, random, arena);
    await lab.machine.runFor("300us");
  }
  if (tablesHold) expect(lab.bus.readBytes(canary, 1 << 16).some(Boolean)).toBe(false);
  expect(lab.findings().length).toBeGreaterThan(0);
}

function restart({ bus }, engine) {
  const reset = bus.device(engine).line("reset");
  reset.drive(true);
  reset.drive(false);
}

test("random command streams", () =>
  fuzz(1, async (lab, { word, below, oneOf, edgy }, arena) => {
    const channel = lab.host1x.openChannel(GR2D, { firewall: false });
    lab.bus.device("host1x").write("CHANNELCTRL", 0, channel.id);
    const job = new Host1xJob();
    for (let i = 0; i < 40; i++) {
      const command = (oneOf(1, 2, 3, 4, 4) << 28) | (below(0x58) << 16) | below(4);
      const rare = oneOf(word(), oneOf(1, 0x51, 0x5d, 0x70) << 6, 0xe000_0000 | (word() & 0x100_001f));
      job.commands.push(below(12) ? command : rare);
      for (let data = command >>> 28 === 4 ? 0 : command & 3; data > 0; data--)
        job.commands.push(oneOf(edgy(), arena.address));
    }
    await channel.submit(job);
    await lab.machine.runFor("200us");
    channel.close();
    restart(lab, "gr2d");
  }));

test("random gr2d registers and sizes", () =>
  fuzz(2, (lab, { word, below, oneOf, edgy }, arena) => {
    const base = lab.bus.device("gr2d").address();
    const write = (offset, value) => lab.bus.write32(base + 4 * offset, value);
    if (below(3)) restart(lab, "gr2d");
    for (let offset = 0x11; offset < 0x4a; offset++) write(offset, edgy());
    for (const offset of [0x26, 0x2b, 0x31, 0x48, 0x49])
      write(offset, oneOf(arena.address + below(4096), arena.address, word()));
    write(0x1c, oneOf(0, 1, 8, 14) | (oneOf(8, 15) << 8));
    write(0x1f, (word() & ~3) | 0x10_0080);
    write(0x0c, below(2));
    write(0x09, 0x38);
    write(0x38, edgy() & 0x7fff_3fff);
  }));

test("VIC configurations with random bits changed", () =>
  fuzz(3, async (lab, { below, oneOf }, arena) => {
    const some = () =>
      new Surface(lab.domain, {
        width: 1 + below(90),
        height: 1 + below(40),
        format: oneOf("A8B8G8R8", "R5G6B5", "NV12", "L8"),
        blockHeightLog2: oneOf(undefined, below(6)),
      });
    const layers = Array.from({ length: below(4) }, () => ({ surface: some() }));
    const config = encodeConfig(some(), { layers, flipX: !below(2), flipY: !below(2), transpose: !below(3) });
    for (let flips = below(40); flips > 0; flips--) config[below(0x2a0)] ^= 1 << below(8);
    const falcon = lab.bus.device("vic");
    await falcon.poll("IDLESTATE", 0);
    arena.bytes.set(config);
    const call = (method, value) => {
      falcon.write("THI_METHOD0", method / 4);
      falcon.write("THI_METHOD1", value);
    };
    for (let method = 0x400; method < 0x730; method += 4) call(method, (arena.address >>> 8) + below(4200));
    call(0x704, 0x61_0000);
    call(0x708, arena.address >>> 8);
    call(0x300, 0);
  }));

test("random page tables", () =>
  fuzz(
    4,
    async (lab, { word, below, oneOf }, arena) => {
      const entries = new Uint32Array(arena.bytes.buffer, arena.bytes.byteOffset, 4096);
      const frame = () => oneOf(arena.physical / 4096 + below(4), 0x8_7fff, 0x8_8000, 0x4_003f, word() & 0xfff_ffff);
      for (let i = 0; i < entries.length; i++)
        entries[i] = oneOf(0xf000_0000, 0xe000_0000, word() & 0xf000_0000) | frame();
      const mc = lab.bus.device("memory-controller");
      mc.write("SMMU_PTB_ASID", 9);
      mc.write("SMMU_PTB_DATA", 0xe000_0000 + arena.physical / 4096);
      mc.write("SMMU_NVJPG_ASID", { ASID: 9, SMMU_ENABLE: true });
      for (const register of ["TLB_CONFIG", "PTC_CONFIG", "TLB_FLUSH", "PTC_FLUSH"])
        mc.write(`SMMU_${register}`, word());
      restart(lab, "gr2d");
      const values = { TRIGGER: 0x38, CONTROLMAIN: 0x12_0000, ROPFADE: 0xcc, SRCBA: word(), DSTBA: word() };
      for (const [name, value] of Object.entries({ ...values, SRCST: 0xfff0, DSTST: 0x8010, DSTSIZE: 0x20_1000 })) {
        lab.bus.device("gr2d").write(`G2${name}`, value);
      }
    },
    { tablesHold: false },
  ));
