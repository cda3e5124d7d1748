import { expect, test } from "bun:test";
import { Audio, bringUp, VideoInput } from "../../bindings/drivers/index.ts";
import { createMachine } from "../../hosts/node/index.ts";
import { FUZZ } from "../support/fuzz.ts";
import { gradient, noise, rgba } from "../support/media.ts";

const AUDIO = ["adma", "tegra_admaif", "tegra_ahub", "tegra_i2s3"];
const PROCESSORS = ["dmic@702d4000", "sfc@702d2000", "amx@702d3000", "mvc@702da000", "processing-engine@702d8000"];
const SEEDS = 6 * FUZZ;

function generator(seed) {
  let state = Math.imul(seed, 0x9e37_79b1) | 1;
  return (limit = 2 ** 32) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % limit;
  };
}

/** Each starts from blocks that move data, and keeps reviving them, since random writes alone seldom get that far. */
const STARTS = {
  async audio(machine) {
    const audio = await Audio.open(machine.bus, { loopback: true });
    await Promise.all([audio.play(noise(100)), audio.record({ frames: 100 })]);
    machine.audio().write(noise(5000, { channels: 3 }));
    for (const name of PROCESSORS) await bringUp(machine.bus, name);
    const [adma, admaif, , i2s] = AUDIO.map((name) => machine.bus.device(name));
    const revive = () => {
      for (const channel of [4, 5]) adma.modify("CH_CTRL", { TRANSFER_MODE: 2 }, channel);
      for (const channel of [4, 5]) adma.write("CH_CMD", 1, channel);
      for (const fifo of [2, 12]) admaif.write("ENABLE", 1, fifo);
      for (const path of [0, 1]) i2s.write("PATH_ENABLE", 1, path);
    };
    return { names: [...AUDIO, ...AUDIO, ...PROCESSORS], lively: [0, 1, 2, 4, 5, 12, 18], revive };
  },
  async camera(machine) {
    const input = await VideoInput.open(machine.bus);
    machine.camera.show(rgba(33, 17, gradient), 1);
    await Promise.all([0, 1].map((channel) => input.capture({ channel, width: 64, height: 40 })));
    const revive = () => {
      for (const channel of [0, 1]) {
        machine.bus.device("csi").write("PIXEL_STREAM_PP_COMMAND", 1, channel);
        machine.bus.device("vi").write("SINGLE_SHOT", 1, channel);
      }
    };
    return { names: ["vi", "csi"], lively: [0, 1], revive };
  },
};

test.each(Object.keys(STARTS))("random accesses neither trap nor hang the %s blocks", async (family) => {
  for (let seed = 1; seed <= SEEDS; seed++) {
    const random = generator(seed);
    const pick = (list) => list[random(list.length)];
    using machine = await createMachine({ memory: "16M" });
    const { names, lively, revive } = await STARTS[family](machine);
    const startNs = machine.nowNs;
    for (let round = 0; round < 60; round++) {
      revive();
      for (let access = 0; access < 5; access++) {
        const device = machine.bus.device(pick(names));
        const { name, offsets } = pick(device.registers);
        const index = (random(4) ? pick(lively) : random()) % offsets.length;
        const value = pick([random(), 0, 0xffff_ffff, random(64), device.peek(name, index) ^ (1 << random(32))]) >>> 0;
        if (random(5)) device.write(name, value, index);
        else device.read(name, index);
      }
      await machine.runFor("1ms");
    }
    expect(machine.nowNs - startNs).toBe(60e6);
  }
});
