import { TegrasimError } from "../errors.ts";

/** A span or a moment of virtual time: nanoseconds, or text such as "250us", "10ms", "1.5s", "2m" or "1h". */
export type Duration = number | string;

const UNITS: Record<string, number> = { ns: 1, us: 1e3, µs: 1e3, ms: 1e6, s: 1e9, m: 60e9, min: 60e9, h: 3600e9 };

export function parseDuration(duration: Duration, name = "duration"): number {
  const match = /^(\d+\.?\d*|\.\d+) ?(\p{L}+)$/u.exec(String(duration));
  const ns = Math.round(typeof duration === "number" ? duration : Number(match?.[1]) * UNITS[match?.[2] ?? ""]);
  if (Number.isSafeInteger(ns) && ns >= 0) return ns;
  throw new TegrasimError("bad-option", `${name}: "${duration}" is not a span of time; write it as 250us, 10ms or 2s`);
}

/** Such as "2.104311 s". */
export function formatMoment(ns: number): string {
  return `${(ns / 1e9).toFixed(6)} s`;
}

/** Such as "250 us" or "1.5 s". */
export function formatDuration(ns: number): string {
  const unit = ["s", "ms", "us"].find((each) => ns >= UNITS[each]) ?? "ns";
  return `${Number((ns / UNITS[unit]).toFixed(3))} ${unit}`;
}
