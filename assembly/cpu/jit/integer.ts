// Compiles the ops that work on general registers. op.ts says what each does.
import { truthTable } from "../condition";
import { ZERO } from "../context";
import { Kind, Op } from "../op";
import { Condition, flagOperand, pushCondition, setFlags, setFlagsIf } from "./flags";
import { Setter } from "./lazy-flags";
import { FIRST, SECOND } from "./locals";
import { Signature } from "./module";
import { callCore, pushAddress, read, write } from "./path";
import { code, Opcode, Operator } from "./wasm";

const enum Operand {
  Immediate,
  Rotated,
  Signed,
}

/** Pushes rotl(m, a) & imm, as the shift that it is wherever it is one. */
function pushRotated(op: Op, wide: bool): void {
  const width: u64 = wide ? 64 : 32;
  const all = u64(-1) >> (64 - width);
  const fromLeftShift = (all << op.a) & all;
  let unmasked = all;
  read(op.m, wide);
  if (!(op.imm & ~fromLeftShift)) {
    code.adjust(wide, Operator.ShiftLeft, op.a);
    unmasked = fromLeftShift;
  } else if (!(op.imm & fromLeftShift)) {
    code.with(wide, Operator.ShiftRight, width - op.a);
    unmasked = all & ~fromLeftShift;
  } else {
    code.with(wide, Operator.RotateLeft, op.a);
  }
  if (op.imm != unmasked) code.with(wide, Operator.And, op.imm);
}

function pushOperand(op: Op, wide: bool, form: Operand): void {
  if (form == Operand.Immediate) {
    code.constant(wide, op.imm);
  } else if (form == Operand.Rotated) {
    pushRotated(op, wide);
  } else {
    read(op.m, wide);
    if (wide && op.a == 32 && op.b <= 32)
      code
        .op(Opcode.Wrap)
        .op(Opcode.ExtendSigned)
        .adjust(true, Operator.ShiftLeft, 32 - op.b);
    else code.adjust(wide, Operator.ShiftLeft, op.a).adjust(wide, Operator.ShiftRightSigned, op.b);
  }
}

function operatorOf(kind: Kind): Operator {
  if (kind == Kind.Add || kind == Kind.Adds) return Operator.Add;
  if (kind == Kind.Sub || kind == Kind.Subs) return Operator.Subtract;
  if (kind == Kind.Orr || kind == Kind.Orn) return Operator.Or;
  return kind == Kind.Eor || kind == Kind.Eon ? Operator.Xor : Operator.And;
}

function operate(kind: Kind, op: Op, wide: bool, form: Operand): void {
  const keepsOperands = kind == Kind.Adds || kind == Kind.Subs;
  read(op.n, wide);
  if (keepsOperands) code.tee(flagOperand(0, wide));
  pushOperand(op, wide, form);
  if (keepsOperands) code.tee(flagOperand(1, wide));
  if (kind >= Kind.Bic) code.with(wide, Operator.Xor, -1);
  code.apply(wide, operatorOf(kind));
  if (keepsOperands) setFlags(kind == Kind.Adds ? Setter.Add : Setter.Subtract, wide);
  if (kind == Kind.Ands || kind == Kind.Bics) {
    code.tee(flagOperand(0, wide));
    setFlags(Setter.Logic, wide);
  }
}

function addCarry(op: Op, wide: bool): void {
  pushCondition(truthTable(Condition.CarrySet));
  if (wide) code.op(Opcode.Extend);
  read(op.n, wide);
  if (op.b) code.tee(flagOperand(0, wide));
  read(op.m, wide);
  code.adjust(wide, Operator.Xor, i8(op.a));
  if (op.b) code.tee(flagOperand(1, wide));
  code.apply(wide, Operator.Add).apply(wide, Operator.Add);
  if (!op.b) return;
  code.tee(flagOperand(2, wide));
  setFlags(Setter.Carry, wide);
}

