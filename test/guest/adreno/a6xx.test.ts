import { expect, test } from "bun:test";
import { testJobs, testMistakes } from "./jobs.ts";
import { bootWithGpu } from "./support.ts";

const fresh = await bootWithGpu("lab-a6xx");
testJobs(fresh, "a630");
testMistakes(fresh, "a630");

test("the GMU boots cold, slumbers, and boots warm", async () => {
  const { machine, sh, gauge, autosuspend, expectClean } = await fresh();
  const commands = [];
  let firmwareWrites = 0;
  machine.trace("gmu");
  machine.on("trace", ({ type, register, category, message }) => {
    if (category === "hfi" && message.startsWith("command")) commands.push(message.split(" ")[1]);
    if (type === "write" && register.startsWith("CM3_ITCM")) firmwareWrites++;
  });
  await sh("submit write 1");
  expect(commands).toEqual(["INIT", "FW_VERSION", "PERF_TABLE", "BW_TABLE", "TEST"]);
  expect(gauge("power-state")).toBe(0);
  const coldWrites = firmwareWrites;
  expect(coldWrites).toBeGreaterThan(0);
  await autosuspend();
  expect([gauge("power-state"), gauge("gpu-frequency")]).toEqual([15, 0]);
  expect(await sh("submit write 2")).toBe("a630 wrote 2");
  expect([gauge("hfi-served"), firmwareWrites, gauge("zap-loads")]).toEqual([10, coldWrites, 1]);
  await expectClean();
});

test("it starts cold again after a reboot during slumber", async () => {
  const { machine, sh, autosuspend, expectClean } = await fresh();
  await sh("submit write 1");
  await autosuspend();
  machine.console.skip();
  machine.reset();
  await machine.console.waitFor("# \x1b[6n");
  expect(await sh("dmesg -n 1; submit write 2")).toBe("a630 wrote 2");
  await expectClean();
});

test("devfreq's votes set the GPU's clock", async () => {
  const { sh, gauge, expectClean } = await fresh();
  for (const rate of [257e6, 596e6, 710e6]) {
    await sh(`cd /sys/class/devfreq/*.adreno; echo 0 >min_freq; echo ${rate} >max_freq; echo ${rate} >min_freq`);
    await sh("submit write 1");
    expect(gauge("gpu-frequency")).toBe(rate);
  }
  await expectClean();
});

test.each([
  ["hfi-no-reply", /HFI_H2F_MSG_INIT id 1 timed out waiting for response[\s\S]*power up the GPU: -110/],
  ["hfi-late-reply", /HFI_H2F_MSG_INIT id 1 timed out waiting for response[\s\S]*power up the GPU: -110/],
  ["hfi-wrong-sequence", /Unexpected message id 2[\s\S]*queue is unexpectedly empty[\s\S]*power up the GPU: -2/],
  ["no-boot", /GMU firmware initialization timed out[\s\S]*power up the GPU: -110/],
  ["oob-no-ack", /Timeout waiting for GMU OOB set BOOT_SLUMBER[\s\S]*power up the GPU: -110/],
])("under the fault %s the first open fails, and so does every later one", async (fault, message) => {
  const { machine, run, log, expectClean } = await fresh();
  machine.faults.arm(fault);
  expect((await run("submit write 1")).status).toBe(1);
  expect(await log()).toMatch(message);
  expect((await run("submit write 2")).status).toBe(1);
  expect(await log()).toContain("Couldn't power up the GPU: -22");
  await expectClean();
});

test("after a resume that fails, the driver submits to a GPU that is off", async () => {
  const { machine, sh, log, autosuspend, broken, tolerate } = await fresh();
  tolerate("power-gated");
  await sh("submit write 1");
  await autosuspend();
  machine.faults.arm("hfi-no-reply");
  expect(await sh("submit write 2")).toBe("a630 wrote 0");
  expect(await log()).toMatch(/timed out waiting for response[\s\S]*cx gdsc didn't collapse/);
  expect([...new Set(broken())]).toEqual(["power-gated"]);
});

test("an oversized reply is a kernel BUG", async () => {
  const { machine, run, log } = await fresh();
  machine.faults.arm("hfi-oversized-reply");
  expect((await run("submit write 1")).status).not.toBe(0);
  expect(await log()).toContain("kernel BUG at drivers/gpu/drm/msm/adreno/a6xx_hfi.c");
});

test("an error message is logged, and the job runs", async () => {
  const { machine, sh, log, expectClean } = await fresh();
  machine.faults.arm("hfi-error-message");
  expect(await sh("submit write 1")).toBe("a630 wrote 1");
  expect(await log()).toContain("GMU firmware error 4");
  await expectClean();
});

test.each([
  ["watchdog-bite", "GMU watchdog expired"],
  ["firmware-fault", "GMU firmware fault"],
])("under the fault %s the driver drops the job in hand and restarts the GMU", async (fault, message) => {
  const { machine, sh, log, expectClean } = await fresh();
  await sh("submit wait 1 >/tmp/result & sleep 0.1");
  machine.faults.arm(`gmu:${fault}`);
  expect(await sh("sleep 0.1; cat /tmp/result; submit write 2")).toBe("a630 wrote 0\na630 wrote 2");
  expect(await log()).toMatch(new RegExp(`${message}[\\s\\S]*offending task: submit`));
  await expectClean();
});
