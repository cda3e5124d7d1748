// The world around the chip: what a program can set, measure and break, by name.
import type { Member } from "../core/block.ts";
import { TegrasimError } from "../errors.ts";
import { type Duration, parseDuration } from "./duration.ts";
import type { Engine } from "./engine.ts";
import { Directory, type NamedMember } from "./names.ts";
import type { Timetable } from "./timetable.ts";

export interface Described {
  /** The shortest name that is unique in this machine. "device:name" always works too. */
  name: string;
  device: string;
  summary: string;
}

export interface GaugeInfo extends Described {
  unit: string;
  value: number;
}

export interface InputInfo extends GaugeInfo {
  minimum: number;
  maximum: number;
}

export interface FaultInfo extends Described {
  armed: boolean;
}

export interface When {
  /** A moment of virtual time, since power-on. By default, or if it has passed, now. */
  at?: Duration;
}

const SWITCH_WORDS = new Map(Object.entries({ on: 1, off: 0, true: 1, false: 0, yes: 1, no: 0 }));

const memberOf = ({ block, info }: NamedMember): Member => block.member(info.name, info.index);
const describe = ({ name, block, info }: NamedMember): Described => ({
  name,
  device: block.name,
  summary: info.summary ?? "",
});
const measure = (entry: NamedMember): GaugeInfo => ({
  ...describe(entry),
  unit: entry.info.unit ?? "",
  value: memberOf(entry).value,
});

function change(timetable: Timetable, kind: "input" | "fault", entry: NamedMember, value: number, when: When): void {
  const { name, index } = entry.info;
  timetable.add({ kind, device: entry.block.name, name, index, value }, parseDuration(when.at ?? 0, "at"));
}

/** Facts of the world, such as a temperature or a cable. */
export class Inputs {
  readonly #directory: Directory;
  readonly #timetable: Timetable;

  /** @internal */
  constructor(engine: Engine, timetable: Timetable) {
    this.#directory = new Directory(engine.board, "input");
    this.#timetable = timetable;
    timetable.performers.input = ({ device, name, index, value }) =>
      engine.hardware.find(device)?.find(name, index)?.set(value);
  }

  list(): InputInfo[] {
    return this.#directory.entries.map((entry) => {
      const { minimum = 0, maximum = 0 } = entry.info;
      return { ...measure(entry), minimum, maximum };
    });
  }

  get(name: string): number {
    return memberOf(this.#directory.find(name)).value;
  }

  /** A switch takes 0 and 1, a boolean, or "on" and "off". */
  set(name: string, value: number | boolean | string, when: When = {}): void {
    const entry = this.#directory.find(name);
    const { unit, minimum = 0, maximum = 0 } = entry.info;
    const text = String(value).trim().toLowerCase();
    const number = (unit === "switch" ? SWITCH_WORDS.get(text) : undefined) ?? Number(text || Number.NaN);
    if (unit === "switch" ? number !== 0 && number !== 1 : !(number >= minimum && number <= maximum)) {
      const range = unit === "switch" ? "on or off" : `a number from ${minimum} to ${maximum} ${unit}`.trimEnd();
      throw new TegrasimError("bad-option", `${entry.name} cannot be ${JSON.stringify(text)}; give ${range}`);
    }
    change(this.#timetable, "input", entry, number, when);
  }
}

/** Quantities to look at, such as a fan's speed. */
export class Gauges {
  readonly #directory: Directory;

  /** @internal */
  constructor(engine: Engine) {
    this.#directory = new Directory(engine.board, "gauge");
  }

  list(): GaugeInfo[] {
    return this.#directory.entries.map(measure);
  }

  get(name: string): number {
    return memberOf(this.#directory.find(name)).value;
  }
}

/** Misbehaviour on demand. A fault strikes once for each arming. */
export class Faults {
  readonly #directory: Directory;
  readonly #timetable: Timetable;

  /** @internal */
  constructor(engine: Engine, timetable: Timetable) {
    this.#directory = new Directory(engine.board, "fault");
    this.#timetable = timetable;
    timetable.performers.fault = ({ device, name, index, value }) =>
      engine.hardware
        .find(device)
        ?.find(name, index)
        ?.arm(value !== 0);
  }

  list(): FaultInfo[] {
    return this.#directory.entries.map((entry) => ({ ...describe(entry), armed: memberOf(entry).value !== 0 }));
  }

  /** Whether it waits to strike. */
  isArmed(name: string): boolean {
    return memberOf(this.#directory.find(name)).value !== 0;
  }

  arm(name: string, when: When = {}): void {
    change(this.#timetable, "fault", this.#directory.find(name), 1, when);
  }

  disarm(name: string, when: When = {}): void {
    change(this.#timetable, "fault", this.#directory.find(name), 0, when);
  }
}
