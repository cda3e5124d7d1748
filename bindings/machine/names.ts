import type { Block } from "../core/block.ts";
import type { MemberInfo } from "../core/description.ts";
import { TegrasimError } from "../errors.ts";
import type { Board } from "../parts/board.ts";

const SUGGESTIONS = 5;

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) next.push(Math.min(next[j] + 1, row[j + 1] + 1, row[j] + Number(a[i] !== b[j])));
    row = next;
  }
  return row[b.length];
}

/** The error for a name that does not exist, with the nearest that do. */
export function unknownName(kind: string, name: string, known: Iterable<string>): TegrasimError {
  const wanted = String(name).slice(0, 100);
  const lower = wanted.toLowerCase();
  const distance = (each: string): number => (each.includes(lower) ? 0 : editDistance(lower, each));
  const ranked = [...new Set(known)].map((each) => ({ each, distance: distance(each.toLowerCase()) }));
  const nearest = ranked.sort((a, b) => a.distance - b.distance).slice(0, SUGGESTIONS);
  const list = nearest.map(({ each }) => each).join(", ");
  const wayOut =
    ranked.length > SUGGESTIONS ? `the nearest are ${list}` : list ? `choose from ${list}` : "there are none";
  return new TegrasimError("bad-option", `there is no ${kind} ${JSON.stringify(wanted)}; ${wayOut}`);
}

/** Refuses anything but an object with some of these properties. */
export function checkKeys(what: string, value: unknown, keys: readonly string[]): void {
  if (typeof value !== "object" || value === null || Array.isArray(value)) {
    throw new TegrasimError(
      "bad-option",
      `${what} cannot be "${String(value)}"; give an object with ${keys.join(", ")}`,
    );
  }
  for (const key of Object.keys(value))
    if (!keys.includes(key)) throw unknownName(`option of ${what} named`, key, keys);
}

function ambiguous(name: string, matches: string[]): TegrasimError {
  return new TegrasimError("bad-option", `"${name}" could be ${matches.join(" or ")}; give one of these`);
}

/** The blocks that a name can mean: "serial@70006000" itself, an alias or label such as "serial0", or "serial". */
function blocksNamed(board: Board, name: string): Block[] {
  const exact = board.hardware.find(name);
  if (exact) return [exact];
  const node = board.tree.find(name);
  const described = node && board.blockOf(node);
  if (described) return [described];
  return board.hardware.blocks.filter((block) => block.name.startsWith(`${name}@`) || block.model === name);
}

export function findBlock(board: Board, name: string): Block {
  const blocks = blocksNamed(board, String(name));
  if (blocks.length === 1) return blocks[0];
  const namesOf = (list: Block[]): string[] => list.map((block) => block.name);
  throw blocks.length > 0
    ? ambiguous(name, namesOf(blocks))
    : unknownName("device", name, namesOf(board.hardware.blocks));
}

export interface NamedMember {
  block: Block;
  info: MemberInfo;
  /** Its name within its device, with an index if it has siblings: "duty[2]". */
  local: string;
  /** "device:local", which is always unique. */
  qualified: string;
  /** `local` where no other device has it, and else `qualified`. */
  name: string;
}

/** Every member of one kind in a machine, by name. */
export class Directory {
  readonly #board: Board;
  readonly #kind: string;
  #entries?: NamedMember[];

  constructor(board: Board, kind: "input" | "gauge" | "fault" | "channel") {
    this.#board = board;
    this.#kind = kind;
  }

  get entries(): NamedMember[] {
    if (this.#entries) return this.#entries;
    const all = this.#board.hardware.blocks.flatMap((block) => {
      const members = block.members.filter((info) => info.kind === this.#kind);
      return members.map((info) => {
        const indexed = members.some((other) => other.name === info.name && other.index > 0);
        const local = indexed ? `${info.name}[${info.index}]` : info.name;
        return { block, info, local, qualified: `${block.name}:${local}` };
      });
    });
    const isUnique = (local: string): boolean => all.filter((each) => each.local === local).length === 1;
    this.#entries = all.map((each) => ({ ...each, name: isUnique(each.local) ? each.local : each.qualified }));
    return this.#entries;
  }

  find(name: string): NamedMember {
    const [, device, local] = /^(?:(.*):)?(.*)$/s.exec(name) as RegExpExecArray;
    const blocks = device === undefined ? undefined : blocksNamed(this.#board, device);
    const matches = this.entries.filter((each) => each.local === local && (blocks?.includes(each.block) ?? true));
    if (matches.length === 1) return matches[0];
    const namesOf = (list: NamedMember[]): string[] => list.map((each) => each.name);
    throw matches.length > 0 ? ambiguous(name, namesOf(matches)) : unknownName(this.#kind, name, namesOf(this.entries));
  }
}
