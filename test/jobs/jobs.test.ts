import { describe, expect, test } from "bun:test";
import fc from "fast-check";
import { checkJob, machineOptionsOf, runJob } from "../../bindings/jobs/index.ts";
import { createMachine, TegrasimError } from "../../hosts/node/index.ts";

const run = (job, options?) => runJob(job, (checked) => createMachine(machineOptionsOf(checked)), options);
const CHIP_ID = { op: "read", address: "0x7000_0804" };
const BRING_UP_PWM = { op: "bringUp", device: "pwm" };
const setWidth = (value) => ({ op: "write", device: "pwm", register: "CSR[1].WIDTH", value });
const READ_WIDTH = { op: "read", device: "pwm", register: "CSR[1].WIDTH" };

describe("checkJob", () => {
  test("gives one form to jobs that mean the same", () => {
    const one = checkJob({ budget: { time: "1ms" }, memory: "1M", operations: [{ address: "0x10", op: "read" }] });
    const other = { version: 1, memory: 1 << 20, operations: [{ op: "read", address: 16 }], budget: { time: 1e6 } };
    expect(JSON.stringify(one)).toBe(JSON.stringify(checkJob(other)));
    expect(checkJob(one)).toEqual(one);
  });

  test.each([
    [null, "bad-option", "a job cannot be null"],
    [{}, "bad-option", 'either a "command" or'],
    [{ comand: "true" }, "bad-option", "the nearest are command"],
    [{ version: 2, novelty: 1 }, "unsupported", "version 2"],
    [{ command: "true", snapshot: "a", seed: 1 }, "bad-option", "seed cannot be given"],
    [{ command: "true", faults: [{ name: "a", after: "soon" }] }, "bad-option", "faults[0].after"],
    [{ command: "true", faults: [{ name: "a", after: 1, at: 1 }] }, "bad-option", "both"],
    [{ operations: [CHIP_ID, { op: "write", address: 0 }] }, "bad-option", "operations[1].value is missing"],
    [{ operations: [{ op: "writeBytes", address: 0, base64: "a=b" }] }, "bad-option", "base64"],
    [{ command: "true", memory: "65M" }, "too-large", '"memoryBytes"'],
    [{ command: "true", budget: { instructions: 3e9 } }, "too-large", '"instructions"'],
    [{ operations: [{ op: "readBytes", address: 0, size: 2e6 }] }, "too-large", '"outputBytes"'],
  ])("refuses %j", (job, code, words) => {
    expect(() => checkJob(job)).toThrow(expect.objectContaining({ code, message: expect.stringContaining(words) }));
  });

  test("answers any JSON in any field with its own error", () => {
    const fields = "version board memory seed allow inputs faults stdin operations budget png __proto__".split(" ");
    const value = fc.oneof(fc.jsonValue(), fc.constant([{ toString: 1 }]), fc.constant({ toString: 1 }));
    const property = fc.property(fc.constantFrom(...fields), value, (field, given) => {
      try {
        checkJob({ command: "true", [field]: given });
      } catch (error) {
        expect(error).toBeInstanceOf(TegrasimError);
      }
    });
    fc.assert(property, { numRuns: 1000, seed: 1 });
  });
});

describe("runJob", () => {
  test("gives a value for each operation, and the same answer every time", async () => {
    const bytes = { address: "0x80000000" };
    const operations = [CHIP_ID, BRING_UP_PWM, setWidth(77), READ_WIDTH];
    operations.push({ op: "writeBytes", ...bytes, base64: "AQID" }, { op: "readBytes", ...bytes, size: 4 });
    const result = await run({ operations });
    expect(result).toMatchObject({ outcome: "passed", findings: [] });
    expect((result.values[0] >> 8) & 0xff).toBe(0x21);
    expect(result.values.slice(1)).toEqual([null, null, 77, null, "AQIDAA=="]);
    expect(await run({ operations })).toEqual(result);
    expect((await run({ operations: operations.with(2, setWidth(78)) })).digest).not.toBe(result.digest);
  });

  test("a fault strikes after its moment, and one that does not is named", async () => {
    const operations = [BRING_UP_PWM, setWidth(1), { op: "delay", time: "2ms" }, setWidth(2), READ_WIDTH];
    const faults = [
      { name: "pwm:pwm-write-lost", after: "1ms" },
      { name: "fan-stall", after: "1s" },
    ];
    const { values, unusedFaults } = await run({ operations, faults });
    expect([values.at(-1), unusedFaults]).toEqual([1, ["fan-stall"]]);
  });

  test("work may take its whole budget, and past it is a hang", async () => {
    const operations = [{ op: "delay", time: "5ms" }, CHIP_ID];
    expect((await run({ operations, budget: { time: "5ms" } })).outcome).toBe("passed");
    expect(await run({ operations, budget: { time: "4ms" } })).toMatchObject({ outcome: "hang", values: [] });
  });

  test("reports findings, which with strict are the outcome", async () => {
    const operations = [setWidth(1)];
    expect((await run({ operations })).findings[0]).toMatchObject({ severity: "error", device: "pwm@7000a000" });
    expect((await run({ operations, strict: true })).outcome).toBe("finding");
  });

  test("what the hardware refuses is a result, and a wrong name is an error", async () => {
    const poll = { op: "poll", device: "pwm", register: "CSR[1].WIDTH", value: 9, within: "1ms" };
    const result = await run({ operations: [BRING_UP_PWM, poll] });
    expect(result).toMatchObject({ outcome: "failed", detail: expect.stringContaining("operations[1]") });
    await expect(run({ operations: [{ ...poll, device: "pmw" }] })).rejects.toThrow('no device "pmw"');
    await expect(run({ operations: [], faults: [{ name: "gremlin" }] })).rejects.toThrow('no fault "gremlin"');
  });

  test("a dark screen has no picture", async () => {
    expect((await run({ operations: [], png: true })).png).toBeNull();
  });

  test("can be aborted", async () => {
    const running = run({ operations: [{ op: "delay", time: "1s" }] }, { signal: AbortSignal.abort() });
    await expect(running).rejects.toMatchObject({ code: "aborted" });
  });
});
