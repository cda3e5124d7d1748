import { expect, test } from "bun:test";
import { FIRST_SEED, FUZZ } from "../support/fuzz.ts";
import { fuzzSnapshots } from "./fuzz/run.ts";
import { FIRMWARE } from "./support.ts";

const RUNS = 24 * FUZZ;

test(
  "a forged snapshot runs or gets a clear error, and never hangs",
  async () => {
    const cases = await fuzzSnapshots(FIRMWARE, FIRST_SEED, RUNS);
    expect(cases.filter(({ ending }) => ending === "escaped" || ending === "hung or crashed")).toEqual([]);
    expect(cases.map(({ ending }) => ending)).toEqual(expect.arrayContaining(["ran", "bad-snapshot"]));
  },
  60_000 + RUNS * 2000,
);
