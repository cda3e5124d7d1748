import type { Config } from "../../../core/hardware.ts";
import { CLOCKS, clockOf, RESETS } from "./index.ts";
import { type Clock, type Field, REGISTERS, type Register } from "./layout.ts";

const NO_LIMIT = 0xffff_ffff;

/** The table as the core's `ClockTable` reads it. References count from one, and zero is none. */
export function encodeClockTable(): Config {
  const table: number[] = [];
  const names: string[] = [];
  const fieldNumbers = new Map(REGISTERS.flatMap((each) => each.fields).map((field, index) => [field, index + 1]));
  const list = (numbers: number[]): void => void table.push(numbers.length, ...numbers);
  const fields = (...all: (Field | undefined)[]): void => {
    for (const field of all) table.push((field && fieldNumbers.get(field)) ?? 0);
  };

  const addRegister = ({ name, offset, reset, sets, clears, noEffect, fields }: Register): void => {
    names.push(name, ...fields.map((field) => field.name));
    table.push(offset, reset, ...[sets, clears].map((target) => (target ? REGISTERS.indexOf(target) + 1 : 0)));
    table.push(Number(noEffect), fields.length);
    for (const field of fields) table.push(field.high, field.low, Number(field.readOnly ?? false));
  };

  const addClock = (clock: Clock): void => {
    const { divider, pll } = clock;
    names.push(clock.name);
    table.push(clock.id, Math.round(clock.maximumHz ?? NO_LIMIT), clock.pinHz ?? 0);
    list(clock.parents.map((parent) => (parent === "-" ? 0 : CLOCKS.indexOf(clockOf(parent)) + 1)));
    fields(clock.selector, clock.burstState, divider?.field, divider?.enable);
    table.push(divider?.steps ?? 1);
    list(divider?.ratios ?? []);
    table.push(clock.fixedRatio ?? 1);
    fields(clock.enable, clock.release, clock.disable, clock.blockReset);
    table.push(pll ? 1 : 0);
    if (!pll) return;
    fields(pll.m, pll.n, pll.enable, pll.lock, pll.bypass, pll.powerDown, pll.reset, pll.override);
    fields(pll.fractionEnable, pll.fraction, pll.rampEnable, pll.rampTarget, pll.rampDone);
  };

  table.push(REGISTERS.length);
  REGISTERS.forEach(addRegister);
  table.push(CLOCKS.length);
  CLOCKS.forEach(addClock);
  table.push(RESETS.length);
  fields(...RESETS, clockOf("emc").selector);
  return { table, names: Array.from(names.join(" "), (character) => character.charCodeAt(0)) };
}
