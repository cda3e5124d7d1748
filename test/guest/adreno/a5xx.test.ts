import { describe, expect, test } from "bun:test";
import { testJobs, testMistakes } from "./jobs.ts";
import { bootWithGpu } from "./support.ts";

const ZAP = "/lib/firmware/qcom/a530_zap.mdt";

describe("with GPU protection", async () => {
  const fresh = await bootWithGpu("lab-a5xx");
  testJobs(fresh, "a508");
  testMistakes(fresh, "a508");

  test("Debian's zap shader is loaded once, and then only resumed", async () => {
    const { machine, sh, gauge, autosuspend } = await fresh();
    const calls = [];
    machine.trace("scm");
    machine.on("trace", ({ category, message }) => category === "scm" && calls.push(message.split(" ")[0]));
    await sh("submit write 1");
    expect([gauge("secure-mode"), gauge("zap-loads"), gauge("zap-resumes")]).toEqual([0, 1, 0]);
    await autosuspend();
    await sh("submit write 1");
    expect(calls).toEqual(["PAS_INIT_IMAGE", "PAS_MEM_SETUP", "PAS_AUTH_AND_RESET", "SET_REMOTE_STATE"]);
  });

  test("jobs on several rings preempt each other", async () => {
    const { machine, sh } = await fresh();
    const rings = new Set();
    machine.trace("adreno");
    machine.on("trace", ({ message }) => message?.startsWith("preemption") && rings.add(message));
    await sh("submit rings 1");
    expect(rings.size).toBe(4);
  });

  test.each([
    ["its code", 0x3100, /Unable to authorize the image/],
    ["its headers", 0x18, /error -5 initializing firmware/],
  ])("an image with a byte changed in %s is refused", async (_part, offset, message) => {
    const { sh, run, log, broken, tolerate } = await fresh();
    tolerate("secure-image-refused");
    await sh(`printf '\\125' | dd of=${ZAP} bs=1 seek=${offset} conv=notrunc 2>/dev/null`);
    expect((await run("submit write 1")).status).toBe(1);
    expect(await log()).toMatch(message);
    expect(broken()).toEqual(["secure-image-refused"]);
  });

  test("under the fault damaged-image the open fails, and the next one loads the image again", async () => {
    const { machine, run, sh, log, tolerate } = await fresh();
    tolerate("secure-image-refused");
    machine.faults.arm("damaged-image");
    expect((await run("submit write 1")).status).toBe(1);
    expect(await log()).toMatch(/Unable to authorize the image[\s\S]*gpu hw init failed: -5/);
    expect(await sh("submit write 2")).toBe("a508 wrote 2");
  });
});

describe("with no GPU protection", async () => {
  const fresh = await bootWithGpu("lab-a5xx-unprotected");
  testJobs(fresh, "a508");

  test("the driver writes the trust register itself", async () => {
    const { sh, log, gauge } = await fresh();
    await sh("submit write 1");
    expect(await log()).toContain("Zap shader not enabled - using SECVID_TRUST_CNTL instead");
    expect([gauge("secure-mode"), gauge("zap-loads")]).toEqual([0, 0]);
  });

  test("the same tree on a protected board is a violation, and the GPU cannot write", async () => {
    const { machine, sh, broken, tolerate } = await fresh();
    tolerate("secure-violation", "gpu-secure-mode");
    machine.inputs.set("adreno:protection", 1);
    expect(await sh("submit write 1")).toBe("a508 wrote 0");
    expect([...new Set(broken())]).toEqual(["secure-violation", "gpu-secure-mode"]);
  });
});
