import { DAIF, IRQ_PENDING, Mode, SP, ZERO } from "../context";
import { isTransfer } from "../decode/index";
import { Kind, Op } from "../op";
import { compileInteger } from "./integer";
import { compileTransfer, compileZeroBlock } from "./memory";
import { giveUpIf, read, requireFp, requireMode, write } from "./path";
import { compileVector } from "./vector";
import { code, Opcode, Operator } from "./wasm";

function moveToStack(op: Op): void {
  read(op.n, false);
  code.with(false, Operator.And, 15);
  giveUpIf();
  read(op.n);
  write(SP);
}

function readSystem(op: Op): void {
  requireMode(op.a);
  if (op.b) requireFp();
  code.loadFixed(Opcode.I64Load, op.offset);
  write(op.d);
}

function writeSystem(op: Op): void {
  requireMode(op.a);
  code.i32(0);
  read(op.n);
  code.access(Opcode.I64Store, op.offset);
}

function writeInterruptMask(op: Op): void {
  requireMode(Mode.El1t);
  code.loadFixed(Opcode.I32Load, IRQ_PENDING);
  giveUpIf();
  code.i32(0);
  if (op.n == ZERO) {
    code
      .loadFixed(Opcode.I32Load, DAIF)
      .with(false, Operator.And, u32(op.b) << 6)
      .adjust(false, Operator.Or, u32(op.a) << 6);
  } else {
    read(op.n, false);
    code.with(false, Operator.And, op.word);
  }
  code.access(Opcode.I32Store, DAIF);
}

/** Compiles any op that goes on to the next. */
export function compileInstruction(op: Op): void {
  const kind: Kind = op.kind;
  if (kind <= Kind.Address) compileInteger(op);
  else if (isTransfer(op)) compileTransfer(op);
  else if (kind == Kind.MoveToStack) moveToStack(op);
  else if (kind == Kind.ReadSystem) readSystem(op);
  else if (kind == Kind.WriteSystem) writeSystem(op);
  else if (kind == Kind.WriteInterruptMask) writeInterruptMask(op);
  else if (kind == Kind.ZeroBlock) compileZeroBlock(op);
  else if (kind != Kind.Nop) compileVector(op);
}
