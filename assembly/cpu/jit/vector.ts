// Compiles floating point and Advanced SIMD.
import { Kind, Op } from "../op";
import { settle } from "./flags";
import { Signature } from "./module";
import { callCore, requireFp } from "./path";
import { code } from "./wasm";

export function compileVector(op: Op): void {
  requireFp();
  if (op.kind == Kind.VectorWithFlags) settle();
  code.i32(changetype<i32>(op));
  callCore(op.handler, Signature.OfOp);
}
