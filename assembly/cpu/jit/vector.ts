// Compiles floating point and Advanced SIMD: in line where Wasm can do exactly the same, else by the op's handler.
import { vectorAddress } from "../context";
import { compareToFlags, selectIf } from "../float/scalar";
import { Kind, Op } from "../op";
import { duplicateGeneral, moveFromGeneral, moveToGeneral } from "../simd/move";
import { sizeOf } from "../simd/operands";
import { settle } from "./flags";
import { compileArithmetic, compileComparison, compileSelection, isHostArithmetic } from "./float";
import { clearUnused, pushLanes } from "./lanes";
import { Signature } from "./module";
import { callCore, read, requireFp, write } from "./path";
import { code, integerLoad, SimdOpcode } from "./wasm";

function compileLanes(op: Op): bool {
  const start = code.end;
  code.i32(0);
  const isPossible = pushLanes(op);
  code.simdAccess(SimdOpcode.Store, vectorAddress(op.d));
  if (!isPossible) code.end = start;
  return isPossible;
}

/** FMOV is a DUP whose width is one lane. */
function compileFromGeneral(op: Op): void {
  code.i32(0);
  read(op.n, sizeOf(op.b) == 3);
  code.simd(SimdOpcode.Splat8 + sizeOf(op.b));
  clearUnused(op.b);
  code.simdAccess(SimdOpcode.Store, vectorAddress(op.d));
}

function compileToGeneral(op: Op): void {
  code.loadFixed(integerLoad(sizeOf(op.b), false), vectorAddress(op.n) + op.a);
  write(op.d);
}

export function compileVector(op: Op): void {
  const handler = op.handler;
  requireFp();
  if (handler == moveFromGeneral.index || handler == duplicateGeneral.index) compileFromGeneral(op);
  else if (handler == moveToGeneral.index) compileToGeneral(op);
  else if (handler == compareToFlags.index) compileComparison(op);
  else if (handler == selectIf.index) compileSelection(op);
  else if (isHostArithmetic(op)) compileArithmetic(op);
  else if (!compileLanes(op)) {
    if (op.kind == Kind.VectorWithFlags) settle();
    code.i32(changetype<i32>(op));
    callCore(handler, Signature.OfOp);
  }
}
