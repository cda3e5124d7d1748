// Reads the records of assembly/machine/witness.ts from a device's state.
import { BACKTRACE_BYTES, type RawBacktrace, readBacktrace } from "../core/backtrace.ts";
import type { Block } from "../core/block.ts";

export const GATES = ["clock", "reset", "partition"] as const;
export type GateKind = (typeof GATES)[number];

const CLOSING = { happened: 0, timeNs: 8, backtrace: 24, bytes: 24 + BACKTRACE_BYTES };
const POLLING = { reads: 0, firstNs: 8, lastNs: 16, value: 24, offset: 32, backtrace: 40 };

export interface RawPolling {
  reads: number;
  firstNs: number;
  lastNs: number;
  value: number;
  offset: number;
  backtrace?: RawBacktrace;
}

export function stateOf(block: Block, field: string): DataView {
  const { bytes } = block.state().find(({ path }) => path === field) as { bytes: Uint8Array };
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

const numberAt = (view: DataView, at: number): number => Number(view.getBigUint64(at, true));

/** When a gate last closed. There is no record of one that has been closed since the machine's reset. */
export function lastClosing(block: Block, gate: GateKind): { timeNs: number; backtrace?: RawBacktrace } | undefined {
  const view = stateOf(block, "gateClosings");
  const at = GATES.indexOf(gate) * CLOSING.bytes;
  if (numberAt(view, at + CLOSING.happened) === 0) return undefined;
  return { timeNs: numberAt(view, at + CLOSING.timeNs), backtrace: readBacktrace(view, at + CLOSING.backtrace) };
}

export function lastPolling(block: Block): RawPolling {
  const view = stateOf(block, "polling");
  return {
    reads: numberAt(view, POLLING.reads),
    firstNs: numberAt(view, POLLING.firstNs),
    lastNs: numberAt(view, POLLING.lastNs),
    value: numberAt(view, POLLING.value),
    offset: view.getUint32(POLLING.offset, true),
    backtrace: readBacktrace(view, POLLING.backtrace),
  };
}
