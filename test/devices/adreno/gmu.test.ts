import { expect, test } from "bun:test";
import { GpuCommands, HFI } from "../../../bindings/drivers/index.ts";
import { gpuBoards } from "./support.ts";

const openBoard = gpuBoards();
async function open() {
  const lab = await openBoard("lab-a6xx");
  return { ...lab, gmu: lab.gpu.gmu, hfi: lab.gpu.gmu.hfi };
}

test("a job's time follows the frequency vote", async () => {
  const { machine, gpu, gmu } = await open();
  const commands = new GpuCommands();
  for (let i = 0; i < 4000; i++) commands.packet(0x10);
  const timeAt = async (rateHz) => {
    await gmu.setRate(rateHz);
    const start = machine.bus.nowNs;
    await gpu.run(commands);
    return machine.bus.nowNs - start;
  };
  expect((await timeAt(257e6)) / (await timeAt(710e6))).toBeCloseTo(710 / 257, 1);
});

test("a vote for a level that the table lacks is refused", async () => {
  const { gmu, gauge, broken } = await open();
  gmu.device.write("DCVS_PERF_SETTING", 5);
  await gmu.request("frequency");
  expect([gmu.device.read("DCVS_RETURN"), gauge("gpu-frequency"), broken()]).toEqual([1, 710e6, ["gmu-bad-request"]]);
});

test("slumber turns the GPU off, but not while it is busy", async () => {
  const { gpu, gmu, out, gauge, broken } = await open();
  gpu.push(new GpuCommands().waitFor(out.address, 1));
  await expect(gmu.slumber()).rejects.toThrow("timed out");
  expect(broken()).toEqual(["gmu-bad-request"]);
  out.words[0] = 1;
  await gpu.idle();
  await gmu.slumber();
  gpu.device.read("RBBM_STATUS");
  expect([gauge("power-state"), broken()]).toEqual([15, ["power-gated"]]);
});

test("between frames the GPU collapses unless a request holds it, and keeps its state", async () => {
  const { machine, gpu, gmu, out, gauge, broken } = await open();
  await gmu.request("gpu");
  gmu.device.write("PWR_COL_INTER_FRAME_HYST", 0x1680);
  gmu.device.write("PWR_COL_INTER_FRAME_CTRL", { IFPC_ENABLE: true, HM_POWER_COLLAPSE_ENABLE: true });
  await machine.runFor("1ms");
  expect(gauge("power-state")).toBe(0);
  gmu.release("gpu");
  await machine.runFor("1ms");
  gpu.device.read("RBBM_STATUS");
  expect([gauge("power-state"), broken()]).toEqual([3, ["clock-gated"]]);
  await gmu.request("gpu");
  await gpu.run(new GpuCommands().writeMemory(out.address, 1));
  expect(out.words[0]).toBe(1);
});

test("it boots only with firmware, which outlasts the power only with retention", async () => {
  const { machine, gmu, broken } = await open();
  const bootAfterPowerCycle = async () => {
    for (const state of [0, 7]) {
      machine.bus.device("pd_gpu").write("CONFIGURATION", state);
      await machine.runFor("1ms");
    }
    gmu.device.write("CM3_SYSRESET", 0);
    await machine.runFor("1ms");
    return [gmu.device.read("CM3_FW_INIT_RESULT"), broken()];
  };
  gmu.device.write("GENERAL_7", 1);
  expect(await bootAfterPowerCycle()).toEqual([0xbabeface, []]);
  gmu.device.write("GENERAL_7", 0);
  expect(await bootAfterPowerCycle()).toEqual([0, ["no-firmware"]]);
});

test("both queues and the sequence number wrap around", async () => {
  const { hfi, isIdle } = await open();
  for (let count = 0; count < 4200; ) {
    const sent = Array.from({ length: 50 }, () => hfi.post(HFI.TEST, new Array(count++ % 7).fill(0)));
    const last = await hfi.send(HFI.FW_VERSION, [0]);
    expect([last.sequence, last.words[3]]).toEqual([(sent.at(-1) + 1) % 4096, 0x100a_0000]);
  }
  expect(isIdle()).toBe(true);
});

test("a full reply queue stalls the GMU, and nothing is lost once the host reads", async () => {
  const { machine, hfi, gauge, broken } = await open();
  const post = (count) => Array.from({ length: count }, () => hfi.post(HFI.TEST));
  const sent = post(53);
  await machine.runFor("5ms");
  expect([gauge("hfi-replies"), broken()]).toEqual([53 * 19, []]);
  sent.push(...post(7));
  await machine.runFor("5ms");
  expect([gauge("hfi-commands"), broken()]).toEqual([6, ["hfi-queue-full"]]);
  expect(JSON.stringify(machine.hangReport())).toContain("read the HFI reply queue");
  const answered = [];
  while (answered.length < sent.length && machine.bus.nowNs < 50e6) {
    const reply = hfi.receive();
    if (reply) answered.push(reply.sequence);
    else await machine.runFor("1ms");
  }
  expect(answered).toEqual(sent);
});

test("a GMU that stays starved fills the command queue, and its watchdog bites", async () => {
  const { machine, gpu, gmu, hfi, broken } = await open();
  while (hfi.post(HFI.TEST) !== undefined) await machine.runFor("20us");
  await expect(hfi.send(HFI.TEST)).rejects.toThrow("the queue is full");
  await gmu.device.interrupt(1).wait({ within: "110ms" });
  expect([gmu.hasBitten, broken()]).toEqual([true, ["hfi-queue-full"]]);
  await gpu.recover();
  await hfi.send(HFI.TEST);
});

test("malformed commands and repeated sequence numbers are found", async () => {
  const { machine, hfi, broken } = await open();
  await expect(hfi.send(77)).rejects.toThrow("error 1");
  expect(broken()).toEqual(["hfi-malformed"]);
  const lastHeader = () => 1024 + hfi.memory.words[6 + 11] - 1;
  hfi.post(HFI.TEST);
  hfi.memory.words[lastHeader()] -= 1 << 20;
  await machine.runFor("1ms");
  expect(broken()).toEqual(["hfi-sequence"]);
  hfi.receive();
  hfi.post(HFI.TEST);
  hfi.memory.words[lastHeader()] += 1 << 8;
  await machine.runFor("1ms");
  expect([hfi.receive().id, broken()]).toEqual([HFI.ERROR, ["hfi-malformed"]]);
});

test.each([
  ["hfi-no-reply", "timed out"],
  ["hfi-late-reply", "timed out"],
  ["hfi-wrong-sequence", "timed out"],
  ["hfi-oversized-reply", "32 words"],
  ["hfi-error-message", "error 4"],
])("the fault %s strikes one command", async (fault, message) => {
  const { machine, hfi } = await open();
  machine.faults.arm(fault);
  await expect(hfi.send(HFI.TEST)).rejects.toThrow(message);
  await machine.runFor("5ms");
  expect(hfi.receive() !== undefined).toBe(["hfi-late-reply", "hfi-error-message"].includes(fault));
  await hfi.send(HFI.TEST);
});

test("a reply interrupts only while it is unmasked", async () => {
  const { machine, gmu, hfi } = await open();
  hfi.post(HFI.TEST);
  await machine.runFor("1ms");
  const { device } = gmu;
  expect([device.read("GMU2HOST_INTR_INFO.MSGQ"), device.interrupt(0).high]).toEqual([1, false]);
  device.write("GMU2HOST_INTR_MASK", 0);
  expect(device.interrupt(0).high).toBe(true);
});
