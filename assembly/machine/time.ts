// Virtual time, in nanoseconds since power-on.

export const MICROSECOND: u64 = 1_000;
export const MILLISECOND: u64 = 1_000_000;
export const SECOND: u64 = 1_000_000_000;
/** Later than any run lasts, yet safe to add to the present. */
export const NEVER: u64 = 1 << 62;

/** How many whole ticks of a clock fit in a span. */
export function ticksIn(spanNs: u64, rateHz: u64): u64 {
  return (spanNs / SECOND) * rateHz + ((spanNs % SECOND) * rateHz) / SECOND;
}

/** The shortest span that holds this many ticks. */
export function durationOf(ticks: u64, rateHz: u64): u64 {
  if (rateHz == 0 || ticks / rateHz >= NEVER / SECOND) return NEVER;
  return (ticks / rateHz) * SECOND + ((ticks % rateHz) * SECOND + rateHz - 1) / rateHz;
}
