// Patterns, "DEVICES[:WHAT]", and what they choose. docs/tracing.md describes them.
import type { Block } from "../core/block.ts";
import type { RegisterInfo } from "../core/description.ts";
import { TegrasimError } from "../errors.ts";
import { unknownName } from "../machine/names.ts";
import type { Board } from "../parts/board.ts";
import { type Signal, signalsOf } from "./signals.ts";

/** One pattern, or several: in a list, or with commas between them. */
export type Patterns = string | readonly string[];

/** What is chosen of one block. */
export class Choice {
  reads = false;
  writes = false;
  dma = false;
  /** Every note that is not about DMA. */
  commands = false;
  /** Chosen by name, for both reads and writes. */
  readonly registers = new Set<RegisterInfo>();
  readonly signals = new Set<Signal>();

  /** Whether it takes anything but signals. */
  get hasActivity(): boolean {
    return this.reads || this.writes || this.dma || this.commands || this.registers.size > 0;
  }
}

export type Selection = Map<Block, Choice>;

const KINDS = ["registers", "reads", "writes", "dma", "commands", "interrupts", "signals"];

/** Whether a name fits a pattern in which `*` stands for anything. It never backtracks. */
export function fits(pattern: string, name: string): boolean {
  const [first, ...rest] = pattern.split("*");
  const last = rest.pop();
  if (last === undefined) return name === first;
  let at = first.length;
  for (const part of rest) {
    at = name.indexOf(part, at);
    if (at < 0) return false;
    at += part.length;
  }
  return name.startsWith(first) && name.endsWith(last) && at <= name.length - last.length;
}

/** By full name, alias or label; or else all that fit by name, by name without the address, or by model. */
export function blocksFitting(board: Board, pattern: string): Block[] {
  const { hardware, tree } = board;
  const node = tree.find(pattern);
  const named = hardware.find(pattern) ?? (node && board.blockOf(node));
  if (named) return [named];
  const fitting = hardware.blocks.filter(({ name, model }) =>
    [name, name.split("@")[0], model].some((each) => fits(pattern, each)),
  );
  if (fitting.length > 0) return fitting;
  const names = hardware.blocks.map(({ name }) => name);
  throw unknownName("device", pattern, names);
}

/** Adds to a block's choice, and returns whether `what` meant anything there. */
function choose(block: Block, choice: Choice, what: string): boolean {
  const is = (...kinds: string[]): boolean => what === "*" || kinds.includes(what);
  choice.reads ||= is("registers", "reads");
  choice.writes ||= is("registers", "writes");
  choice.dma ||= is("dma");
  choice.commands ||= is("commands");
  const byName = (name: string): boolean => !KINDS.includes(what) && fits(what, name);
  const registers = block.table.registers.filter(({ name }) => byName(name));
  const signals = [...signalsOf(block).values()].filter(
    ({ kind, label, member }) =>
      is("signals") || (is("interrupts") && kind === "interrupt") || byName(label) || byName(member.name),
  );
  for (const register of registers) choice.registers.add(register);
  for (const signal of signals) choice.signals.add(signal);
  return is(...KINDS) || registers.length + signals.length > 0;
}

function namesIn(block: Block): string[] {
  return [
    ...block.table.registers.map(({ name }) => name),
    ...[...signalsOf(block).values()].map(({ label }) => label),
  ];
}

export function select(board: Board, patterns: Patterns): Selection {
  const list = [patterns].flat();
  if (list.length === 0 || list.some((each) => typeof each !== "string")) {
    throw new TegrasimError("bad-option", 'give a pattern as text, such as "pwm" or "i2c*:writes"');
  }
  const selection: Selection = new Map();
  for (const pattern of list.flatMap((each) => each.split(","))) {
    const [, devices, what = "*"] = /^([^:]*)(?::(.*))?$/s.exec(pattern.trim()) as RegExpExecArray;
    const blocks = blocksFitting(board, devices);
    let meant = false;
    for (const block of blocks) {
      const choice = selection.get(block) ?? new Choice();
      if (!choose(block, choice, what)) continue;
      selection.set(block, choice);
      meant = true;
    }
    if (!meant) throw unknownName("kind of event, register or signal", what, [...KINDS, ...blocks.flatMap(namesIn)]);
  }
  return selection;
}
