// A register as a few short cells of text.
import type { FieldInfo, RegisterInfo, Trait } from "../core/description.ts";

export const TRAIT_MARKS: Record<Trait, [mark: string, meaning: string]> = {
  readOnly: ["ro", "read-only"],
  writeOneToClear: ["w1c", "writing a one clears it"],
  selfClearing: ["sc", "acts when written, and is not stored"],
  noEffect: ["ne", "stored, and rightly without effect"],
  unmodelled: ["um", "stored, but its effect has no model"],
  reserved: ["rsvd", "reserved"],
};

const ALL_BITS = 0xffff_ffff;

export const hex = (value: number): string => `0x${value.toString(16)}`;

/** Such as "0x10", "0x10 + 4i" or "0x10 + 0x40g + 4i". */
function describeOffsets(offsets: number[]): string {
  const [first, second] = offsets;
  if (second === undefined) return hex(first);
  const stride = second - first;
  const group = offsets.findIndex((offset, index) => offset !== first + index * stride);
  const step = (bytes: number): string => (bytes < 10 ? String(bytes) : hex(bytes));
  if (group < 0) return `${hex(first)} + ${step(stride)}·i`;
  return `${hex(first)} + ${step(offsets[group] - first)}·(i/${group}) + ${step(stride)}·(i%${group})`;
}

export interface RegisterCells {
  offset: string;
  name: string;
  reset: string;
  /** Its traits, and then its fields with theirs. */
  bits: string;
}

export function registerCells({ name, offsets, reset, retained, alias, traits, fields }: RegisterInfo): RegisterCells {
  const marked = Object.entries(traits).map(([trait, mask]) => ({ mark: TRAIT_MARKS[trait as Trait][0], mask }));
  const partial = marked.filter(({ mask }) => mask !== ALL_BITS);
  const covers = (mask: number, field: FieldInfo): boolean => (field.mask & ~mask) === 0;
  const describeField = (field: FieldInfo): string => {
    const high = 31 - Math.clz32(field.mask);
    const marks = partial.filter(({ mask }) => covers(mask, field)).map(({ mark }) => ` ${mark}`);
    return `${field.name} ${high === field.shift ? high : `${high}:${field.shift}`}${marks.join("")}`;
  };
  const whole = marked.flatMap(({ mark, mask }) => {
    if (mask === ALL_BITS) return mark;
    const rest = fields.reduce((left, field) => (covers(mask, field) ? left & ~field.mask : left), mask) >>> 0;
    return rest ? `${mark} ${hex(rest)}` : [];
  });
  const notes = [...(alias ? [`${alias.how} bits of ${alias.of}`] : []), ...(retained ? ["retained"] : []), ...whole];
  return {
    offset: describeOffsets(offsets),
    name: offsets.length > 1 ? `${name}[${offsets.length}]` : name,
    reset: reset ? hex(reset) : "0",
    bits: [notes.join(", "), fields.map(describeField).join(", ")].filter(Boolean).join("; "),
  };
}
