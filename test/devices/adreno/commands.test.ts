import { describe, expect, test } from "bun:test";
import { GpuCommands, PM4 } from "../../../bindings/drivers/index.ts";
import { gpuBoards } from "./support.ts";

const open = gpuBoards();
const job = () => new GpuCommands();

describe.each(["lab-a5xx", "lab-a6xx"])("%s", (board) => {
  test("jobs run until the ring has wrapped, and then nothing ticks", async () => {
    const { gpu, out, isIdle } = await open(board);
    for (let i = 0; i < 300; i++) await gpu.run(job().writeMemory(out.address + 4 * i, i + 1));
    expect([...out.words.slice(0, 300)]).toEqual(Array.from({ length: 300 }, (_, i) => i + 1));
    await gpu.idle();
    expect(isIdle()).toBe(true);
  });

  test("a cause interrupts only while it is unmasked", async () => {
    const { machine, gpu } = await open(board);
    const { device } = gpu;
    const mask = device.read("RBBM_INT_0_MASK");
    device.write("RBBM_INT_0_MASK", 0);
    const running = gpu.run(job());
    await machine.runFor("1ms");
    expect([device.read("RBBM_INT_0_STATUS.CP_CACHE_FLUSH_TS"), device.interrupt().high]).toEqual([1, false]);
    device.write("RBBM_INT_0_MASK", mask);
    await running;
  });

  test("packets move values among registers and memory", async () => {
    const { gpu, out } = await open(board);
    const scratch = gpu.register("CP_SCRATCH");
    out.words.set([100, 30], 8);
    const at = (word) => [out.address + 4 * word, 0];
    await gpu.run(
      job()
        .writeRegisters(scratch, 0xff, 2)
        .packet(PM4.REG_RMW, scratch, 0x0f, 0x100)
        .packet(PM4.MEM_TO_REG, scratch + 2, ...at(8))
        .copyRegisters(scratch, 3, out.address)
        .packet(PM4.MEM_TO_MEM, 0b10, ...at(3), ...at(8), ...at(9)),
    );
    expect([...out.words.slice(0, 4)]).toEqual([0x10f, 2, 100, 70]);
  });

  test("a wait holds the stream, busy, until memory changes, also across a snapshot", async () => {
    const { machine, gpu, out } = await open(board);
    gpu.push(job().waitFor(out.address, 7).writeRegisters(gpu.register("CP_SCRATCH"), 9));
    await machine.runFor("5ms");
    expect([gpu.device.read("RBBM_STATUS.CP_BUSY"), gpu.device.read("CP_SCRATCH")]).toEqual([1, 0]);
    expect(JSON.stringify(machine.hangReport())).toContain("waits for a register or a word of memory");
    out.words[0] = 7;
    const copy = await machine.clone();
    for (const each of [machine, copy]) await each.bus.device("adreno").poll("CP_SCRATCH", 9, { within: "2ms" });
    copy.dispose();
  });

  test("a packet waits for the rest of its words", async () => {
    const { machine, gpu, out, isIdle } = await open(board);
    const { words } = job().writeMemory(out.address, 5);
    gpu.push(job().raw(...words.slice(0, 2)));
    await machine.runFor("1ms");
    expect([out.words[0], isIdle()]).toEqual([0, true]);
    gpu.push(job().raw(...words.slice(2)));
    await gpu.idle();
    expect(out.words[0]).toBe(5);
  });

  test("there are two levels of indirect buffer, and any number of chains", async () => {
    const { gpu, out, broken } = await open(board);
    const [second, chained] = [gpu.allocate(4), gpu.allocate(4)];
    chained.words.set(job().writeMemory(out.address, 3).words);
    second.words.set(job().packet(PM4.INDIRECT_BUFFER_CHAIN, chained.address, 0, 4).words);
    await gpu.run(
      job()
        .call(second.address, 4)
        .writeMemory(out.address + 4, 4),
    );
    expect([...out.words.slice(0, 2)]).toEqual([3, 4]);
    second.words.set(job().call(chained.address, 4).words);
    await expect(gpu.run(job().call(second.address, 4))).rejects.toThrow("a bad packet");
    expect(broken()).toEqual(["gpu-bad-packet"]);
  });

  test.each([
    ["a wrong parity bit", job().raw(job().packet(PM4.NOP).words[0] ^ 0x8000)],
    ["not of type 4 or 7", job().raw(0)],
    ["an unknown opcode", job().packet(0x7f)],
    ["too short", job().packet(PM4.MEM_WRITE, 0)],
    ["past the end", job().raw(job().packet(PM4.NOP, 0).words[0])],
    ["only in the ring", job().packet(PM4.SET_PROTECTED_MODE, 0)],
  ])("a bad packet (%s) locks the GPU up until it is recovered", async (why, commands) => {
    const { machine, gpu, out, broken } = await open(board);
    await expect(gpu.run(commands)).rejects.toThrow("a bad packet");
    expect(machine.findings.at(-1).message).toContain(why);
    expect(broken()).toEqual(["gpu-bad-packet"]);
    await gpu.device.poll("RBBM_INT_0_STATUS.HANG_DETECT", 1, { within: "1ms" });
    await gpu.recover();
    await gpu.run(job().writeMemory(out.address, 1));
    expect(out.words[0]).toBe(1);
  });

  test("protection covers its range exactly, and the ring can lift it", async () => {
    const { gpu, out, broken } = await open(board);
    await gpu.run(job().copyRegisters(0x7ff, 1, out.address).copyRegisters(0x840, 1, out.address));
    const lifted = job().packet(PM4.SET_PROTECTED_MODE, 0).copyRegisters(0x800, 1, out.address);
    gpu.push(lifted.packet(PM4.SET_PROTECTED_MODE, 1));
    await gpu.idle();
    expect([out.words[0], broken()]).toEqual([gpu.device.read("CP_RB_BASE"), []]);
    await expect(gpu.run(job().writeRegisters(0x83f, 0))).rejects.toThrow("register");
    expect([gpu.device.read("CP_PROTECT_STATUS.ADDR"), broken()]).toEqual([0x83f, ["gpu-protected-register"]]);
  });

  test("a write that the IOMMU stalls is made when it is retried", async () => {
    const { machine, gpu, broken } = await open(board, { stall: true });
    gpu.push(job().writeMemory(0x4000_0000, 8));
    await gpu.device.poll("RBBM_STATUS3.SMMU_STALLED_ON_FAULT", 1);
    expect(broken()).toEqual(["dma-unmapped"]);
    const page = machine.bus.allocate(4096);
    gpu.space.map(0x4000_0000, page, 4096);
    gpu.smmu.takeFault();
    gpu.space.resume("retry");
    await gpu.idle();
    expect(machine.bus.read32(page)).toBe(8);
  });

  test("the ring's registers are checked", async () => {
    const { machine, gpu, out, broken } = await open(board);
    gpu.push(job().waitFor(out.address, 1));
    gpu.device.write("CP_RB_WPTR", gpu.device.read("CP_RB_WPTR") + 1024);
    expect(broken()).toEqual(["bad-configuration"]);
    await machine.runFor("10us");
    gpu.device.write("CP_RB_BASE", out.address);
    expect(broken()).toEqual(["busy-reprogrammed"]);
  });

  test("it does not start without microcode", async () => {
    const { gpu, broken } = await open(board);
    gpu.device.write("RBBM_SW_RESET_CMD", 1);
    if (gpu.gmu) gpu.device.write("CP_SQE_CNTL", 1);
    else gpu.device.write("CP_PFP_ME_CNTL", 0);
    expect(broken()).toEqual(["no-firmware"]);
  });

  test("a draw is passed over, with a note", async () => {
    const { machine, gpu, out } = await open(board);
    await gpu.run(job().packet(0x38, 0, 0, 0).writeMemory(out.address, 1));
    expect([out.words[0], machine.findings.at(-1).message]).toEqual([1, "the packet with opcode 0x38 is passed over"]);
  });

  test("the trace decodes the stream", async () => {
    const { machine, gpu, out } = await open(board);
    const lines = [];
    machine.trace("adreno");
    machine.on("trace", ({ category, message }) => category === "pm4" && lines.push(message.replace(/ 0x\w+:/, ":")));
    await gpu.run(job().writeMemory(out.address, 0xabc).packet(PM4.NOP));
    expect(lines).toEqual([
      expect.stringMatching(/^ring: INDIRECT_BUFFER of 5 words at 0x/),
      `ib1: MEM_WRITE 0xabc to 0x${out.address.toString(16)}`,
      "ib1: NOP",
      expect.stringMatching(/^ring: EVENT_WRITE fence 1 to 0x/),
    ]);
  });
});
