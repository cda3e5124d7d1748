// Checks a definition's tables, which the core trusts, and writes them as assembly/devices/custom/custom.ts reads them.
import type { Config } from "../core/hardware.ts";
import { TegrasimError } from "../errors.ts";
import { checkKeys, unknownName } from "../machine/names.ts";
import type { BitAccess, DeviceDefinition, FieldBits, RegisterDefinition } from "./definition.ts";

const ACCESSES: BitAccess[] = ["read-only", "write-one-to-clear", "self-clearing"];
const REGISTER_BYTES = 4;
const MAX_OFFSET = (1 << 20) - REGISTER_BYTES;
const MAX_SLOTS = 16_384;
const ALL_BITS = 0xffff_ffff;
/** The members that every custom device has. */
const TAKEN_NAMES = ["clock", "reset", "power", "irq", "dma", "failures", "i2c", "spi"];

interface Bits {
  slot: number;
  count: number;
  mask: number;
  shift: number;
}

export function invalid({ name }: DeviceDefinition, problem: string): TegrasimError {
  return new TegrasimError("bad-option", `the device "${name}": ${problem}`);
}

export class Tables {
  /** For each stored value, whose it is. */
  readonly slots: { register: string; index: number }[] = [];
  /** The end of its last register. */
  bytes = 0;
  readonly #definition: DeviceDefinition;
  readonly #bits = new Map<string, Bits>();
  readonly #owners = new Map<number, string>();
  readonly #registers: (string | number)[][] = [];
  readonly #fields: (string | number)[][] = [];
  readonly #inputs: (string | number)[][] = [];

  constructor(definition: DeviceDefinition) {
    this.#definition = definition;
    const { registers = {}, inputs = {}, timers = [] } = definition;
    for (const [name, register] of Object.entries(registers)) this.#addRegister(name, register);
    for (const [name, input] of Object.entries(inputs)) {
      checkKeys(`the input ${name}`, input, ["summary", "unit", "minimum", "maximum", "initial"]);
      const { summary = "", unit = "", minimum, maximum, initial } = input;
      if (![minimum, maximum, initial].every(Number.isFinite) || minimum > initial || initial > maximum) {
        throw invalid(definition, `${name} needs a minimum, a maximum and an initial value between them`);
      }
      this.#inputs.push([name, String(summary), String(unit), minimum, maximum, initial]);
    }
    if (!Array.isArray(timers)) throw invalid(definition, "timers is a list of names");
    const names = [...TAKEN_NAMES, ...timers, ...Object.keys(inputs)];
    const clash = names.find((name, index) => typeof name !== "string" || names.indexOf(name) < index);
    if (clash !== undefined) throw invalid(definition, `a timer or an input cannot be named ${clash}; rename it`);
  }

  /** `pointer` passes a string to the core. */
  config(pointer: (text: string) => number): Config {
    const { name, timers = [], i2c, spi } = this.#definition;
    const cells = (rows: readonly (string | number)[]): number[] =>
      rows.map((cell) => (typeof cell === "string" ? pointer(cell) >>> 0 : cell));
    return {
      name: cells([name]),
      registers: cells(this.#registers.flat()),
      fields: cells(this.#fields.flat()),
      inputs: cells(this.#inputs.flat()),
      timers: cells(timers),
      i2c: i2c !== undefined,
      spi: spi !== undefined,
    };
  }

  find(name: string, index: number): Bits {
    const bits = this.#bits.get(name);
    if (!bits) throw unknownName("register or field", name, this.#bits.keys());
    return { ...bits, slot: bits.slot + this.#whole(`the index of ${name}`, index, 0, bits.count - 1) };
  }

  #addRegister(name: string, register: RegisterDefinition): void {
    checkKeys(`the register ${name}`, register, ["offset", "reset", "access", "count", "stride", "fields"]);
    const { offset, reset = 0, access, count = 1, stride = REGISTER_BYTES, fields = {} } = register;
    const slot = this.slots.length;
    this.#whole(`the count of ${name}`, count, 1, MAX_SLOTS - slot);
    this.#whole(`the stride of ${name}`, stride, REGISTER_BYTES, MAX_OFFSET);
    this.#whole(`the reset value of ${name}`, reset, -(2 ** 31), ALL_BITS);
    for (let index = 0; index < count; index++) this.#place(name, index, offset + index * stride);
    this.#bits.set(name, { slot, count, mask: ALL_BITS, shift: 0 });

    const masks = ACCESSES.map(() => 0);
    const mark = (how: BitAccess | undefined, mask: number): void => {
      if (how === undefined) return;
      if (!ACCESSES.includes(how)) throw unknownName("access", how, ACCESSES);
      masks[ACCESSES.indexOf(how)] |= mask;
    };
    mark(access, ALL_BITS);
    for (const [field, given] of Object.entries(fields)) {
      const detailed = typeof given === "object" && "bits" in given ? given : { bits: given as FieldBits, access };
      const [high, low = high] = [detailed.bits].flat();
      this.#whole(`the highest bit of ${name}.${field}`, high, 0, 31);
      this.#whole(`the lowest bit of ${name}.${field}`, low, 0, high);
      const mask = (ALL_BITS >>> (31 - high + low)) << low;
      mark(detailed.access, mask);
      this.#bits.set(`${name}.${field}`, { slot, count, mask, shift: low });
      this.#fields.push([this.#registers.length, field, high, low]);
    }
    this.#registers.push([name, offset, count, stride, ...[reset, ...masks].map((value) => value >>> 0)]);
  }

  #place(register: string, index: number, offset: number): void {
    this.#whole(`the offset of ${register}`, offset, 0, MAX_OFFSET);
    if (offset % REGISTER_BYTES !== 0) throw invalid(this.#definition, `${register} is not at a multiple of 4`);
    const other = this.#owners.get(offset);
    if (other) throw invalid(this.#definition, `${register} overlaps ${other}; move one`);
    this.#owners.set(offset, register);
    this.slots.push({ register, index });
    this.bytes = Math.max(this.bytes, offset + REGISTER_BYTES);
  }

  #whole(what: string, value: number, minimum: number, maximum: number): number {
    if (Number.isInteger(value) && value >= minimum && value <= maximum) return value;
    throw invalid(this.#definition, `${what} cannot be ${value}; give a whole number from ${minimum} to ${maximum}`);
  }
}
