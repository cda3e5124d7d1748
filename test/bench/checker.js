// What the checker costs, and tracing that is off: the core as it is, beside cores that are built without each.
// Run it with node, after a build.
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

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

// A boot, and then work that is as heavy on registers as any: flash through a FIFO, and I2C.
const WORK = `
  import { createMachine } from "tegrasim";
  const machine = await createMachine({ guest: "lab", strict: true });
  const before = process.cpuUsage();
  await machine.exec("dd if=/dev/mtd0 of=/dev/null bs=64k count=16; cat /sys/bus/i2c/devices/*/eeprom");
  const { user, system } = process.cpuUsage(before);
  process.stdout.write(JSON.stringify([(user + system) / 1000, machine.instructions]));`;

const timeIn = (cwd) => JSON.parse(execFileSync(process.execPath, ["--input-type=module", "--eval", WORK], { cwd }));

/** Rows of { name, value, unit, target, detail }. Each time is the least CPU time of some runs, taken in turn. */
export function measureChecker(runs = 9) {
  const scratch = mkdtempSync(join(tmpdir(), "tegrasim-checker-"));
  try {
    const variants = [withoutChecker, withoutTracing].map((edit) => buildVariant(join(scratch, edit.name), edit));
    const rounds = Array.from({ length: runs }, () => [ROOT, ...variants].map(timeIn));
    if (new Set(rounds.flat().map(([, count]) => count)).size > 1) throw new Error("the cores did not run alike");
    const best = (index) => Math.min(...rounds.map((round) => round[index][0]));
    const row = (name, index, target) => {
      const detail = `${best(0).toFixed(0)} ms, against ${best(index).toFixed(0)} ms`;
      return { name, value: best(0) / best(index), unit: "times a core without it", target, detail };
    };
    return [row("the checker", 1, 1.03), row("tracing that is off", 2, 1.01)];
  } finally {
    rmSync(scratch, { recursive: true });
  }
}
