import type { Block } from "../core/block.ts";
import type { RegisterInfo } from "../core/description.ts";
import { TegrasimError } from "../errors.ts";
import type { Engine } from "../machine/engine.ts";
import type { BlockCoverage, RegisterCoverage } from "./coverage-report.ts";
import { type AccessRecord, fieldValue, type Piece, piecesOf } from "./record.ts";
import { Choice, type Patterns, select } from "./selection.ts";
import { type Tap, Taps } from "./taps.ts";

/** With these, memory stays flat whatever the guest does. */
const MAX_VALUES = 8;
const MAX_UNDECLARED = 256;

export interface Coverage {
  /** What has been touched so far. */
  report(): BlockCoverage[];
  stop(): void;
}

function addSorted(list: number[], value: number, limit = Infinity): void {
  if (list.length >= limit || list.includes(value)) return;
  list.splice(list.findLastIndex((each) => each < value) + 1, 0, value);
}

function untouched({ name, fields }: RegisterInfo): RegisterCoverage {
  const blank = fields.map(({ name }) => ({ name, touched: false, valuesRead: [], valuesWritten: [] }));
  return { name, reads: 0, writes: 0, instances: [], fields: blank };
}

class Tally {
  readonly #block: Block;
  readonly #registers: Map<RegisterInfo, RegisterCoverage>;
  readonly #undeclared: number[] = [];

  constructor(block: Block, registers: RegisterInfo[]) {
    this.#block = block;
    this.#registers = new Map(registers.map((register) => [register, untouched(register)]));
  }

  add({ type, offset, bytes, value }: AccessRecord): void {
    for (const piece of piecesOf(this.#block, offset, bytes, value)) this.#addPiece(piece, type === "write");
  }

  report(): BlockCoverage {
    const { name: device, model } = this.#block;
    const registers = [...this.#registers.values()];
    return structuredClone({ device, model, registers, undeclaredOffsets: this.#undeclared });
  }

  #addPiece({ offset, value, lanes }: Piece, write: boolean): void {
    const found = this.#block.registerAt(offset);
    if (!found) addSorted(this.#undeclared, offset, MAX_UNDECLARED);
    const counts = found && this.#registers.get(found.register);
    if (!counts) return;
    const { fields, reset, traits } = found.register;
    counts[write ? "writes" : "reads"]++;
    addSorted(counts.instances, found.index);
    // A one in these does something, whatever they hold after a reset.
    const strobes = write ? (traits.writeOneToClear ?? 0) | (traits.selfClearing ?? 0) : 0;
    const ignored = write ? (traits.readOnly ?? 0) : 0;
    fields.forEach((field, index) => {
      const covered = field.mask & lanes & ~ignored;
      if (!covered) return;
      const entry = counts.fields[index];
      entry.touched ||= ((value ^ (reset & ~strobes)) & covered) !== 0;
      addSorted(write ? entry.valuesWritten : entry.valuesRead, fieldValue(field, value), MAX_VALUES);
    });
  }
}

export function startCoverage(engine: Engine, patterns: Patterns): Coverage {
  const tallies = new Map<Block, Tally>();
  const tap: Tap = { selection: new Map(), hear: (record, block) => tallies.get(block)?.add(record as AccessRecord) };
  for (const [block, { reads, writes, registers }] of select(engine.board, patterns)) {
    const counted = block.table.registers.filter((each) => reads || writes || registers.has(each));
    if (counted.length === 0 && !((reads || writes) && block.model === "unmodelled")) continue;
    tap.selection.set(block, Object.assign(new Choice(), { reads, writes, registers }));
    tallies.set(block, new Tally(block, counted));
  }
  if (tallies.size === 0) {
    throw new TegrasimError("bad-option", `"${patterns}" chooses no register to count; name a device that has some`);
  }
  Taps.of(engine).add(tap);
  return {
    report: () => [...tallies.values()].map((tally) => tally.report()),
    stop: () => Taps.of(engine).remove(tap),
  };
}
