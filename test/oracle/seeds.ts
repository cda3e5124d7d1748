import { FIRST_SEED, FUZZ } from "../support/fuzz.ts";

export const SEEDS = Array.from({ length: FUZZ }, (_, i) => FIRST_SEED + i);
export const TIMEOUT_MS = 60_000 * FUZZ;
