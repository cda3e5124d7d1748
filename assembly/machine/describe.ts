// Tells the host what a device declares, a row at a time. bindings/core/description.ts reads the rows.
import { Device } from "./device";
import { describeRow } from "./host";
import { Member } from "./member";
import { Register, TRAIT_COUNT } from "./registers";
import { Check, Rule, UNIVERSAL_RULES } from "./rules";
import { Fault, Gauge, Input } from "./world";

const enum Row {
  /** name; width in bytes */
  Map,
  /** name, the register that it is an alias of, how; offset, count, stride, group size, group stride */
  Register,
  /** reset value, retained */
  Reset,
  /** trait, mask */
  Trait,
  /** name; mask, shift */
  Field,
  /** name, kind; handle, index */
  Member,
  /** summary, unit; minimum, maximum */
  Details,
  /** name, summary; severity */
  Rule,
}

function row(kind: Row, name: string, text: string = "", a: f64 = 0, b: f64 = 0): void {
  describeRow(kind, name, text, "", a, b, 0, 0, 0);
}

function describeRegister(register: Register): void {
  const alias = register.aliasOf;
  describeRow(
    Row.Register,
    register.name,
    alias ? alias.name : "",
    register.aliasSets ? "sets" : "clears",
    register.offset,
    register.count,
    register.stride,
    register.groupSize,
    register.groupStride,
  );
  row(Row.Reset, "", "", register.resetValue, register.isRetained ? 1 : 0);
  for (let trait = 0; trait < TRAIT_COUNT; trait++) {
    if (register.bitsThatAre(trait)) row(Row.Trait, "", "", trait, register.bitsThatAre(trait));
  }
  for (let i = 0; i < register.fields.length; i++) {
    const field = register.fields[i];
    row(Row.Field, field.name, "", field.mask, field.shift);
  }
}

export function describeRegisters(device: Device): void {
  const map = device.file.map;
  row(Row.Map, map.name, "", map.width);
  for (let i = 0; i < map.registers.length; i++) describeRegister(map.registers[i]);
}

export function describeRule(rule: Rule): void {
  row(Row.Rule, rule.name, rule.summary, rule.severity);
}

export function describeUniversalRules(): void {
  for (let i = 0; i < UNIVERSAL_RULES.length; i++) describeRule(UNIVERSAL_RULES[i]);
}

function describeMember(member: Member): void {
  row(Row.Member, member.name, member.kind(), f64(changetype<usize>(member)), member.index);
  if (member instanceof Input) {
    const input = changetype<Input>(member);
    row(Row.Details, input.summary, input.unit, input.minimum, input.maximum);
  } else if (member instanceof Gauge) {
    row(Row.Details, changetype<Gauge>(member).summary, changetype<Gauge>(member).unit);
  } else if (member instanceof Fault) {
    row(Row.Details, changetype<Fault>(member).summary);
  } else if (member instanceof Check) {
    describeRule(changetype<Check>(member).rule);
  }
}

export function describeMembers(device: Device): void {
  for (let i = 0; i < device.members.length; i++) describeMember(device.members[i]);
}
