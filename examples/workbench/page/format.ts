export function hex(value: number | bigint, digits = 1): string {
  return `0x${value.toString(16).padStart(digits, "0")}`;
}

/** In the largest unit that fits, each being a thousand of the one before. */
function scaled(value: number, units: string[]): string {
  const power = Math.min(Math.max(Math.floor(Math.log10(value) / 3), 0), units.length - 1);
  return `${Number((value / 1000 ** power).toPrecision(4))} ${units[power]}`;
}

export const frequency = (hz: number): string => scaled(hz, ["Hz", "kHz", "MHz", "GHz"]);
export const duration = (ns: number): string => scaled(ns, ["ns", "µs", "ms", "s"]);
export const moment = (ns: number, digits = 3): string => `${(ns / 1e9).toFixed(digits)} s`;