function compareIf(op: Op, wide: bool, setter: Setter): void {
  pushCondition(op.condition);
  read(op.n, wide);
  code.set(flagOperand(0, wide));
  if (op.m == ZERO) code.constant(wide, op.word);
  else read(op.m, wide);
  code.set(flagOperand(1, wide));
  setFlagsIf(setter, wide, op.a);
}

function binary(op: Op, wide: bool, operator: Operator): void {
  read(op.n, wide);
  read(op.m, wide);
  code.apply(wide, operator);
}

/** For the divisors that make Wasm trap, 0 and a signed -1, the product is the quotient that Arm wants. */
function divide(op: Op, wide: bool, signed: bool): void {
  const isSpecial = FIRST.of(false);
  binary(op, wide, Operator.Multiply);
  read(op.n, wide);
  code.constant(wide, 1);
  read(op.m, wide);
  read(op.m, wide);
  code
    .adjust(wide, Operator.Add, i64(signed))
    .with(wide, Operator.AtMost, i64(signed))
    .tee(isSpecial)
    .op(Opcode.Select);
  code
    .apply(wide, signed ? Operator.DivideSigned : Operator.Divide)
    .get(isSpecial)
    .op(Opcode.Select);
}

/** Swaps neighbouring groups of bits in the top of the stack. */
function swapGroups(wide: bool, lowGroups: u64, bits: i64): void {
  code.tee(FIRST.of(wide)).with(wide, Operator.And, lowGroups).with(wide, Operator.ShiftLeft, bits);
  code.get(FIRST.of(wide)).with(wide, Operator.ShiftRight, bits).with(wide, Operator.And, lowGroups);
  code.apply(wide, Operator.Or);
}

function reverseBytes(op: Op, wide: bool): void {
  read(op.n, wide);
  swapGroups(wide, 0x00ff_00ff_00ff_00ff, 8);
  if (wide) swapGroups(wide, 0x0000_ffff_0000_ffff, 16);
  code.with(wide, Operator.RotateLeft, wide ? 32 : 16);
}

function multiplyLong(op: Op, extend: Opcode): void {
  read(op.a);
  read(op.n, false);
  code.op(extend);
  read(op.m, false);
  code
    .op(extend)
    .apply(true, Operator.Multiply)
    .apply(true, op.offset < 0 ? Operator.Subtract : Operator.Add);
}

function pushHalf(slot: u32, high: bool): void {
  read(slot);
  if (high) code.with(true, Operator.ShiftRight, 32);
  else code.op(Opcode.Wrap).op(Opcode.Extend);
}

function pushPartialProduct(op: Op, highOfN: bool, highOfM: bool): void {
  pushHalf(op.n, highOfN);
  pushHalf(op.m, highOfM);
  code.apply(true, Operator.Multiply);
}

function subtractIfNegative(tested: u32, subtracted: u32): void {
  read(tested);
  code.with(true, Operator.ShiftRightSigned, 63);
  read(subtracted);
  code.apply(true, Operator.And).apply(true, Operator.Subtract);
}

function multiplyHigh(op: Op, signed: bool): void {
  const middle = SECOND.of(true);
  pushPartialProduct(op, false, false);
  code.with(true, Operator.ShiftRight, 32);
  pushPartialProduct(op, true, false);
  code.apply(true, Operator.Add).tee(middle).op(Opcode.Wrap).op(Opcode.Extend);
  pushPartialProduct(op, false, true);
  code.apply(true, Operator.Add).with(true, Operator.ShiftRight, 32);
  code.get(middle).with(true, Operator.ShiftRight, 32).apply(true, Operator.Add);
  pushPartialProduct(op, true, true);
  code.apply(true, Operator.Add);
  if (!signed) return;
  subtractIfNegative(op.n, op.m);
  subtractIfNegative(op.m, op.n);
}

const IMMEDIATE_KINDS: StaticArray<Kind> = [Kind.Add, Kind.Subs, Kind.And, Kind.Ands, Kind.Orr, Kind.Eor];
const SHIFTS: StaticArray<Operator> = [
  Operator.ShiftLeft,
  Operator.ShiftRight,
  Operator.ShiftRightSigned,
  Operator.RotateRight,
];

