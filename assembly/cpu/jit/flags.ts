// Compiles the setting and testing of the condition flags. A test is worked out from the operands of the instruction
// that set them, so that a compare and a branch become the host's compare and branch.
import { truthTable } from "../condition";
import { NZCV } from "../context";
import { OPERANDS, SETTER, Setter, settleFlags } from "./lazy-flags";
import { Local, Temporary } from "./locals";
import { Signature } from "./module";
import { callCore, NO_FALLBACK, path } from "./path";
import { code, Opcode, Operator, Type } from "./wasm";

/** Condition codes, without the low bit that negates them. */
export const enum Condition {
  Equal = 0,
  CarrySet = 2,
  Negative = 4,
  Overflow = 6,
  Higher = 8,
  AtLeast = 10,
  Greater = 12,
  Always = 14,
}

const operands: Temporary[] = [new Temporary(), new Temporary(), new Temporary()];
/** Whether the condition of the last conditional compare held. */
const compared = new Local(Type.I32);

/** The local for one of the operands that the flags follow from. */
export function flagOperand(index: i32, wide: bool): u32 {
  return operands[index].of(wide);
}

function isWide(): bool {
  return !(path.setter & 1);
}

/** The operands are in their locals. */
export function setFlags(setter: Setter, wide: bool): void {
  path.setter = wide ? setter : setter + 1;
  path.fallback = NO_FALLBACK;
  path.flagsDirty = true;
}

/** The same, but pops a condition: if that is false the flags are `fallback`. */
export function setFlagsIf(setter: Setter, wide: bool, fallback: u32): void {
  code.set(compared.index);
  setFlags(setter, wide);
  path.fallback = fallback;
}

/** NZCV itself has been written. */
export function setFlagsDirectly(): void {
  setFlags(Setter.Settled, true);
}

export function flushFlags(): void {
  if (!path.flagsDirty) return;
  path.flagsDirty = false;
  const pair = path.setter & ~1;
  const count = pair == Setter.Settled ? 0 : pair == Setter.Logic ? 1 : pair == Setter.Carry ? 3 : 2;
  for (let i = 0; i < count; i++) {
    code.i32(0).get(flagOperand(i, isWide()));
    code.access(isWide() ? Opcode.I64Store : Opcode.I32Store, OPERANDS + i * 8);
  }
  const isConditional = path.fallback != NO_FALLBACK;
  if (!isConditional && path.storedSetter == path.setter) return;
  code.i32(0).i32(path.setter);
  if (isConditional)
    code
      .i32(Setter.Constant + path.fallback)
      .get(compared.index)
      .op(Opcode.Select);
  code.access(Opcode.I32Store, SETTER);
  path.storedSetter = isConditional ? Setter.Unknown : path.setter;
}

/** Makes NZCV itself up to date. */
export function settle(): void {
  if (path.setter == Setter.Settled) return;
  callCore(settleFlags.index, Signature.Plain);
  path.forgetFlags();
  path.setter = path.storedSetter = Setter.Settled;
}

function operand(index: i32): void {
  code.get(flagOperand(index, isWide()));
}

function combine(first: i32, second: i32, operator: Operator): void {
  operand(first);
  operand(second);
  code.apply(isWide(), operator);
}

function compareWithZero(operator: Operator): void {
  code.with(isWide(), operator, 0);
}

function afterSubtract(condition: Condition): bool {
  if (condition == Condition.Equal) combine(0, 1, Operator.Equal);
  else if (condition == Condition.CarrySet) combine(0, 1, Operator.AtLeast);
  else if (condition == Condition.Higher) combine(0, 1, Operator.Greater);
  else if (condition == Condition.AtLeast) combine(0, 1, Operator.AtLeastSigned);
  else if (condition == Condition.Greater) combine(0, 1, Operator.GreaterSigned);
  else if (condition == Condition.Negative) {
    combine(0, 1, Operator.Subtract);
    compareWithZero(Operator.LessSigned);
  } else return false;
  return true;
}

function afterAdd(condition: Condition): bool {
  if (condition > Condition.Negative) return false;
  combine(0, 1, Operator.Add);
  if (condition == Condition.CarrySet) {
    operand(0);
    code.apply(isWide(), Operator.Less);
  } else {
    compareWithZero(condition == Condition.Equal ? Operator.Equal : Operator.LessSigned);
  }
  return true;
}

function afterLogic(condition: Condition): bool {
  let operator = Operator.Equal;
  if (condition == Condition.Negative) operator = Operator.LessSigned;
  else if (condition == Condition.AtLeast) operator = Operator.AtLeastSigned;
  else if (condition == Condition.Greater) operator = Operator.GreaterSigned;
  else if (condition != Condition.Equal) return false;
  operand(0);
  compareWithZero(operator);
  return true;
}

/** The carry out is the top bit of (a & b) | ((a | b) & ~result). */
function afterCarry(condition: Condition): bool {
  if (condition != Condition.CarrySet) return false;
  combine(0, 1, Operator.And);
  combine(0, 1, Operator.Or);
  operand(2);
  code.with(isWide(), Operator.Xor, -1).apply(isWide(), Operator.And).apply(isWide(), Operator.Or);
  compareWithZero(Operator.LessSigned);
  return true;
}

function fromOperands(condition: Condition): bool {
  switch (path.setter & ~1) {
    case Setter.Subtract:
      return afterSubtract(condition);
    case Setter.Add:
      return afterAdd(condition);
    case Setter.Logic:
      return afterLogic(condition);
    case Setter.Carry:
      return afterCarry(condition);
  }
  return false;
}

/** Pushes 1 if the condition with this truth table holds, else 0. */
export function pushCondition(table: u32): void {
  let condition: u32 = 0;
  while (truthTable(condition) != table) condition++;
  if (condition == Condition.Always) {
    code.i32(1);
  } else if (fromOperands(condition & ~1)) {
    if (condition & 1) code.apply(false, Operator.IsZero);
    if (path.fallback != NO_FALLBACK)
      code
        .i32((table >> path.fallback) & 1)
        .get(compared.index)
        .op(Opcode.Select);
  } else {
    settle();
    code.i32(table).loadFixed(Opcode.I32Load, NZCV).apply(false, Operator.ShiftRight).with(false, Operator.And, 1);
  }
}
