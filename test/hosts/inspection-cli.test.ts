import { expect, test } from "bun:test";
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { BOARDS } from "../../bindings/boards/index.ts";
import { writeTree } from "../../bindings/devicetree/index.ts";
import { ensureGuest } from "../../hosts/node/guests/index.ts";
import { FIRMWARE, newFolder, ROOT } from "../api/support.ts";

const cwd = newFolder();
const read = (name) => readFileSync(join(cwd, name), "utf8");
const tegrasim = (...words) =>
  spawnSync(process.execPath, [join(ROOT, "hosts/cli/main.ts"), ...words], {
    cwd,
    encoding: "utf8",
    maxBuffer: 1 << 26,
  });
const run = (...words) => tegrasim("run", "--board", "lab", "--kernel", FIRMWARE, "--until", "> ", ...words);
const listed = (topic, ...words) => JSON.parse(tegrasim("list", topic, ...words, "--json").stdout)[topic];

test("check passes all six stock trees", async () => {
  const trees = Object.values((await ensureGuest("debian")).trees);
  expect(trees.map((path) => tegrasim("check", path))).toMatchObject(Array(6).fill({ status: 0, stdout: "" }));
});

test("check gives 123 for a mistake, and 125 for a bad file", () => {
  const tree = BOARDS.lab.tree();
  tree.find("i2c1").set("interrupts", [0, 39, 4]);
  writeFileSync(join(cwd, "wrong.dtb"), writeTree(tree));
  const headline = expect.stringContaining("error[interrupt] /i2c@7000c000: interrupts[0]\n");
  expect(tegrasim("check", "wrong.dtb")).toMatchObject({ status: 123, stdout: headline });
  expect(JSON.parse(tegrasim("check", "wrong.dtb", "--json").stdout).problems).toMatchObject([{ rule: "interrupt" }]);
  expect(tegrasim("check", "absent.dtb").status).toBe(125);
  expect(tegrasim("check").status).toBe(125);
});

test("list shows each topic, as a table and as JSON", () => {
  expect(tegrasim("list").stdout).toMatch(/^jetson-nano +debian +NVIDIA/m);
  expect(tegrasim("list", "registers", "pwm").stdout).toMatch(/CSR\[4\] +0 +.*ENABLE 31, WIDTH 30:16/);
  expect(listed("devices", "pwm")).toMatchObject([{ name: "pwm@7000a000", chip: { clocks: { pwm: 17 } } }]);
  expect(listed("rules")).toContainEqual(expect.objectContaining({ name: "clock-gated", universal: true }));
  expect(listed("inputs")).toContainEqual(expect.objectContaining({ name: "temperature.cpu", unit: "°C" }));
  expect(listed("faults", "i2c1").map(({ name }) => name)).toContain("i2c@7000c000:nack");
  expect(tegrasim("list", "registers", "pwn").status).toBe(125);
});

test("--trace and --coverage go to standard error, or to files by their extensions", () => {
  const { stderr, status } = run("--trace", "serial0:writes", "--coverage", "serial0");
  expect(status).toBe(0);
  expect(stderr).toMatch(/^0\.\d+ serial@70006000 write THR_DLAB = 0x0*3e/m);
  expect(stderr).toMatch(/^serial@70006000: \d+ of \d+ registers/m);
  const files = ["t.txt", "t.json", "t.vcd"].flatMap((name) => ["--trace-file", name]);
  expect(run("--trace", "serial0", ...files, "--coverage", "serial0", "--coverage-file", "c.json").status).toBe(0);
  const writes = read("t.txt").match(/ write THR_DLAB /g).length;
  expect(JSON.parse(read("t.json")).filter(({ name }) => name === "write THR_DLAB")).toHaveLength(writes);
  expect(JSON.parse(read("c.json")).devices[0].registers.find(({ name }) => name === "THR_DLAB").writes).toBe(writes);
  expect(read("t.vcd")).toContain("$scope module serial_70006000 $end");
});

test("a wrong pattern leaves an earlier trace alone, and a full disk is an error", () => {
  writeFileSync(join(cwd, "old.txt"), "old");
  expect(run("--trace", "seriel0", "--trace-file", "old.txt").status).toBe(125);
  expect(read("old.txt")).toBe("old");
  const full = run("--trace", "serial0", "--trace-file", "/dev/full");
  expect(full).toMatchObject({ status: 125, stderr: expect.stringContaining("the disk is full") });
});
