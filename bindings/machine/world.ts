// The world around the chip: what a program can set, measure and break, by name.
import type { Member } from "../core/block.ts";
import { TegrasimError } from "../errors.ts";
import { type Duration, parseDuration } from "./duration.ts";
import type { Engine } from "./engine.ts";
import { Directory, type NamedMember } from "./names.ts";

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

interface Change {
  kind: "input" | "fault";
  device: string;
  name: string;
  index: number;
  value: number;
  timeNs: number;
}

/** Changes to inputs and faults that are still to come. They are data, so that snapshots hold them. */
export class Timetable {
  readonly #engine: Engine;
  readonly #changes = new Set<Change>();

  constructor(engine: Engine) {
    this.#engine = engine;
    engine.persist("timetable", {
      save: () => [...this.#changes],
      restore: (changes) => {
        for (const change of changes) this.#schedule(change);
      },
    });
  }

  add(kind: Change["kind"], { block, info }: NamedMember, value: number, { at = 0 }: When): void {
    const change = {
      kind,
      device: block.name,
      name: info.name,
      index: info.index,
      value,
      timeNs: parseDuration(at, "at"),
    };
    if (change.timeNs > this.#engine.hardware.nowNs) this.#schedule(change);
    else this.#apply(change);
  }

  #schedule(change: Change): void {
    this.#changes.add(change);
    this.#engine.at(change.timeNs, () => {
      this.#changes.delete(change);
      this.#apply(change);
    });
  }

  #apply({ kind, device, name, index, value }: Change): void {
    const member = this.#engine.hardware.find(device)?.find(name, index);
    this.#engine.act(() => (kind === "input" ? member?.set(value) : member?.arm(value !== 0)));
  }
}

/** Facts of the world, such as a temperature or a cable. */
export class Inputs {
  readonly #directory: Directory;
  readonly #timetable: Timetable;

  /** @internal */
  constructor(engine: Engine, timetable: Timetable) {
    this.#directory = new Directory(engine.board, "input");
    this.#timetable = timetable;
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
    this.#timetable.add("input", entry, number, when);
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
  }

  list(): FaultInfo[] {
    return this.#directory.entries.map((entry) => ({ ...describe(entry), armed: memberOf(entry).value !== 0 }));
  }

  arm(name: string, when: When = {}): void {
    this.#timetable.add("fault", this.#directory.find(name), 1, when);
  }

  disarm(name: string, when: When = {}): void {
    this.#timetable.add("fault", this.#directory.find(name), 0, when);
  }
}
