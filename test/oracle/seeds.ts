/** One seed by default. `npm run oracle` asks for many, and ORACLE_FIRST_SEED picks where they start. */
const first = Number(process.env.ORACLE_FIRST_SEED ?? 1);
const count = Number(process.env.ORACLE_SEEDS ?? 1);
if (!Number.isInteger(first) || !Number.isInteger(count) || count < 1) {
  throw new Error("ORACLE_FIRST_SEED and ORACLE_SEEDS must be whole numbers, and the latter at least 1");
}

export const SEEDS = Array.from({ length: count }, (_, i) => first + i);
export const TIMEOUT_MS = 60_000 * count;
