// npm run bench [-- GROUP...]: every speed and memory target, each beside a peer measured in the same run.
import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { measureCpu } from "./cpu/index.ts";
import { prepareFiles, qemu, time } from "./cpu/runners.ts";

/** Each script beside this one is a group. It exports a `measure…` function, which runs under Node on the package. */
const SCRIPTS = readdirSync(import.meta.dirname).flatMap((name) => (name.endsWith(".js") ? name.slice(0, -3) : []));
const GROUPS = ["cpu", "hosts", ...SCRIPTS];
const wanted = process.argv.length > 2 ? process.argv.slice(2) : GROUPS;
const unknown = wanted.find((name) => !GROUPS.includes(name));
if (unknown) {
  console.error(`there is no group named ${unknown}; give any of ${GROUPS.join(", ")}`);
  process.exit(2);
}

const CALL_MEASURE = `
  const [, url, qemuBootSeconds] = process.argv;
  const [, measure] = Object.entries(await import(url)).find(([name]) => name.startsWith("measure"));
  console.log(JSON.stringify(await measure(Number(qemuBootSeconds))));
  process.exit();`;

function print(group: string, rows): void {
  console.log(`\n${group}`);
  for (const { name, value, unit, target, detail } of rows) {
    const verdict =
      target === undefined ? "" : `${value <= target ? "within" : "MISSES"} ${Number(target.toPrecision(3))}`;
    const figure = `${Number(value.toPrecision(3))} ${unit}`;
    console.log(`  ${name.padEnd(46)} ${figure.padEnd(30)} ${verdict.padEnd(13)} ${detail ?? ""}`.trimEnd());
  }
}

const cpu = wanted.includes("cpu") || wanted.includes("hosts") ? await measureCpu(wanted.includes("hosts")) : undefined;
if (cpu) print("cpu", cpu.rows);
const qemuBootSeconds = cpu?.qemuBootSeconds ?? (await time(qemu(await prepareFiles([])))).timings.boot.seconds;

for (const group of SCRIPTS.filter((name) => wanted.includes(name))) {
  const url = pathToFileURL(join(import.meta.dirname, `${group}.js`)).href;
  const args = ["--expose-gc", "--input-type=module", "--eval", CALL_MEASURE, url, String(qemuBootSeconds)];
  const output = execFileSync("node", args, { encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] });
  print(group, JSON.parse(output.trim().split("\n").at(-1)));
}
