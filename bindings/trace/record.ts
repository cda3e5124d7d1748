import type { Block } from "../core/block.ts";
import type { FieldInfo } from "../core/description.ts";

interface Occurrence {
  device: string;
  timeNs: number;
  /** The instruction that caused it, unless the host or a timer did. */
  core?: number;
  pc?: bigint;
}

export interface AccessRecord extends Occurrence {
  type: "read" | "write";
  register: string;
  offset: number;
  bytes: number;
  value: bigint;
  /** The value of each of the register's fields that the access covers. */
  fields: Record<string, number>;
}

/** A DMA transfer, a command of a stream, or another step of a device's work. */
export interface NoteRecord extends Occurrence {
  type: "note";
  category: string;
  message: string;
}

/** A wire's new level, a clock's new rate, or a waveform's new period or duty. */
export interface ChangeRecord extends Occurrence {
  type: "change";
  name: string;
  index: number;
  value: number;
}

/** Something that a traced device did, or that was done to it. */
export type TraceRecord = AccessRecord | NoteRecord | ChangeRecord;

/** The part of an access that falls on one register. `value` and `lanes` are in the register's own bit positions. */
export interface Piece {
  offset: number;
  value: number;
  lanes: number;
}

export function piecesOf(block: Block, offset: number, bytes: number, value: bigint): Piece[] {
  const { width } = block.table;
  const pieces: Piece[] = [];
  for (let done = 0; done < bytes; ) {
    const lane = (offset + done) % width;
    const part = Math.min(width - lane, bytes - done);
    const bits = Number(BigInt.asUintN(8 * part, value >> BigInt(8 * done)));
    const lanes = ((2 ** (8 * part) - 1) << (8 * lane)) >>> 0;
    pieces.push({ offset: offset + done - lane, value: (bits << (8 * lane)) >>> 0, lanes });
    done += part;
  }
  return pieces;
}

export const fieldValue = ({ mask, shift }: FieldInfo, value: number): number => (value & mask) >>> shift;

/** An access that spans registers has the fields of the later ones as "REGISTER.FIELD". */
export function fieldsOf(block: Block, pieces: Piece[]): Record<string, number> {
  const fields = pieces.flatMap(({ offset, value, lanes }, index) => {
    const prefix = index === 0 ? "" : `${block.registerName(offset)}.`;
    const covered = block.registerAt(offset)?.register.fields.filter(({ mask }) => mask & lanes) ?? [];
    return covered.map((field) => [prefix + field.name, fieldValue(field, value)]);
  });
  return Object.fromEntries(fields);
}
