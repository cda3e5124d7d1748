import { describe, expect, test } from "bun:test";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { caseAt, caseCount, selectFaults } from "../../bindings/sweep/plan.ts";
import { reproduce, shellWord } from "../../bindings/sweep/reproduce.ts";
import { runCases } from "../../bindings/sweep/run.ts";
import { Summary } from "../../bindings/sweep/summary.ts";
import { openResults, readResults } from "../../hosts/node/sweep/results-file.ts";
import { newFolder } from "../api/support.ts";
import { PLAN, pretend } from "./support.ts";

const runner = { run: async (job) => pretend(job) };
const signal = new AbortController().signal;

describe("cases", () => {
  test("cover each fault, moment and seed once, and seeds fall between the moments", () => {
    const plan = { ...PLAN, moments: 2, seeds: 4 };
    const cases = Array.from({ length: caseCount(plan) }, (_, index) => caseAt(plan, index));
    const moments = cases.filter(({ fault }) => fault === "b").map(({ afterNs }) => afterNs);
    expect(cases).toHaveLength(24);
    expect(moments).toEqual([0, 4000, 2000, 6000, 1000, 5000, 3000, 7000]);
  });

  test("faults are chosen by name, device and pattern", () => {
    const faults = ["i2c@1:nack", "i2c@2:nack", "stall"].map((name) => ({ name, device: name.split(":")[0] }));
    expect(selectFaults(faults, ["i2c:nack", "nack"])).toEqual(["i2c@1:nack", "i2c@2:nack"]);
    expect(selectFaults(faults, ["*@2:*", "st*"])).toEqual(["i2c@2:nack", "stall"]);
    expect(() => selectFaults(faults, ["sta.l"])).toThrow('no fault "sta.l"');
  });
});

describe("command lines", () => {
  test("any word reaches the program as it was, and the line has no terminal controls", () => {
    const words = [
      "",
      "a b",
      "it's",
      "$(echo no)`echo no`",
      "\\",
      "a\nb\n",
      "\x1b[2J\t\r1",
      "~",
      "*",
      "=x",
      "é\u009b",
      "#",
    ];
    const line = words.map(shellWord).join(" ");
    expect(execFileSync("sh", ["-c", `printf '%s\\0' ${line}`], { encoding: "utf8" })).toBe(`${words.join("\0")}\0`);
    expect(line).not.toMatch(/[^\P{Cc}\n]/u);
  });

  test("times are exact, and a hang has a deadline", () => {
    const ending = { outcome: "hang", startNs: 1e9, endNs: 10e9 };
    expect(reproduce({ ...PLAN, seeds: 4 }, { fault: "a", afterNs: 10, seed: 3 }, ending)).toBe(
      "tegrasim run --board lab --fault a@1.00000001s --deadline 10s --show-console --exec 'export SEED=3; true' </dev/null",
    );
  });
});

describe("a summary", () => {
  const sweep = async (plan, run = runner.run, lanes = 3) => {
    const summary = new Summary(plan);
    await runCases(summary, { run }, { lanes, signal, keep: () => {} });
    return summary;
  };

  test("groups cases that differ only in numbers, whatever order they end in", async () => {
    const summary = await sweep(PLAN);
    expect(summary.tally).toBe("12 of 12 cases: 6 passed, 4 failed cleanly, 2 panic");
    expect(summary.format()).toContain("panic: 2 cases\n\n  2 cases, c (such as after 4 us): oops at 0xfa0\n");
    const backwards = (job) => Bun.sleep(10 - job.faults[0].after / 1000).then(() => pretend(job));
    expect((await sweep(PLAN, backwards, 12)).format()).toBe(summary.format());
  });

  test("takes no more room for more cases", async () => {
    const heap = () => {
      Bun.gc(true);
      return process.memoryUsage().heapUsed;
    };
    await sweep({ ...PLAN, seeds: 100 });
    const before = heap();
    const summary = await sweep({ ...PLAN, seeds: 3000 });
    expect(heap() - before).toBeLessThan(summary.total * 16);
  });

  test("the first error stops the sweep", async () => {
    await expect(sweep(PLAN, () => Promise.reject(new Error("broken")))).rejects.toThrow("broken");
  });
});

describe("a results file", () => {
  const path = join(newFolder(), "results.jsonl");
  async function resume(plan = PLAN) {
    const file = await openResults(path, plan);
    const before = file.summary.done;
    await runCases(file.summary, runner, { lanes: 1, signal, keep: file.append });
    file.close();
    return file.summary.done - before;
  }
  async function complete() {
    writeFileSync(path, "");
    await resume();
    return readFileSync(path, "utf8");
  }

  test("resumes wherever a write was cut short", async () => {
    const whole = await complete();
    const lastLine = whole.lastIndexOf("\n", whole.length - 2) + 1;
    for (const [length, cases] of [
      [whole.length - 1, 0],
      [whole.length - 2, 1],
      [lastLine, 1],
      [lastLine - 9, 2],
      [whole.indexOf("\n"), 12],
    ]) {
      writeFileSync(path, whole.slice(0, length));
      expect([await resume(), readFileSync(path, "utf8")]).toEqual([cases, whole]);
    }
  });

  test("opens after an editor has saved it, and counts a repeated line once", async () => {
    const whole = await complete();
    const report = (await readResults(path)).format();
    writeFileSync(path, `\ufeff${whole}\n${whole.split("\n")[3]}\n`.replaceAll("\n", "\r\n"));
    expect((await readResults(path)).format()).toBe(report);
  });

  test("is left alone if it is of another sweep, damaged, newer or something else", async () => {
    const whole = await complete();
    await expect(resume({ ...PLAN, command: "false" })).rejects.toThrow("differs in its command");
    for (const [text, message] of [
      [whole.replace('{"case":2', "{{"), "line 4: it is not JSON"],
      [whole.replace('"case":2', '"case":99'), "case 99 is not of this sweep"],
      [whole.replace('"version":1', '"version":2'), "upgrade"],
      ["my notes", "not the results of a sweep"],
    ]) {
      writeFileSync(path, text);
      await expect(resume()).rejects.toThrow(message);
      expect(readFileSync(path, "utf8")).toBe(text);
    }
  });

  test.each([
    ["utf16le", "\ufeff", 1],
    ["latin1", "", 2],
  ])("is refused by name once it has been saved in %s", async (encoding, mark, line) => {
    writeFileSync(path, mark + (await complete()).replace('"reproduce":"', "$&é"), encoding);
    await expect(readResults(path)).rejects.toThrow(`line ${line}: it is not text in UTF-8; save it as that`);
  });

  test("of version 1 opens", async () => {
    const summary = await readResults(join(import.meta.dir, "version-1.jsonl"));
    expect(summary.done).toBe(summary.total);
    expect(summary.format()).toContain(
      JSON.parse(readFileSync(join(import.meta.dir, "version-1.jsonl"), "utf8").split("\n")[1]).reproduce,
    );
  });
});
