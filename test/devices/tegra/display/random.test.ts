import { expect, test } from "bun:test";
import { BASE, RAM, rig } from "../../../support/hardware.ts";
import { ALL, controller, HEIGHT, pair, WIDTH, WIN_ENABLE } from "./support.ts";

function generator(seed) {
  let state = seed;
  const word = () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return state >>> 0;
  };
  const pick = (list) => list[word() % list.length];
  const value = () =>
    pick([word(), word() & 0x7f, word() & 0x003f_003f, 1 << word(), 0xffff_ffff, RAM + (word() & 0xfffff)]);
  return { word, pick, value };
}

test.each([false, true])("random windows never trap, and looking changes nothing (Tegra20: %p)", (tegra20) => {
  const dc = controller({ tegra20 });
  const { word, pick, value } = generator(tegra20 ? 20 : 210);
  const offsets = dc.block.table.registers.flatMap((each) => each.offsets).filter((offset) => offset >= 0x402 * 4);
  const frame = dc.hardware.block("panel").member("frame");
  const before = dc.hardware.ram(RAM, 1 << 20);
  before.set(before.map((_, index) => index * 37));
  const contents = before.slice();
  let pictures = 0;
  for (let round = 0; round < 400; round++) {
    for (let writes = 0; writes < 80; writes++) dc.hardware.write32(BASE + pick(offsets), value());
    const window = round % 3;
    dc.write("DISP_TIMING", pair(WIDTH, HEIGHT), 2);
    dc.write("WIN_OPTIONS", WIN_ENABLE | word(), window);
    dc.write("POSITION", word() & 0x001f_003f, window);
    dc.write("BYTE_SWAP", 0, window);
    dc.write("COLOR_DEPTH", pick([4, 6, 12, 13, 16, 18, 41, 43, 49]), window);
    dc.write("STATE_CONTROL", ALL);
    dc.advance(Math.min(dc.hardware.nextActivityNs - dc.hardware.nowNs, 1e12));
    dc.findings();
    if (frame.fetch().some((byte, index) => byte > 0 && index % 4 < 3)) pictures++;
    expect(dc.findings()).toEqual([]);
  }
  expect(pictures).toBeGreaterThan(100);
  expect(dc.hardware.ram(RAM, 1 << 20)).toEqual(contents);
});

test.each(["tegra-dc", "tegra-sor", "tegra-dpaux", "tegra-dsi", "tegra-mipi-cal"])(
  "%s survives random writes",
  (model) => {
    const { hardware, block, advance, findings } = rig(model, {}, (hardware, block) => {
      const head = hardware.add("head", "tegra-dc").member("video");
      const monitor = hardware.add("monitor", "monitor", { connected: true, edid: [1, 2, 3] });
      block.find("heads")?.connect(head, 0);
      block.find("video")?.connect(monitor.member("video"));
      block.find("dsi.bus")?.connect(hardware.add("panel", "dsi-panel").member("dsi"), 0);
      for (const port of ["aux", "ddc", "hotplug"]) block.find(port)?.connect(monitor.member(port), 0x50);
    });
    const { word, pick, value } = generator(model.length);
    const { registers } = block.table;
    for (let step = 0; step < 20_000; step++) {
      hardware.write32(BASE + pick(pick(registers).offsets), value());
      hardware.read32(BASE + 4 * (word() % 0x1000));
      if (step % 16 === 0) advance(word() % 1e6);
      if (step % 4000 === 0) hardware.block("monitor").member("frame").fetch();
    }
    expect(findings().length).toBeGreaterThan(0);
  },
);
