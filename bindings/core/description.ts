// What devices declare, as assembly/machine/describe.ts reports it.

export type Severity = "note" | "warning" | "error";

export interface RuleInfo {
  name: string;
  severity: Severity;
  summary: string;
}

const TRAITS = ["readOnly", "writeOneToClear", "selfClearing", "noEffect", "unmodelled", "reserved"] as const;
export type Trait = (typeof TRAITS)[number];

export interface FieldInfo {
  name: string;
  /** The field's bits, in place. */
  mask: number;
  shift: number;
}

export interface RegisterInfo {
  name: string;
  /** The offset of each instance. */
  offsets: number[];
  reset: number;
  retained: boolean;
  alias?: { of: string; how: "sets" | "clears" };
  /** The mask of the bits that have each trait. */
  traits: Partial<Record<Trait, number>>;
  fields: FieldInfo[];
}

export interface RegisterTable {
  name: string;
  /** In bytes. */
  width: number;
  registers: RegisterInfo[];
}

export interface MemberInfo {
  name: string;
  index: number;
  kind: string;
  handle: number;
  summary?: string;
  unit?: string;
  minimum?: number;
  maximum?: number;
  rule?: RuleInfo;
}

export interface Row {
  kind: number;
  name: string;
  text: string;
  detail: string;
  numbers: number[];
}

const ROW = { map: 0, register: 1, reset: 2, trait: 3, field: 4, member: 5, details: 6, rule: 7 };
const SEVERITIES: Severity[] = ["note", "warning", "error"];

export function parseRule({ name, text, numbers }: Row): RuleInfo {
  return { name, summary: text, severity: SEVERITIES[numbers[0]] };
}

function parseRegister({ name, text, detail, numbers }: Row): RegisterInfo {
  const [offset, count, stride, groupSize, groupStride] = numbers;
  const offsetOf = (index: number): number =>
    offset + Math.floor(index / groupSize) * groupStride + (index % groupSize) * stride;
  const offsets = Array.from({ length: count }, (_, index) => offsetOf(index));
  const alias = text ? { alias: { of: text, how: detail as "sets" | "clears" } } : {};
  return { name, offsets, reset: 0, retained: false, traits: {}, fields: [], ...alias };
}

export function parseRegisterTable([map, ...rows]: Row[]): RegisterTable {
  const registers: RegisterInfo[] = [];
  for (const row of rows) {
    if (row.kind === ROW.register) registers.push(parseRegister(row));
    const register = registers[registers.length - 1];
    const [a, b] = row.numbers;
    if (row.kind === ROW.reset) Object.assign(register, { reset: a, retained: b !== 0 });
    if (row.kind === ROW.trait) register.traits[TRAITS[a]] = b;
    if (row.kind === ROW.field) register.fields.push({ name: row.name, mask: a, shift: b });
  }
  return { name: map.name, width: map.numbers[0], registers };
}

export function parseMembers(rows: Row[]): MemberInfo[] {
  const members: MemberInfo[] = [];
  for (const row of rows) {
    const [a, b] = row.numbers;
    if (row.kind === ROW.member) members.push({ name: row.name, kind: row.text, handle: a, index: b });
    const member = members[members.length - 1];
    if (row.kind === ROW.details) Object.assign(member, { summary: row.name, unit: row.text, minimum: a, maximum: b });
    if (row.kind === ROW.rule) member.rule = parseRule(row);
  }
  return members;
}
