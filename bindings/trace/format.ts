import type { Block } from "../core/block.ts";
import type { TraceRecord } from "./record.ts";
import type { Selection } from "./selection.ts";
import type { Signal } from "./signals.ts";

/** Turns records into the text of one kind of file, a piece at a time. It keeps none of them. */
export interface Format {
  add(record: TraceRecord, block: Block, signal?: Signal): void;
  end(nowNs: number): void;
}

export type Write = (text: string) => void;

/** What a format is made from. */
export interface Setting {
  write: Write;
  selection: Selection;
  nowNs: number;
  /** Names an instruction's address, such as "tegra_pwm_config+0x9c". */
  placeOf(pc: bigint): string;
}
