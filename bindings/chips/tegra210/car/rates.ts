// The arithmetic of the clock tree as software does it, from register values to rates and back.
import { TegrasimError } from "../../../errors.ts";
import { findClock } from "./index.ts";
import { type Clock, type Divider, type Field, largest, type Pll, parentOf } from "./layout.ts";

const FRACTION_PARTS = 8192;
/** The phase detector wants the reference divided by no more than this. */
const MAX_INPUT_DIVIDER = 4;

const ratioOf = ({ ratios, steps }: Divider, setting: number): number =>
  ratios ? ratios[Math.min(setting, ratios.length - 1)] : 1 + setting / steps;

function oscillatorHz(pll: Pll, referenceHz: number, read: (field: Field) => number): number {
  const { fraction, fractionEnable } = pll;
  const parts = fraction && fractionEnable && read(fractionEnable) ? (read(fraction) << 16) >> 16 : undefined;
  const n = read(pll.n) + (parts === undefined ? 0 : 0.5 + parts / FRACTION_PARTS);
  return read(pll.m) === 0 ? 0 : (referenceHz * n) / read(pll.m);
}

export function rateOf(clock: Clock, read: (field: Field) => number): number {
  const { pll, divider, fixedRatio = 1 } = clock;
  const parent = findClock(parentOf(clock, read));
  const inputHz = parent ? rateOf(parent, read) : (clock.pinHz ?? 0);
  const divides = divider && (!divider.enable || read(divider.enable));
  const ratio = divides ? ratioOf(divider, read(divider.field)) : fixedRatio;
  if (pll) return pll.bypass && read(pll.bypass) ? inputHz : Math.floor(oscillatorHz(pll, inputHz, read) / ratio);
  return divides ? Math.ceil(inputHz / ratio) : Math.floor(inputHz / ratio);
}

/** The setting that gives the fastest rate not above `rateHz`, or else the slowest there is. */
export function dividerFor({ field, ratios, steps }: Divider, inputHz: number, rateHz: number): number {
  const ratio = inputHz / (rateHz + 0.5);
  if (!ratios) return Math.min(Math.max(Math.ceil((ratio - 1) * steps), 0), largest(field));
  return ratios.indexOf(Math.min(...ratios.filter((each) => each >= ratio), Math.max(...ratios)));
}

/** The field values that bring a PLL nearest to a rate, with its oscillator in range. */
export function pllSettingsFor(clock: Clock, referenceHz: number, rateHz: number): [Field | undefined, number][] {
  const { divider } = clock;
  const pll = clock.pll as Pll;
  const [lowest, highest] = pll.oscillatorHz;
  const ratios = divider?.ratios ?? [1];
  const candidates = ratios.flatMap((ratio, p) => {
    if (rateHz * ratio < lowest || rateHz * ratio > highest) return [];
    return Array.from({ length: MAX_INPUT_DIVIDER }, (_, index) => {
      const exact = (rateHz * ratio * (index + 1)) / referenceHz;
      const n = pll.fraction ? Math.floor(exact) : Math.round(exact);
      const parts = pll.fraction ? Math.round((exact - n) * FRACTION_PARTS) : 0;
      return { m: index + 1, n, p, parts, error: Math.abs(n + parts / FRACTION_PARTS - exact) / exact };
    });
  });
  const [best] = candidates.filter(({ n }) => n <= largest(pll.n)).sort((a, b) => a.error - b.error);
  if (!best) {
    const range = `from ${Math.ceil(lowest / Math.max(...ratios))} to ${highest} Hz`;
    throw new TegrasimError("bad-option", `${clock.name} cannot run at ${rateHz} Hz; it runs ${range}`);
  }
  return [
    [pll.m, best.m],
    [pll.n, best.n],
    [divider?.field, best.p],
    [pll.fraction, (best.parts - FRACTION_PARTS / 2) & 0xffff],
    [pll.fractionEnable, Number(best.parts > 0)],
  ];
}
