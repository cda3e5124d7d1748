// Compiles the commonest floating point. As in float/host.ts, the host's answer stands only where it is sure to be
// Arm's; anywhere else, the compiled code calls the op's handler.
import { truthTable } from "../condition";
import { FPCR, FPSR, NZCV, vectorAddress } from "../context";
import { bits } from "../decode/bits";
import { EQUAL, GREATER, LESS } from "../float/arithmetic";
import { FLUSH_TO_ZERO, INEXACT, ROUNDING_MODE } from "../float/format";
import { quickFloatHandler } from "../float/host";
import { Float } from "../float/lanes";
import { Op } from "../op";
import { IMMEDIATE, sizeOf, usedBytes } from "../simd/operands";
import { pushCondition, setFlagsDirectly } from "./flags";
import { clearUnused, pushSecondOperand, pushVector } from "./lanes";
import { FIRST, Local } from "./locals";
import { importHandler, Signature } from "./module";
import { code, EMPTY, Opcode, Operator, SimdOpcode, Type } from "./wasm";

/** For f32x4. */
const enum Lanewise {
  Less = 0x43,
  Greater = 0x44,
  Absolute = 0xe0,
  Add = 0xe4,
  Subtract,
  Multiply,
  Divide,
}
const ANY_TRUE = 0x53;
/** For f32. */
const enum Scalar {
  Equal = 0x5b,
  Less = 0x5d,
  Greater = 0x5e,
}
/** From a comparison of singles to that of doubles, and the same for arithmetic on vectors. */
const DOUBLE_COMPARISON = 6;
const DOUBLE_ARITHMETIC = 12;

/** For singles and then doubles, in every lane: the smallest normal number, and infinity. */
const LIMITS: usize = memory.data<u64>(
  // biome-ignore format: a line for each vector
  [
    0x0080_0000_0080_0000, 0x0080_0000_0080_0000,
    0x7f80_0000_7f80_0000, 0x7f80_0000_7f80_0000,
    0x0010_0000_0000_0000, 0x0010_0000_0000_0000,
    0x7ff0_0000_0000_0000, 0x7ff0_0000_0000_0000,
  ],
  16,
);

const result = new Local(Type.V128);

function isDouble(op: Op): bool {
  return sizeOf(op.b) == 3;
}

function lanewise(op: Op, opcode: Lanewise): void {
  code.simd(!isDouble(op) ? opcode : opcode + (opcode < Lanewise.Absolute ? DOUBLE_COMPARISON : DOUBLE_ARITHMETIC));
}

function compareMagnitude(op: Op, comparison: Lanewise, limit: u32): void {
  code.get(result.index);
  lanewise(op, Lanewise.Absolute);
  code.i32(0).simdAccess(SimdOpcode.Load, LIMITS + (isDouble(op) ? 32 : 0) + limit * 16);
  lanewise(op, comparison);
}

/** Pops a doubt, and opens the arm for when there is none. */
function unlessInDoubt(): void {
  code.apply(false, Operator.IsZero).op(Opcode.If).byte(EMPTY);
}

/** The handler touches no general register, so their locals stay as they are. */
function elseCallHandler(op: Op): void {
  code.op(Opcode.Else).i32(changetype<i32>(op));
  code.op(Opcode.Call).unsigned(importHandler(op.handler, Signature.OfOp)).op(Opcode.End);
}

function opcodeFor(operation: Float): Lanewise {
  if (operation == Float.Add) return Lanewise.Add;
  if (operation == Float.Subtract) return Lanewise.Subtract;
  return operation == Float.Multiply ? Lanewise.Multiply : Lanewise.Divide;
}

export function isHostArithmetic(op: Op): bool {
  const operation: Float = op.a;
  return (operation <= Float.Multiply || operation == Float.Divide) && op.handler == quickFloatHandler(op).index;
}

export function compileArithmetic(op: Op): void {
  code.v128(usedBytes(op.b), SimdOpcode.Const);
  pushVector(op.n);
  pushSecondOperand(op);
  lanewise(op, opcodeFor(op.a));
  code.set(result.index);
  compareMagnitude(op, Lanewise.Less, 1);
  // A sum that comes out denormal is exact.
  if (op.a >= u32(Float.Multiply)) {
    compareMagnitude(op, Lanewise.Greater, 0);
    code.simd(SimdOpcode.And);
  }
  code.simd(SimdOpcode.AndNot).simd(ANY_TRUE);
  code
    .loadFixed(Opcode.I32Load, FPCR)
    .with(false, Operator.And, ROUNDING_MODE | FLUSH_TO_ZERO)
    .apply(false, Operator.Or);
  code
    .loadFixed(Opcode.I32Load, FPSR)
    .with(false, Operator.Xor, -1)
    .with(false, Operator.And, INEXACT)
    .apply(false, Operator.Or);
  unlessInDoubt();
  code.i32(0).get(result.index);
  clearUnused(op.b);
  code.simdAccess(SimdOpcode.Store, vectorAddress(op.d));
  elseCallHandler(op);
}

function pushFlagsIf(op: Op, comparison: Scalar, flags: u32): void {
  const load = Opcode.F32Load + i32(isDouble(op));
  code.loadFixed(load, vectorAddress(op.n));
  code.loadFixed(load, op.b & IMMEDIATE ? ZERO_VALUE : vectorAddress(op.m));
  code.byte(comparison + (isDouble(op) ? DOUBLE_COMPARISON : 0)).with(false, Operator.Multiply, flags);
}
const ZERO_VALUE: usize = memory.data(8, 8);

/** FCMP and FCMPE. No flag is set if either operand is a NaN. */
export function compileComparison(op: Op): void {
  const flags = FIRST.of(false);
  pushFlagsIf(op, Scalar.Less, LESS);
  pushFlagsIf(op, Scalar.Equal, EQUAL);
  pushFlagsIf(op, Scalar.Greater, GREATER);
  code.apply(false, Operator.Or).apply(false, Operator.Or).tee(flags).apply(false, Operator.IsZero);
  code.loadFixed(Opcode.I32Load, FPCR).with(false, Operator.And, FLUSH_TO_ZERO).apply(false, Operator.Or);
  unlessInDoubt();
  code.i32(0).get(flags).access(Opcode.I32Store, NZCV);
  elseCallHandler(op);
  setFlagsDirectly();
}

/** FCSEL */
export function compileSelection(op: Op): void {
  code.i32(0).i32(vectorAddress(op.n)).i32(vectorAddress(op.m));
  pushCondition(truthTable(bits(op.word, 15, 12)));
  code.op(Opcode.Select).simdAccess(isDouble(op) ? SimdOpcode.Load64Zero : SimdOpcode.Load32Zero, 0);
  code.simdAccess(SimdOpcode.Store, vectorAddress(op.d));
}
