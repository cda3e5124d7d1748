import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { bringUp, Clocks } from "../../bindings/drivers/index.ts";
import { createMachine, formatFinding, reportAsJson, reportAsJUnit } from "../../hosts/node/index.ts";
import { expectError, GATED } from "../api/support.ts";
import { assembleProgram, POLLS_GATED_UART } from "./support.ts";

const firmware = assembleProgram(POLLS_GATED_UART);
const polling = (options = {}) => createMachine({ firmware, memory: "16M", cpus: 1, ...options });

test("a program's own symbols name the chain of calls, also from a snapshot", async () => {
  using original = await polling();
  using machine = await createMachine({ snapshot: await original.snapshot() });
  await machine.runFor(5);
  expect(machine.findings).toEqual([]);
  await machine.runFor(1);
  expect(formatFinding(machine.findings[0]).split("\n")).toEqual([
    'error[clock-gated] serial@70006300: read of LSR while clock "uartd" is off; real hardware hangs here',
    "  at 0.000000 s, core 0, receive+0x4 <- main+0xc <- _start+0x4",
    "  the clock has been off since reset",
    "  enable it first: CLK_OUT_ENB_U bit 1",
  ]);
});

test.each([true, false])(
  "a million repeats are counted exactly, and cost the host few events (jit: %p)",
  async (jit) => {
    using machine = await polling({ jit });
    let events = 0;
    machine.engine.onCore("finding", () => events++);
    await machine.runFor(5 + 2_000_000);
    expect(machine.findings).toMatchObject([{ count: 1_000_000 }]);
    expect(events).toBeLessThan(1000);
  },
);

test("a rule is allowed for one device, or for all", async () => {
  const devicesWith = async (allow) => {
    using machine = await createMachine({ memory: "16M", allow });
    for (const address of [GATED, 0x7000_d400]) machine.bus.read32(address);
    return machine.findings.map(({ device }) => device);
  };
  expect(await devicesWith([])).toEqual(["serial@70006300", "spi@7000d400"]);
  expect(await devicesWith(["serial@70006300:clock-gated"])).toEqual(["spi@7000d400"]);
  expect(await devicesWith(["clock-gated"])).toEqual([]);
  await expectError(devicesWith(["clock-gate"]), "bad-option", /clock-gated/);
});

test("the history says when the host closed a gate, until the machine is reset", async () => {
  using machine = await createMachine({ memory: "16M" });
  await bringUp(machine.bus, "serial@70006300");
  await machine.runFor("1s");
  new Clocks(machine.bus).disable("uartd");
  const gateNow = () => {
    machine.clearFindings();
    machine.bus.read32(GATED);
    return machine.findings[0].gate;
  };
  expect(gateNow()).toEqual({ kind: "clock", name: "uartd", timeNs: machine.nowNs });
  machine.reset();
  expect(gateNow()).toEqual({ kind: "clock", name: "uartd" });
});

test("a map names a program that has no symbols, and a file that is no map is refused", async () => {
  using machine = await polling({ symbols: Buffer.from("0000000040000010 t from\x1b[31mmap\r\n") });
  await machine.runFor("1us");
  expect(formatFinding(machine.findings[0])).toContain("core 0, from?[31mmap+0x4 <- ");
  await expectError(polling({ symbols: readFileSync(import.meta.path) }), "bad-option", /holds no symbols/);
});

test("reports keep the guest's text as text", async () => {
  using machine = await polling({ symbols: Buffer.from("0000000040000010 t <a&'b\">]]>\n") });
  await machine.runFor("1us");
  const message = 'panic: </failure><x y="\0\x1b\ud800 é';
  const report = { status: 123, message, findings: machine.findings, hang: machine.hangReport() };
  const json = JSON.parse(reportAsJson(report));
  expect(json).toMatchObject({ version: 1, status: 123, message, findings: [{ pc: "0x40000014" }] });

  const script = `import json, sys, xml.etree.ElementTree as tree
root = tree.parse(sys.stdin.buffer).getroot()
print(json.dumps([root.attrib, *([each.get("message"), each.text] for each in root.iter("failure"))]))`;
  const parsed = Bun.spawnSync(["python3", "-c", script], { stdin: Buffer.from(reportAsJUnit(report)) });
  const [counts, run, finding] = JSON.parse(parsed.stdout.toString());
  expect(counts).toEqual({ tests: "2", failures: "2", errors: "0" });
  expect(run[0]).toBe('panic: </failure><x y="\ufffd\ufffd\ufffd é');
  expect(finding[1]).toBe(formatFinding(machine.findings[0]));
});
