import { printable } from "./printable.ts";

export interface FieldCoverage {
  name: string;
  /** Whether it was written or read with any value but the one that it has after a reset. */
  touched: boolean;
  /** The first eight distinct values of each, sorted. */
  valuesRead: number[];
  valuesWritten: number[];
}

export interface RegisterCoverage {
  name: string;
  reads: number;
  writes: number;
  /** The indices that were accessed, for an array of registers; `[0]` for a single one. */
  instances: number[];
  fields: FieldCoverage[];
}

export interface BlockCoverage {
  device: string;
  model: string;
  registers: RegisterCoverage[];
  /** The first 256 offsets that were accessed and that its table lacks. */
  undeclaredOffsets: number[];
}

const isTouched = ({ reads, writes }: RegisterCoverage): boolean => reads + writes > 0;
const names = (list: { name: string }[]): string => list.map(({ name }) => name).join(" ");
const count = (number: number, noun: string): string => `${number} ${noun}${number === 1 ? "" : "s"}`;

function describeRegister({ name, reads, writes, instances, fields }: RegisterCoverage): string {
  const indices = instances.at(-1) === 0 ? "" : `[${instances.join(",")}]`;
  const [touched, missed] = [true, false].map((state) => names(fields.filter((field) => field.touched === state)));
  const parts = [`${count(reads, "read")}, ${count(writes, "write")}`, touched && `touched ${touched}`];
  return `  ${name}${indices}: ${[...parts, missed && `not ${missed}`].filter(Boolean).join("; ")}`;
}

function describeBlock({ device, registers, undeclaredOffsets }: BlockCoverage): string[] {
  const used = registers.filter(isTouched);
  const fields = registers.flatMap((register) => register.fields);
  const touchedFields = fields.filter(({ touched }) => touched).length;
  const lines = [
    `${device}: ${used.length} of ${count(registers.length, "register")}, ${touchedFields} of ${count(fields.length, "field")}`,
    ...used.map(describeRegister),
  ];
  const unused = registers.filter((each) => !isTouched(each));
  if (used.length > 0 && unused.length > 0) lines.push(`  never accessed: ${names(unused)}`);
  const offsets = undeclaredOffsets.map((offset) => `0x${offset.toString(16)}`).join(" ");
  return offsets ? [...lines, `  accessed, but not in its table: ${offsets}`] : lines;
}

export function formatCoverage(report: readonly BlockCoverage[]): string {
  return report.flatMap(describeBlock).map(printable).join("\n");
}
