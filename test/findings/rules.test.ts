import { describe, expect, test } from "bun:test";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Hardware } from "../../bindings/core/hardware.ts";
import { bringUp, Clocks, Power } from "../../bindings/drivers/index.ts";
import { createMachine, formatFinding } from "../../hosts/node/index.ts";
import { ask, monitor, ROOT } from "../api/support.ts";
import { module, rig } from "../support/hardware.ts";

const hardware = new Hardware(module);
const own = hardware.models.flatMap((model) => hardware.add(model, model).members.flatMap(({ rule }) => rule ?? []));
const rules = [...new Map([...hardware.universalRules, ...own].map((rule) => [rule.name, rule])).values()];

test("docs/findings.md lists every rule as it is declared, and no other", () => {
  const page = readFileSync(join(ROOT, "docs/findings.md"), "utf8");
  const listed = [...page.matchAll(/^\| `([a-z-]+)` +\| (error|warning|note) +\| (.*?) +\|$/gm)];
  expect(listed.map((row) => row.slice(1).join(" ")).sort()).toEqual(
    rules.map(({ name, severity, summary }) => `${name} ${severity} ${summary}`).sort(),
  );
});

// This catches a rule that comes with no test. It cannot tell whether the test that names one is any good.
test("every rule is named by some test", () => {
  const paths = readdirSync(join(ROOT, "test"), { recursive: true }).filter((path) => path.endsWith(".ts"));
  const sources = paths.map((path) => readFileSync(join(ROOT, "test", path), "utf8")).join("\n");
  expect(rules.map(({ name }) => name).filter((name) => !new RegExp(`['"/^\`]${name}\\b`).test(sources))).toEqual([]);
});

describe("the gates hold for every block of the chip, modelled or not", async () => {
  using sample = await createMachine({ memory: "16M" });
  const rows = [...sample.engine.board.rows.values()];
  const first = (list) => Object.values(list ?? {})[0];
  // The memory controller's registers run from the bus's clock, and the others are needed to open any gate again.
  const NEVER_GATED = /^(memory-controller|external-memory-controller|pmc|clock@60006000)/;
  const closers = {
    "clock-gated": [(row) => first(row.clocks), (bus, id) => new Clocks(bus).disable(id)],
    "in-reset": [(row) => first(row.resets), (bus, id) => new Clocks(bus).assertReset(id)],
    "power-gated": [(row) => row.partition, (bus, id) => new Power(bus).off(id)],
  };

  test.each(Object.keys(closers))("%s", async (rule) => {
    const [idOf, close] = closers[rule];
    const gated = rows.filter((row) => idOf(row) !== undefined && !NEVER_GATED.test(row.name));
    expect(gated.filter((row) => !row.model).length).toBeGreaterThan(5);
    using machine = await createMachine({ memory: "16M" });
    const seen = {};
    for (const row of gated) {
      const access = () => {
        machine.clearFindings();
        machine.bus.read32(row.regions[0][0]);
        return machine.findings.filter((finding) => finding.rule in closers);
      };
      machine.reset();
      await bringUp(machine.bus, row.name);
      const whileOpen = access().map(formatFinding);
      await close(machine.bus, idOf(row));
      seen[row.name] = [...whileOpen, ...access().map((each) => [each.rule, each.device, /first/.test(each.advice)])];
    }
    expect(seen).toEqual(Object.fromEntries(gated.map(({ name }) => [name, [[rule, name, true]]])));
  });
});

test("an access where nothing answers is a bus error, and one to the register before it is not", async () => {
  using machine = await monitor();
  await ask(machine, "peek 50043ffc");
  expect(machine.findings.filter(({ severity }) => severity === "error")).toEqual([]);
  machine.console.write("peek 50080000\n");
  expect(await machine.next("finding", { within: "1s" })).toMatchObject({ rule: "bus-error", device: "cpu@0" });
});

test("an interrupt is unacknowledged once it is taken a thousand times while its line stays high", () => {
  const { read, write, block, findings } = rig("gic-400", { lines: 32 });
  for (const name of ["GICD_CTLR", "GICC_CTLR"]) write(name, 1);
  write("GICC_PMR", 0xf0);
  write("GICD_ISENABLER", -1, 1);
  const take = (times) => {
    for (let i = 0; i < times; i++) write("GICC_EOIR", read("GICC_IAR"));
  };
  for (const level of [true, false, true]) {
    block.member("spi", 7).drive(level);
    take(999);
  }
  expect(findings()).toEqual([]);
  take(1);
  expect(findings()).toEqual([expect.stringMatching(/^unacknowledged-interrupt: SPI 7 was taken 1000 times/)]);
});
