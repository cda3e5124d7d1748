import type { ChipBlockInfo } from "../chips/chip.ts";
import type { Block } from "../core/block.ts";
import type { FieldInfo, RegisterInfo } from "../core/description.ts";
import type { AccessWidth } from "../core/hardware.ts";
import { TegrasimError } from "../errors.ts";
import { type Duration, parseDuration } from "./duration.ts";
import type { Engine } from "./engine.ts";
import { DEFAULT_WITHIN, Line } from "./line.ts";
import { unknownName } from "./names.ts";
import { type DeviceStatus, statusOf } from "./status.ts";
import type { WaitOptions } from "./wait.ts";

export type FieldValues = Record<string, number | boolean>;

export interface PollOptions extends WaitOptions {
  /** Which of an array of registers. */
  index?: number;
  /** The time between reads. By default a microsecond, growing to a sixteenth of the time spent so far. */
  interval?: Duration;
}

interface Target {
  register: RegisterInfo;
  offset: number;
  field?: FieldInfo;
}

const FIRST_INTERVAL_NS = 1000;

/**
 * One block's registers, by name: "CSR", "CSR.WIDTH" for a field, and "CSR[3].WIDTH" or a separate index for one of an
 * array. Reads and writes cross the bus as a core's do, with their side effects and findings.
 */
export class Device {
  readonly name: string;
  readonly model: string;
  /** What the chip says of an on-chip block: its clocks, resets, interrupts and partition. */
  readonly chip: Readonly<ChipBlockInfo> | undefined;
  readonly #engine: Engine;
  readonly #block: Block;
  #byName?: Map<string, RegisterInfo>;

  /** @internal */
  constructor(engine: Engine, block: Block) {
    this.name = block.name;
    this.model = block.model;
    this.chip = engine.board.rows.get(block);
    this.#engine = engine;
    this.#block = block;
  }

  get registers(): readonly RegisterInfo[] {
    return this.#block.table.registers;
  }

