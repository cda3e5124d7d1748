// What embedding costs: the module's size, start-up, restoring a guest, and memory. Run it with node, after a build.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const RUNS = 9;

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const medianOf = (measure) => median(Array.from({ length: RUNS }, measure));

/** Runs a module in a new Node process, and returns the number that it prints. */
function inNode(source, ...args) {
  const command = ["--expose-gc", "--input-type=module", "--eval", source, ...args];
  return Number(execFileSync(process.execPath, command, { cwd: ROOT, encoding: "utf8" }));
}

function moduleSize() {
  const value = gzipSync(readFileSync(join(ROOT, "dist/tegrasim.wasm")), { level: 9 }).length / 1e3;
  return { name: "the module, gzipped", value, unit: "KB", target: 400 };
}

function startUp() {
  const nodeMs = medianOf(() => {
    const startMs = performance.now();
    inNode("");
    return performance.now() - startMs;
  });
  const ownMs = medianOf(() =>
    inNode(`
      const startMs = performance.now();
      await (await import("tegrasim")).createMachine();
      process.stdout.write(String(performance.now() - startMs));`),
  );
  const detail = `${ownMs.toFixed(0)} ms, against ${nodeMs.toFixed(0)} ms`;
  return {
    name: "import and createMachine()",
    value: ownMs / nodeMs,
    unit: "of Node's start-up",
    target: 0.25,
    detail,
  };
}

function restore(qemuBootSeconds) {
  const folder = mkdtempSync(join(tmpdir(), "tegrasim-bench-"));
  try {
    const file = join(folder, "debian.snapshot");
    execFileSync(process.execPath, ["hosts/cli/tegrasim.js", "run", "--until", "# ", "--save", file], {
      cwd: ROOT,
      stdio: "ignore",
    });
    const source = `
      import { createMachine } from "tegrasim";
      const startMs = performance.now();
      await createMachine({ snapshot: process.argv[1] });
      process.stdout.write(String((performance.now() - startMs) / 1e3));`;
    const seconds = medianOf(() => inNode(source, file));
    const detail = `${seconds.toFixed(2)} s, against ${qemuBootSeconds.toFixed(2)} s`;
    return { name: "restoring Debian", value: seconds / qemuBootSeconds, unit: "of QEMU's boot", target: 0.2, detail };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function sideBySide() {
  const value = inNode(`
    import { createMachine } from "tegrasim";
    const machines = [];
    while (machines.length < 100) machines.push(await createMachine());
    for (const machine of machines) machine.bus.read32(0x70000804);
    process.stdout.write(String(process.memoryUsage.rss() / 1e6));`);
  return { name: "100 machines, side by side", value, unit: "MB", target: 500 };
}

/** Over a second thousand, when V8 has compiled what it will. One that stayed would hold more than a megabyte. */
function leak() {
  const value = inNode(`
    import { createMachine } from "tegrasim";
    async function heldAfter(count) {
      for (let i = 0; i < count; i++) (await createMachine()).dispose();
      for (let i = 0; i < 3; i++) await new Promise((resolve) => setTimeout(() => resolve(gc()), 20));
      const { heapUsed, external } = process.memoryUsage();
      return heapUsed + external;
    }
    const before = await heldAfter(1000);
    process.stdout.write(String(((await heldAfter(1000)) - before) / 1e6));`);
  return { name: "growth over 1,000 disposed machines", value, unit: "MB", target: 1 };
}

/** Rows of { name, value, unit, target, detail? }. A row meets its target if its value is below it. */
export function measureEmbedding(qemuBootSeconds) {
  return [moduleSize(), startUp(), restore(qemuBootSeconds), sideBySide(), leak()];
}
