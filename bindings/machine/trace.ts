import type { Engine } from "./engine.ts";
import { findBlock } from "./names.ts";

interface Occurrence {
  device: string;
  timeNs: number;
  /** The instruction that caused it, unless the host or a timer did. */
  core?: number;
  pc?: bigint;
}

/** Something that a traced device did, or that was done to it. */
export type TraceRecord = Occurrence &
  (
    | { type: "read" | "write"; register: string; offset: number; bytes: number; value: bigint }
    | { type: "note"; category: string; message: string }
    /** A wire's new level, or a clock's new rate. */
    | { type: "change"; name: string; index: number; value: number }
  );

const SIGNAL = /^(wire|clock)-/;

export function forwardTraces(engine: Engine): void {
  const emit = (record: TraceRecord): void => engine.events.emit("trace", record);
  engine.onCore("access", ({ block, write, offset, bytes, value, timeNs, core, pc }) => {
    const register = block.registerName(offset);
    emit({ type: write ? "write" : "read", device: block.name, register, offset, bytes, value, timeNs, core, pc });
  });
  engine.onCore("note", ({ block, category, message, timeNs, core, pc }) => {
    emit({ type: "note", device: block.name, category, message, timeNs, core, pc });
  });
  engine.onCore("change", ({ block, member: { name, index }, value, timeNs }) => {
    emit({ type: "change", device: block.name, name, index, value, timeNs });
  });
}

export function traceDevice(engine: Engine, device: string, traced: boolean): void {
  const block = findBlock(engine.board, device);
  block.trace(traced);
  for (const { kind, name, index } of block.members) if (SIGNAL.test(kind)) block.member(name, index).trace(traced);
}
