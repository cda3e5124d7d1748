// Every seeded test is quick by default. TEGRASIM_FUZZ makes it so many times longer, and TEGRASIM_SEED picks other cases.
function setting(name: string): number {
  const value = Number(process.env[name] ?? 1);
  if (!Number.isInteger(value) || value < 1) throw new Error(`${name} must be a whole number from 1 up`);
  return value;
}

export const FUZZ = setting("TEGRASIM_FUZZ");
export const FIRST_SEED = setting("TEGRASIM_SEED");
