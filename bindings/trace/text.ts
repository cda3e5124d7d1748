import type { Format, Setting } from "./format.ts";
import { printable } from "./printable.ts";
import type { AccessRecord, TraceRecord } from "./record.ts";
import type { Signal } from "./signals.ts";

/** Of a register with more fields than this, only those that are not zero are shown. */
const FEW_FIELDS = 6;

export const accessValue = ({ value, bytes }: AccessRecord): string =>
  `0x${value.toString(16).padStart(2 * bytes, "0")}`;

function describeAccess(record: AccessRecord): string {
  const fields = Object.entries(record.fields);
  const shown = fields
    .filter(([, value]) => value !== 0 || fields.length <= FEW_FIELDS)
    .map(([name, value]) => ` ${name}=${value < 10 ? value : `0x${value.toString(16)}`}`);
  return `${record.type} ${record.register} = ${accessValue(record)}${shown.join("")}`;
}

function describeChange({ kind, label, unit }: Signal, value: number): string {
  if (kind === "interrupt") return `interrupt ${label} ${value ? "rises" : "falls"}`;
  if (kind === "wire") return `wire ${label} goes ${value ? "high" : "low"}`;
  if (kind === "clock" && value === 0) return `${label} stops`;
  return `${label} = ${Number(value.toFixed(3))} ${unit}`;
}

function describe(record: TraceRecord, signal?: Signal): string {
  if (record.type === "note") return `${record.category}: ${record.message}`;
  return record.type === "change" ? describeChange(signal as Signal, record.value) : describeAccess(record);
}

const seconds = (ns: number): string => `${Math.floor(ns / 1e9)}.${String(ns % 1e9).padStart(9, "0")}`;

/** A line for each record. */
export function textFormat({ write, placeOf }: Setting): Format {
  return {
    add(record, _block, signal) {
      const origin = record.pc === undefined ? "" : `  (core ${record.core}, ${placeOf(record.pc)})`;
      write(`${seconds(record.timeNs)} ${printable(`${record.device} ${describe(record, signal)}${origin}`)}\n`);
    },
    end() {},
  };
}
