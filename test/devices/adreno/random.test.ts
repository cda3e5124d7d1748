// Whatever it is given, the module neither traps nor hangs, and a restart brings the GPU back.
import { expect, test } from "bun:test";
import { GpuCommands, makeZapImage, PM4 } from "../../../bindings/drivers/index.ts";
import { gpuBoards } from "./support.ts";

const open = gpuBoards();

function generator(seed: number) {
  let state = seed;
  const word = () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return (state ^ (state >>> 15)) >>> 0;
  };
  const below = (limit) => word() % limit;
  return { word, below, pick: (list) => list[below(list.length)] };
}

/** The model's refusals reach the driver as these. Anything else, such as a trap, fails the test. */
const refusal = (error) => expect(["device", "timeout", "bad-firmware"]).toContain(error.code);

async function expectWorking({ gpu, out, broken }) {
  await gpu.recover();
  await gpu.run(new GpuCommands().writeMemory(out.address, 1234));
  expect(out.words[0]).toBe(1234);
  expect(broken().length).toBeGreaterThan(0);
}

test.each(["lab-a5xx", "lab-a6xx"])("random packets and register writes on %s", async (board) => {
  const lab = await open(board);
  const { machine, gpu, out } = lab;
  const { word, below, pick } = generator(1);
  const offsets = gpu.device.registers.flatMap((register) => register.offsets);
  const operand = () => pick([0, 0, below(64), out.address + 4 * below(64), pick(offsets) / 4, word()]);
  const operands = () => Array.from({ length: 3 + below(8) }, operand);
  const before = lab.gauge("packets");
  for (let round = 0; round < 200; round++) {
    const commands = new GpuCommands();
    for (let i = 0; i < 12; i++) {
      if (below(3) === 0) commands.writeRegisters(pick(offsets) / 4, ...operands());
      else commands.packet(below(8) ? pick(Object.values(PM4)) : below(128), ...operands());
    }
    out.words.set(commands.words);
    gpu.push(round % 2 ? commands : new GpuCommands().call(out.address, commands.words.length));
    for (let i = below(3) ? 0 : 20; i > 0; i--) machine.bus.write32(gpu.device.address() + pick(offsets), operand());
    await machine.runFor("50us");
    await gpu.recover();
  }
  expect(lab.gauge("packets") - before).toBeGreaterThan(700);
  await expectWorking(lab);
});

test("a buffer that chains to itself keeps the GPU busy, and time moves on", async () => {
  const { machine, gpu, out } = await open("lab-a6xx");
  out.words.set(new GpuCommands().packet(PM4.INDIRECT_BUFFER_CHAIN, out.address, 0, 4).words);
  gpu.push(new GpuCommands().call(out.address, 4));
  await machine.runFor("1ms");
  expect(gpu.device.read("RBBM_STATUS.CP_BUSY")).toBe(1);
});

test("random queues, messages, registers and firmware in the GMU", async () => {
  const lab = await open("lab-a6xx");
  const { machine, gpu } = lab;
  const { device, hfi } = gpu.gmu;
  const { word, below, pick } = generator(2);
  const value = () => pick([0, 1, below(20), below(2000), word()]);
  for (let round = 0; round < 80; round++) {
    for (let i = 0; i < 8; i++) hfi.post(below(7), Array.from({ length: below(60) }, value));
    for (let i = below(3); i > 0; i--) hfi.memory.words[pick([below(30), 1024 + below(100)])] = value();
    await machine.runFor("200us");
    for (let i = 0; i < 12; i++) {
      const { offsets } = pick(device.registers);
      machine.bus.write32(device.address() + offsets[below(Math.min(offsets.length, 4))], value());
      await machine.runFor("30us");
    }
    lab.gauge("hfi-commands");
    await gpu.recover();
  }
  await expectWorking(lab);
});

test("random images and secure calls", async () => {
  const lab = await open("lab-a5xx");
  const { bus } = lab.machine;
  const world = lab.gpu.secureWorld;
  const { word, below, pick } = generator(3);
  const original = await makeZapImage();
  const address = bus.allocate(4096);
  for (let round = 0; round < 400; round++) {
    const image = original.slice();
    for (let i = 0; i < 3; i++) new DataView(image.buffer).setUint32(4 * below(37), pick([below(300), word()]), true);
    // With the right hash, damaged headers get past the first check.
    if (round % 4) image.set(new Uint8Array(await crypto.subtle.digest("SHA-256", image.slice(0, 148))), 148 + 40);
    bus.writeBytes(address, image);
    await world.call("INIT_IMAGE", 13, pick([address, address, word()])).catch(refusal);
    await world.call("MEM_SETUP", 13, pick([address + 284, word()]), pick([256, word()])).catch(refusal);
    await world.call("AUTH_AND_RESET", 13).catch(refusal);
    await world.loadZapShader(image).catch(refusal);
  }
  await world.loadZapShader(original);
  await expectWorking(lab);
});
