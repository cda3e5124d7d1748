// The topics of `tegrasim list`. Each gives its entries as data, and as the rows of a table.
import { BOARDS, DEFAULT_BOARD } from "../boards/index.ts";
import type { Block } from "../core/block.ts";
import { Directory } from "../machine/names.ts";
import type { Board } from "../parts/board.ts";
import type { RuleUse } from "./catalogue.ts";
import { hex, registerCells } from "./registers.ts";

export interface Listing {
  entries: object[];
  /** The first is the heading. */
  rows: string[][];
}

function listing<Entry extends object>(entries: Entry[], heading: string[], row: (entry: Entry) => string[]): Listing {
  return { entries, rows: [heading, ...entries.map(row)] };
}

export function listBoards(): Listing {
  const entries = Object.entries(BOARDS).map(([name, { summary, guest }]) => ({
    name,
    guest,
    summary,
    default: name === DEFAULT_BOARD,
  }));
  return listing(entries, ["BOARD", "GUEST", "SUMMARY"], (each) => [
    each.name,
    each.guest,
    each.summary + (each.default ? " (the default)" : ""),
  ]);
}

export function listDevices(board: Board, blocks: Block[]): Listing {
  const labels = new Map<Block | undefined, string[]>();
  for (const table of ["aliases", "__symbols__"]) {
    for (const label of board.tree.root.child(table)?.properties.keys() ?? []) {
      const node = board.tree.find(label);
      const block = node && board.blockOf(node);
      labels.set(block, [...new Set(labels.get(block)).add(label)]);
    }
  }
  const entries = blocks.map((block) => {
    const row = board.rows.get(block);
    const { interrupts, clocks, resets, partition, clientGroup, dmaRequests } = row ?? {};
    return {
      name: block.name,
      model: block.model,
      labels: labels.get(block) ?? [],
      node: board.nodeOf(block)?.path,
      regions: block.regions.map(({ address, size }) => ({ address, size })),
      chip: row && { interrupts, clocks, resets, partition, clientGroup, dmaRequests },
    };
  });
  return listing(entries, ["DEVICE", "MODEL", "ADDRESS", "SIZE", "LABELS"], ({ name, model, regions, labels }) => [
    name,
    model,
    ...(regions[0] ? [hex(regions[0].address), hex(regions[0].size)] : ["", ""]),
    labels.join(" "),
  ]);
}

export function listRegisters(blocks: Block[]): Listing {
  const entries = blocks.flatMap(({ name, table }) =>
    table.registers.map((register) => ({ device: name, bytes: table.width, ...register })),
  );
  return listing(entries, ["DEVICE", "OFFSET", "REGISTER", "RESET", "BITS"], (each) => {
    const { offset, name, reset, bits } = registerCells(each);
    return [each.device, offset, name, reset, bits];
  });
}

export function listRules(rules: RuleUse[]): Listing {
  return listing(rules, ["RULE", "SEVERITY", "SUMMARY"], ({ name, severity, summary, universal, models }) => [
    name,
    severity,
    `${summary} (${universal ? "every block" : models.join(", ")})`,
  ]);
}

/** The board must have been started, for its values to be those at power-on. */
export function listMembers(board: Board, blocks: Block[], kind: "input" | "fault" | "gauge"): Listing {
  const members = new Directory(board, kind).entries.filter(({ block }) => blocks.includes(block));
  const entries = members.map(({ name, block, info }) => ({
    name,
    device: block.name,
    summary: info.summary ?? "",
    ...(kind !== "fault" && { unit: info.unit, value: block.member(info.name, info.index).value }),
    ...(kind === "input" && { minimum: info.minimum, maximum: info.maximum }),
  }));
  const heading = { input: ["INPUT", "RANGE", "INITIAL"], gauge: ["GAUGE", "UNIT"], fault: ["FAULT", "DEVICE"] }[kind];
  return listing(entries, [...heading, "SUMMARY"], ({ name, device, summary, unit = "", value, minimum, maximum }) => {
    if (kind !== "input") return [name, kind === "fault" ? device : unit, summary];
    if (unit === "switch") return [name, "on or off", value ? "on" : "off", summary];
    return [name, `${minimum} to ${maximum} ${unit}`.trimEnd(), String(value), summary];
  });
}
