import { expect, test } from "bun:test";
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { Hardware } from "../../bindings/core/hardware.ts";
import { module } from "../support/hardware.ts";

// `npm run fuzz` sets FUZZ_SEEDS. FUZZ_FIRST_SEED gives other cases, and FUZZ_MODEL keeps to one model.
const { FUZZ_SEEDS, FUZZ_FIRST_SEED = "1", FUZZ_MODEL } = process.env;
const STEPS = FUZZ_SEEDS ? 10_000 : 1200;
const HANG_MS = 100_000 * (FUZZ_SEEDS ? 5 * Number(FUZZ_SEEDS) : 1);

test(
  "random use of every model never traps, hangs or allocates",
  () => {
    const driver = fileURLToPath(new URL("drive.ts", import.meta.url));
    const words = [driver, FUZZ_FIRST_SEED, FUZZ_SEEDS ?? "1", String(STEPS), ...(FUZZ_MODEL ? [FUZZ_MODEL] : [])];
    const options = { encoding: "utf8", timeout: HANG_MS, killSignal: "SIGKILL", maxBuffer: 1 << 28 };
    const { stdout, stderr, status } = spawnSync(process.execPath, words, options);
    const lines = stdout.trim().split("\n");
    expect(lines.filter((line) => line.startsWith("FAILED"))).toEqual([]);
    expect(status, `it ended or hung at: ${lines.at(-1)}\n${stderr}`).toBe(0);
    const fuzzed = new Set(lines.map((line) => line.split(" ")[1]));
    const models = FUZZ_MODEL ? [FUZZ_MODEL] : new Hardware(module).models;
    expect(models.filter((model) => !fuzzed.has(model))).toEqual([]);
  },
  HANG_MS + 10_000,
);