  /** Its power, clock and reset, and a count of its work. Looking has no side effect. */
  get status(): DeviceStatus {
    return statusOf(this.#block);
  }

  /** The physical address of a register, or with no name of the block. */
  address(name?: string, index?: number): number {
    return this.#addressOf(name === undefined ? (this.#block.regions[0]?.offset ?? 0) : this.#find(name, index).offset);
  }

  read(name: string, index?: number): number {
    const target = this.#find(name, index);
    return extract(target.field, this.#read(target));
  }

  /** Reads a register once, and returns each of its fields. */
  fields(name: string, index?: number): Record<string, number> {
    const target = this.#find(name, index);
    const value = this.#read(target);
    return Object.fromEntries(target.register.fields.map((field) => [field.name, extract(field, value)]));
  }

  /** Looks at a register or field with no side effect, even while the block is gated or has no address. */
  peek(name: string, index?: number): number {
    const { field, offset } = this.#find(name, index);
    return extract(field, this.#block.peek(offset));
  }

  /** Writes a whole register, from a number or from fields with the rest zero. Writing one field is `modify`. */
  write(name: string, value: number | boolean | FieldValues, index?: number): void {
    const target = this.#find(name, index);
    if (typeof value === "object") this.#write(target, this.#insert(target, 0, value));
    else if (target.field) this.#modify(target, { [target.field.name]: value });
    else this.#write(target, checkFits(`${this.name} ${name}`, value, 8 * this.#block.table.width));
  }

  /** Reads a register, changes some fields and writes it back. Other bits that a one would clear are written zero. */
  modify(name: string, fields: FieldValues, index?: number): void {
    this.#modify(this.#find(name, index), fields);
  }

  /** Runs the machine, reading a register or field until it has a value or passes a test. By default, within 1 s. */
  async poll(
    name: string,
    wanted: number | boolean | ((value: number) => boolean),
    options: PollOptions = {},
  ): Promise<number> {
    const { hardware } = this.#engine;
    const target = this.#find(name, options.index);
    const passes = typeof wanted === "function" ? wanted : (value: number): boolean => value === Number(wanted);
    const intervalNs = options.interval === undefined ? undefined : parseDuration(options.interval, "interval") || 1;
    const withinNs = parseDuration(options.within ?? DEFAULT_WITHIN, "within");
    const startNs = hardware.nowNs;
    let value = 0;
    const condition = {
      what: `${this.name} ${name} to ${typeof wanted === "function" ? "pass its test" : `be ${Number(wanted)}`}`,
      dueNs: startNs,
      explain: () => `It last read 0x${value.toString(16)}.`,
      check: (): number | undefined => {
        const { nowNs } = hardware;
        if (nowNs < condition.dueNs) return undefined;
        const stepNs = intervalNs ?? Math.max(FIRST_INTERVAL_NS, Math.floor((nowNs - startNs) / 16));
        condition.dueNs = Math.min(nowNs + stepNs, startNs + withinNs);
        value = extract(target.field, this.#read(target));
        return passes(value) ? value : undefined;
      },
    };
    return this.#engine.wait(condition, { ...options, within: withinNs });
  }

  /** One of the block's interrupt outputs. */
  interrupt(index = 0): Line {
    return this.line("irq", index);
  }

  /** Any of the block's wires. */
  line(name: string, index = 0): Line {
    const wires = this.#block.members.filter((member) => member.kind.startsWith("wire-"));
    const label = (wire: { name: string; index: number }): string => `${wire.name}[${wire.index}]`;
    if (!wires.some((wire) => wire.name === name && wire.index === index)) {
      throw unknownName(`wire of ${this.name} named`, label({ name, index }), wires.map(label));
    }
    return new Line(this.#engine, this.#block.member(name, index), `${this.name} ${label({ name, index })}`);
  }

  #find(path: string, givenIndex?: number): Target {
    const [, name = path, indexInPath, fieldName] = /^([^.[]+)(?:\[(\d+)\])?(?:\.(.+))?$/.exec(path) ?? [];
    this.#byName ??= new Map(this.registers.map((register) => [register.name, register]));
    const register = this.#byName.get(name);
    if (!register) throw unknownName(`register of ${this.name} named`, name, this.#byName.keys());
    const index = givenIndex ?? Number(indexInPath ?? 0);
    const offset = register.offsets[index];
    if (offset === undefined) {
      const message = `${this.name} has no ${name}[${index}]; give an index from 0 to ${register.offsets.length - 1}`;
      throw new TegrasimError("bad-option", message);
    }
    return { register, offset, field: fieldName === undefined ? undefined : this.#field(register, fieldName) };
  }

  /** A register that sets or clears bits of another has that one's fields. */
  #field(register: RegisterInfo, name: string): FieldInfo {
    const fields = [...register.fields, ...(this.#byName?.get(register.alias?.of ?? "")?.fields ?? [])];
    const field = fields.find((each) => each.name === name);
    if (field) return field;
    const known = fields.map((each) => each.name);
    throw unknownName(`field of ${this.name} ${register.name} named`, name, known);
  }

  #insert({ register }: Target, into: number, values: FieldValues): number {
    let result = into;
    for (const [name, value] of Object.entries(values)) {
      const { mask, shift } = this.#field(register, name);
      const bits = checkFits(`${this.name} ${register.name}.${name}`, value, 32 - Math.clz32(mask) - shift);
      result = (result & ~mask) | (bits << shift);
    }
    return result >>> 0;
  }

  #modify(target: Target, fields: FieldValues): void {
    const { traits, alias } = target.register;
    const dropped = (traits.writeOneToClear ?? 0) | (traits.reserved ?? 0);
    this.#write(target, this.#insert(target, alias ? 0 : this.#read(target) & ~dropped, fields));
  }

  #addressOf(offset: number): number {
    const region = this.#block.regions.find((each) => offset >= each.offset && offset < each.offset + each.size);
    if (region) return region.address + offset - region.offset;
    throw new TegrasimError("bus", `${this.name} ${this.#block.registerName(offset)} has no address; use peek`);
  }

  #read({ offset }: Target): number {
    const width = this.#block.table.width as AccessWidth;
    return this.#engine.act(() => Number(this.#engine.hardware.read(this.#addressOf(offset), width)));
  }

  #write({ offset }: Target, value: number): void {
    const width = this.#block.table.width as AccessWidth;
    this.#engine.act(() => this.#engine.hardware.write(this.#addressOf(offset), width, BigInt(value)));
  }
}

function extract(field: FieldInfo | undefined, value: number): number {
  return field ? (value & field.mask) >>> field.shift : value;
}

/** A value as unsigned bits. A negative one is taken in two's complement, as JavaScript's bit operators give it. */
export function checkFits(name: string, value: number | boolean, bits: number): number {
  const number = typeof value === "boolean" ? Number(value) : value;
  if (Number.isInteger(number) && number < 2 ** bits && number >= -(2 ** (bits - 1))) {
    return number < 0 ? number + 2 ** bits : number;
  }
  throw new TegrasimError("bad-option", `${name}: ${value} does not fit in ${bits} bits`);
}