/** Pushes the result of an op that comes in two widths. */
function pushSized(kind: Kind, op: Op, wide: bool): void {
  if (kind <= Kind.EorImm) {
    operate(IMMEDIATE_KINDS[(kind - Kind.AddImm) / 2], op, wide, Operand.Immediate);
    return;
  }
  switch (kind) {
    case Kind.AddSigned:
    case Kind.OtherSigned:
      operate(op.c, op, wide, Operand.Signed);
      break;
    case Kind.AddCarry:
      addCarry(op, wide);
      break;
    case Kind.Move:
      read(op.m, wide);
      break;
    case Kind.Field:
      pushRotated(op, wide);
      break;
    case Kind.SignedField:
      pushOperand(op, wide, Operand.Signed);
      break;
    case Kind.InsertField:
    case Kind.InsertConstant:
      read(op.d, wide);
      code.with(wide, Operator.And, ~(kind == Kind.InsertField ? op.imm : u64(0xffff) << op.a));
      pushOperand(op, wide, kind == Kind.InsertField ? Operand.Rotated : Operand.Immediate);
      code.apply(wide, Operator.Or);
      break;
    case Kind.Extract:
      read(op.m, wide);
      code.with(wide, Operator.ShiftRight, op.a);
      read(op.n, wide);
      code.with(wide, Operator.ShiftLeft, (wide ? 64 : 32) - i32(op.a)).apply(wide, Operator.Or);
      break;
    case Kind.Select:
      read(op.n, wide);
      read(op.m, wide);
      code.adjust(wide, Operator.Xor, i8(op.a)).adjust(wide, Operator.Add, op.b);
      pushCondition(op.condition);
      code.op(Opcode.Select);
      break;
    case Kind.MultiplyAdd:
    case Kind.MultiplySub:
      read(op.a, wide);
      binary(op, wide, Operator.Multiply);
      code.apply(wide, kind == Kind.MultiplyAdd ? Operator.Add : Operator.Subtract);
      break;
    case Kind.DivideUnsigned:
    case Kind.DivideSigned:
      divide(op, wide, kind == Kind.DivideSigned);
      break;
    case Kind.ShiftLeft:
    case Kind.ShiftRight:
    case Kind.ShiftRightSigned:
    case Kind.RotateRight:
      binary(op, wide, SHIFTS[(kind - Kind.ShiftLeft) / 2]);
      break;
    case Kind.CountLeadingZeros:
      read(op.n, wide);
      code.apply(wide, Operator.CountLeadingZeros);
      break;
    case Kind.ReverseBytes:
      reverseBytes(op, wide);
      break;
    default:
      operate(kind, op, wide, Operand.Rotated);
  }
}

function pushWide(kind: Kind, op: Op): void {
  if (kind == Kind.Constant) code.i64(op.imm);
  else if (kind == Kind.Address) pushAddress(op.imm);
  else if (kind == Kind.MultiplyLongSigned) multiplyLong(op, Opcode.ExtendSigned);
  else if (kind == Kind.MultiplyLongUnsigned) multiplyLong(op, Opcode.Extend);
  else if (kind != Kind.Compute) multiplyHigh(op, kind == Kind.MultiplyHighSigned);
  else {
    read(op.n);
    read(op.m);
    callCore(op.handler, Signature.Binary);
  }
}

export function compileInteger(op: Op): void {
  const isSized = op.kind <= u32(Kind.ReverseBytesW);
  const kind: Kind = isSized ? op.kind & ~1 : op.kind;
  const wide = kind == op.kind;
  if (kind == Kind.CompareIf || kind == Kind.CompareNegativeIf) {
    compareIf(op, wide, kind == Kind.CompareIf ? Setter.Subtract : Setter.Add);
    return;
  }
  if (isSized) pushSized(kind, op, wide);
  else pushWide(kind, op);
  write(op.d, wide);
}
