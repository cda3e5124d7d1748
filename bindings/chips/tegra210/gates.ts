// Says which register bit stands between a block and the bus, for findings.
import type { Block } from "../../core/block.ts";
import type { Hardware } from "../../core/hardware.ts";
import type { Board } from "../../parts/board.ts";
import type { Chip, Gate } from "../chip.ts";
import { findClock, RESETS, resetName } from "./car/index.ts";
import { type Clock, type Field, fieldOf, parentOf } from "./car/layout.ts";
import { partitionName } from "./partitions.ts";
import { CAR, PMC } from "./system.ts";

const PWRGATE_STATUS = 0x38;

const place = ({ register, low }: Field): string => `${register.name} bit ${low}`;

function whyStopped(clock: Clock, subject: string, read: (field: Field) => number): string {
  const { pll, enable, release, disable, selector } = clock;
  for (const field of [enable, release, pll?.enable]) {
    if (field && !read(field)) return `enable ${subject} first: ${place(field)}`;
  }
  for (const field of [disable, pll?.powerDown, pll?.reset]) {
    if (field && read(field)) return `start ${subject} first: clear ${place(field)}`;
  }
  if (pll && !read(pll.lock)) return `wait for ${subject} to lock: ${place(pll.lock)}`;
  const parent = findClock(parentOf(clock, read));
  if (parent) return whyStopped(parent, `its source "${parent.name}"`, read);
  return selector ? `give ${subject} a parent in ${selector.register.name}` : `nothing drives ${subject}`;
}

/** For a clock that is off now: the nearest thing on its way from the crystal that stops it. */
export function clockGate(hardware: Hardware, id: number): Gate | undefined {
  const clock = findClock(id);
  const car = hardware.block(CAR);
  const read = (field: Field): number => fieldOf(car.peek(field.register.offset), field);
  return clock && { name: clock.name, advice: whyStopped(clock, "it", read) };
}

export function resetGate(id: number): Gate | undefined {
  return RESETS[id] && { name: resetName(id), advice: `release it first: clear ${place(RESETS[id])}` };
}

/** For a partition that is off, or on but clamped, now. */
export function partitionGate(hardware: Hardware, id: number): Gate {
  const powered = (hardware.block(PMC).peek(PWRGATE_STATUS) >>> id) & 1;
  const advice = powered
    ? "remove its clamps first: REMOVE_CLAMPING_CMD"
    : `power it first: PWRGATE_TOGGLE with partition ${id}`;
  return { name: partitionName(id), advice };
}

/** A block's first clock or reset: from its row, or for an add-on from its node. */
function firstOf(list: "clocks" | "resets", block: Block, board: Board): number | undefined {
  const row = board.rows.get(block);
  if (row) return Object.values(row[list] ?? {})[0];
  const node = board.nodeOf(block);
  const [first] = node ? board.tree.references(node, list, list === "clocks" ? "#clock-cells" : "#reset-cells") : [];
  return first && board.blockOf(first.node)?.name === CAR ? first.args[0] : undefined;
}

export const explainGate: Chip["explainGate"] = (kind, block, board) => {
  const id = kind === "partition" ? board.rows.get(block)?.partition : firstOf(`${kind}s`, block, board);
  if (id === undefined) return undefined;
  return kind === "reset" ? resetGate(id) : (kind === "clock" ? clockGate : partitionGate)(board.hardware, id);
};
