import { expect, test } from "bun:test";
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { bringUp } from "../../bindings/drivers/index.ts";
import { createMachine } from "../../hosts/node/index.ts";
import { newFolder } from "../api/support.ts";

/** Each variable's changes, as GTKWave's own tools read them: [time, value]. */
function readWithGtkwave(text) {
  const cwd = newFolder();
  writeFileSync(join(cwd, "trace.vcd"), text);
  execFileSync("vcd2fst", ["trace.vcd", "trace.fst"], { cwd });
  const [byName, byCode] = [{}, {}];
  let [scope, time] = ["", 0];
  for (const line of execFileSync("fst2vcd", ["trace.fst"], { cwd, encoding: "utf8", maxBuffer: 1 << 26 }).split(
    "\n",
  )) {
    const words = line.split(" ");
    if (words[0] === "$scope") scope = words[2];
    else if (words[0] === "$var") byName[`${scope}.${words[4]}`] = byCode[words[3]] ??= [];
    else if (line[0] === "#") time = Number(line.slice(1));
    else if (line[0] === "r") byCode[words[1]].push([time, Number(words[0].slice(1))]);
    else if (/^[01x]/.test(line)) byCode[line.slice(1)].push([time, line[0]]);
  }
  return byName;
}

test("GTKWave reads wires, clocks and a PWM's edges", async () => {
  const machine = await createMachine();
  let text = "";
  await machine.writeTrace("*", { format: "vcd", write: (piece) => (text += piece) });
  await machine.runFor("1ms");
  const pwm = await bringUp(machine.bus, "pwm");
  await machine.runFor("1ms");
  const startNs = machine.nowNs;
  pwm.write("CSR", { ENABLE: 1, WIDTH: 64, SCALE: 2 }, 1);
  const periodNs = machine.gauges.get("pwm:period[1]");
  await machine.runFor("1h");
  const stopNs = machine.nowNs;
  pwm.write("CSR", { ENABLE: 1, WIDTH: 256 }, 1);
  await machine.runFor("1ms");
  machine.dispose();

  const waves = readWithGtkwave(text);
  const edge = (periods, level) => [startNs + Math.round(periods * periodNs), level];
  const output = waves["pwm_7000a000.out_1"];
  expect(output.slice(0, 5)).toEqual([[0, "0"], edge(0, "1"), edge(0.25, "0"), edge(1, "1"), edge(1.25, "0")]);
  expect(output.find(([, level]) => level === "x")).toEqual(edge(100_000, "x"));
  expect(output.at(-1)).toEqual([stopNs, "1"]);
  expect(waves["pwm_7000a000.reset"].map(([, level]) => level)).toEqual(["1", "0"]);
  const rates = waves["pwm_7000a000.clock_hz"].map(([, rate]) => rate);
  expect(rates).toEqual([0, Math.round((3 * 256e9) / periodNs)]);
  expect(waves["clock_60006000.clocks_pwm_hz"]).toEqual(waves["pwm_7000a000.clock_hz"]);
});
