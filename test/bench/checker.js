// What the checker costs, and tracing that is off: the core as it is, beside cores that are built without each.
// Run it with node, after a build.
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** Each of these functions returns at once. A block's own rules stay, since they are a part of its behaviour. */
const CHECKER = {
  "machine/witness.ts": ["gateCloses", "written", "read"],
  "machine/trace.ts": ["emitFinding"],
  "machine/register-file.ts": ["check"],
  "devices/arm/gic.ts": ["countTaken"],
};

function withoutChecker(path, source) {
  return (CHECKER[path] ?? []).reduce((text, name) => {
    const start = new RegExp(` ${name}\\([^)]*\\): void \\{`);
    if (!start.test(text)) throw new Error(`assembly/${path} has no function ${name}`);
    return text.replace(start, "$& if (true) return;");
  }, source);
}

const withoutTracing = (_path, source) => source.replace(/\b\w+(\.\w+)*\.traced\b(?! =)/g, "false");

/** A copy of the package whose core is built from edited sources. */
function buildVariant(folder, edit) {
  mkdirSync(folder);
  for (const name of ["assembly", "tools", "dist", "guest", "asconfig.json", "package.json"]) {
    cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  }
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  for (const path of readdirSync(join(folder, "assembly"), { recursive: true })) {
    const file = join(folder, "assembly", path);
    if (path.endsWith(".ts")) writeFileSync(file, edit(path, readFileSync(file, "utf8")));
  }
  execFileSync(process.execPath, ["tools/build-core.js"], { cwd: folder });
  return folder;
}

/** As heavy on registers as any work: flash through a FIFO, and I2C. */
const WORK = "dd if=/dev/mtd0 of=/dev/null bs=64k count=2; cat /sys/bus/i2c/devices/*/eeprom";
const WARM_UP_ROUNDS = 30;
const ROUNDS = 200;

async function bootIn(folder) {
  const { createMachine } = await import(pathToFileURL(join(folder, "dist/lib/node.js")).href);
  return createMachine({ guest: "lab", strict: true });
}

async function millisecondsOfWork(machine) {
  const startMs = performance.now();
  const { exitCode, stderr } = await machine.exec(WORK);
  if (exitCode !== 0) throw new Error(`${WORK} failed: ${stderr}`);
  return performance.now() - startMs;
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/**
 * Rows of { name, value, unit, target, detail }. The costs are smaller than the host's drift, so the machines take
 * short turns at the very same work, and a value is the median of the rounds' ratios.
 */
export async function measureChecker() {
  const scratch = mkdtempSync(join(tmpdir(), "tegrasim-checker-"));
  try {
    const variants = [withoutChecker, withoutTracing].map((edit) => buildVariant(join(scratch, edit.name), edit));
    const machines = await Promise.all([ROOT, ...variants].map(bootIn));
    const rounds = [];
    for (let round = 0; round < WARM_UP_ROUNDS + ROUNDS; round++) {
      const times = [];
      for (let turn = 0; turn < machines.length; turn++) {
        const index = (round + turn) % machines.length;
        times[index] = await millisecondsOfWork(machines[index]);
      }
      if (round >= WARM_UP_ROUNDS) rounds.push(times);
    }
    if (new Set(machines.map((each) => each.instructions)).size > 1) throw new Error("the cores did not run alike");
    const typical = (index) => median(rounds.map((times) => times[index])).toFixed(1);
    const row = (name, index, target) => {
      const value = median(rounds.map((times) => times[0] / times[index]));
      const detail = `${typical(0)} ms, against ${typical(index)} ms`;
      return { name, value, unit: "times a core without it", target, detail };
    };
    return [row("the checker", 1, 1.03), row("tracing that is off", 2, 1.01)];
  } finally {
    rmSync(scratch, { recursive: true });
  }
}
