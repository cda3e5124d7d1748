import { expect, test } from "bun:test";
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { Hardware } from "../../bindings/core/hardware.ts";
import { FIRST_SEED, FUZZ } from "../support/fuzz.ts";
import { module } from "../support/hardware.ts";

// TEGRASIM_FUZZ_MODEL keeps to one model.
const FUZZ_MODEL = process.env.TEGRASIM_FUZZ_MODEL;
const STEPS = FUZZ > 1 ? 10_000 : 1200;
const HANG_MS = 100_000 * (FUZZ > 1 ? 5 * FUZZ : 1);

test(
  "random use of every model never traps, hangs or allocates",
  () => {
    const driver = fileURLToPath(new URL("drive.ts", import.meta.url));
    const words = [driver, String(FIRST_SEED), String(FUZZ), String(STEPS), ...(FUZZ_MODEL ? [FUZZ_MODEL] : [])];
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
