// The terms in which the clock tree is written. The core's model, the clock driver and findings all read that table.

export interface Field {
  register: Register;
  name: string;
  high: number;
  low: number;
  readOnly?: boolean;
}

export class Register {
  readonly name: string;
  readonly offset: number;
  /** As firmware leaves it. */
  reset: number;
  readonly fields: Field[] = [];
  /** The register whose bits this one sets, or clears. */
  sets?: Register;
  clears?: Register;
  noEffect = false;

  constructor(name: string, offset: number, reset: number) {
    this.name = name;
    this.offset = offset;
    this.reset = reset;
  }

  /** Declares a field, unless those bits have one already. A value becomes part of the reset value. */
  field(name: string, high: number, low: number, value?: number): Field {
    let field = this.fields.find((each) => each.high === high && each.low === low);
    if (!field) {
      field = { register: this, name, high, low };
      this.fields.push(field);
    }
    if (value !== undefined) this.reset = withField(this.reset, field, value);
    return field;
  }

  bit(name: string, position: number, value?: number): Field {
    return this.field(name, position, position, value);
  }

  status(name: string, position: number, value?: number): Field {
    return Object.assign(this.bit(name, position, value), { readOnly: true });
  }
}

export const REGISTERS: Register[] = [];

export function register(name: string, offset: number, reset = 0): Register {
  REGISTERS.push(new Register(name, offset, reset));
  return REGISTERS[REGISTERS.length - 1];
}

/** Analogue trims and other settings that change no rate. */
export function trim(name: string, offset: number, reset = 0): Register {
  return Object.assign(register(name, offset, reset), { noEffect: true });
}

export const largest = (field: Field): number => 2 ** (field.high - field.low + 1) - 1;
export const fieldOf = (value: number, field: Field): number => (value >>> field.low) & largest(field);
export const withField = (value: number, field: Field, content: number): number =>
  ((value & ~(largest(field) << field.low)) | (content << field.low)) >>> 0;

export interface Divider {
  field: Field;
  /** It divides by `1 + field / steps`, or by the entry of `ratios`. */
  steps: 1 | 2;
  ratios?: number[];
  enable?: Field;
}

/** The oscillator runs at the reference × N / M. With the fraction enabled, N + 1/2 + fraction / 8192. */
export interface Pll {
  m: Field;
  n: Field;
  enable: Field;
  lock: Field;
  bypass?: Field;
  powerDown?: Field;
  reset?: Field;
  /** M and N keep their reset values until this is set. */
  override?: Field;
  fractionEnable?: Field;
  fraction?: Field;
  rampEnable?: Field;
  rampTarget?: Field;
  rampDone?: Field;
  oscillatorHz: [minimum: number, maximum: number];
}

/** A multiplexer or a pin, then a PLL, a divider and a gate, any of which may be missing. */
export interface Clock {
  /** As in the device tree binding. */
  name: string;
  /** Its number in the binding; from 400 on, the binding has none. */
  id: number;
  /** By the selector's value; "-" where that selects nothing. A clock with none is a pin. */
  parents: string[];
  /** What a pin runs at while nothing drives it. */
  pinHz?: number;
  selector?: Field;
  /** Picks which four bits of the selector count. */
  burstState?: Field;
  pll?: Pll;
  divider?: Divider;
  fixedRatio?: number;
  /** It runs while `enable` and `release` are set and `disable` is clear. */
  enable?: Field;
  release?: Field;
  disable?: Field;
  /** The limit does not hold while its block is in this reset. */
  blockReset?: Field;
  maximumHz?: number;
}

export const MHZ = 1_000_000;

/** A list of parents, from their names in one string. */
export const names = (list: string): string[] => list.split(" ");

/** The name of a clock's present parent, or "-". */
export function parentOf({ parents, selector, burstState }: Clock, read: (field: Field) => number): string {
  const choice = selector ? read(selector) : 0;
  if (!burstState) return parents[choice] ?? "-";
  const state = read(burstState);
  return parents[state ? (choice >> (4 * (31 - Math.clz32(state)))) & 15 : 0] ?? "-";
}
