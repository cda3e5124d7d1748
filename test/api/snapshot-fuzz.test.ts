import { expect, test } from "bun:test";
import { fuzzSnapshots } from "./fuzz/run.ts";
import { FIRMWARE } from "./support.ts";

const FIRST = Number(process.env.TEGRASIM_SEED ?? 0);
const RUNS = Number(process.env.TEGRASIM_FUZZ_RUNS ?? 24);

test(
  "a forged snapshot runs or gets a clear error, and never hangs",
  async () => {
    const cases = await fuzzSnapshots(FIRMWARE, FIRST, RUNS);
    expect(cases.filter(({ ending }) => ending === "escaped" || ending === "hung or crashed")).toEqual([]);
    expect(cases.map(({ ending }) => ending)).toEqual(expect.arrayContaining(["ran", "bad-snapshot"]));
  },
  60_000 + RUNS * 2000,
);
