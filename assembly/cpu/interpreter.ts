// The hot loop. It runs ops until one needs more than registers and a hit in the fast TLB, and leaves that one to
// execute.ts. It is one function because Wasm has no other way to a jump table.
import { PAGE_BYTES, PAGE_MASK } from "../machine/ram";
import {
  additionFlags,
  addWithCarry,
  divideSigned,
  multiplyHighSigned,
  multiplyHighUnsigned,
  subtractionFlags,
} from "./arithmetic";
import { PAGE_OPS_BYTES } from "./code-cache";
import { holds } from "./condition";
import { ACTIVE_TABLE, getW, getX, LR, PC, setW, setX } from "./context";
import { FastEntry, fastEntry } from "./mmu/fast-tlb";
import { Addressing, Kind, OP_BYTES, Op } from "./op";
import {
  callVector,
  loads,
  moveToStack,
  operand,
  operandW,
  operate,
  readSystem,
  setFlagsIf,
  signedOperand,
  signedOperandW,
  stores,
  tested,
  writeInterruptMask,
  writeSystem,
  zeroBlock,
} from "./operations";
import { transfer } from "./transfer";

/** How many instructions of its budget the last call left. */
export let unspent: u32 = 0;

// The budget is not counted down. It is the place where straight-line code would use it up, which moves along with
// each taken branch. Once that place is in the present page, a Stop op stands in for the op that is there.
let displacedKind: u8 = 0;

/** @inline */
function plant(stop: usize, page: usize): void {
  if (stop - page > PAGE_OPS_BYTES) return;
  displacedKind = changetype<Op>(stop).kind;
  changetype<Op>(stop).kind = u8(Kind.Stop);
}

/** @inline */
function uproot(stop: usize, page: usize): void {
  if (stop - page <= PAGE_OPS_BYTES) changetype<Op>(stop).kind = displacedKind;
}

/** @inline */
function addressOfOp(op: Op, page: usize, pageAddress: u64): u64 {
  return pageAddress + ((changetype<usize>(op) - page) >> 2);
}

function leave(op: Op, stop: usize, page: usize, pageAddress: u64): Op | null {
  uproot(stop, page);
  store<u64>(PC, addressOfOp(op, page, pageAddress));
  unspent = (stop - changetype<usize>(op)) / OP_BYTES;
  return unspent > 0 ? op : null;
}

/**
 * Runs at most `budget` instructions from `pc`, whose page has its ops at `page`, and leaves the next address in PC.
 * Returns the op there if it could not run it. Unless `hot` is 0, it counts branch targets and stops at one
 * that has reached that count.
 */
export function interpret(page: usize, pc: u64, budget: u32, hot: u32): Op | null {
  const table = load<usize>(ACTIVE_TABLE);
  let pageAddress = pc & ~u64(PAGE_MASK);
  let op = changetype<Op>(page + usize(pc & PAGE_MASK) * 4);
  let stop = changetype<usize>(op) + budget * OP_BYTES;
  plant(stop, page);

  while (true) {
    // A taken branch leaves the switch with its target, relative to the page. All else continues or returns.
    let target: u64;
    // biome-ignore format: a table, with an op to a line
    switch (u32(op.kind)) {
      case Kind.AddImm: operate<u64>(Kind.Add, op, op.imm); op = op.next; continue;
      case Kind.AddImmW: operate<u32>(Kind.Add, op, op.word); op = op.next; continue;
      case Kind.SubsImm: operate<u64>(Kind.Subs, op, op.imm); op = op.next; continue;
      case Kind.SubsImmW: operate<u32>(Kind.Subs, op, op.word); op = op.next; continue;
      case Kind.AndImm: operate<u64>(Kind.And, op, op.imm); op = op.next; continue;
      case Kind.AndImmW: operate<u32>(Kind.And, op, op.word); op = op.next; continue;
      case Kind.AndsImm: operate<u64>(Kind.Ands, op, op.imm); op = op.next; continue;
      case Kind.AndsImmW: operate<u32>(Kind.Ands, op, op.word); op = op.next; continue;
      case Kind.OrrImm: operate<u64>(Kind.Orr, op, op.imm); op = op.next; continue;
      case Kind.OrrImmW: operate<u32>(Kind.Orr, op, op.word); op = op.next; continue;
      case Kind.EorImm: operate<u64>(Kind.Eor, op, op.imm); op = op.next; continue;
      case Kind.EorImmW: operate<u32>(Kind.Eor, op, op.word); op = op.next; continue;
      case Kind.Add: operate<u64>(Kind.Add, op, operand(op)); op = op.next; continue;
      case Kind.AddW: operate<u32>(Kind.Add, op, operandW(op)); op = op.next; continue;
      case Kind.Sub: operate<u64>(Kind.Sub, op, operand(op)); op = op.next; continue;
      case Kind.SubW: operate<u32>(Kind.Sub, op, operandW(op)); op = op.next; continue;
      case Kind.Adds: operate<u64>(Kind.Adds, op, operand(op)); op = op.next; continue;
      case Kind.AddsW: operate<u32>(Kind.Adds, op, operandW(op)); op = op.next; continue;
      case Kind.Subs: operate<u64>(Kind.Subs, op, operand(op)); op = op.next; continue;
      case Kind.SubsW: operate<u32>(Kind.Subs, op, operandW(op)); op = op.next; continue;
      case Kind.And: operate<u64>(Kind.And, op, operand(op)); op = op.next; continue;
      case Kind.AndW: operate<u32>(Kind.And, op, operandW(op)); op = op.next; continue;
      case Kind.Ands: operate<u64>(Kind.Ands, op, operand(op)); op = op.next; continue;
      case Kind.AndsW: operate<u32>(Kind.Ands, op, operandW(op)); op = op.next; continue;
      case Kind.Orr: operate<u64>(Kind.Orr, op, operand(op)); op = op.next; continue;
      case Kind.OrrW: operate<u32>(Kind.Orr, op, operandW(op)); op = op.next; continue;
      case Kind.Eor: operate<u64>(Kind.Eor, op, operand(op)); op = op.next; continue;
      case Kind.EorW: operate<u32>(Kind.Eor, op, operandW(op)); op = op.next; continue;
      case Kind.Bic: operate<u64>(Kind.Bic, op, operand(op)); op = op.next; continue;
      case Kind.BicW: operate<u32>(Kind.Bic, op, operandW(op)); op = op.next; continue;
      case Kind.Bics: operate<u64>(Kind.Bics, op, operand(op)); op = op.next; continue;
      case Kind.BicsW: operate<u32>(Kind.Bics, op, operandW(op)); op = op.next; continue;
      case Kind.Orn: operate<u64>(Kind.Orn, op, operand(op)); op = op.next; continue;
      case Kind.OrnW: operate<u32>(Kind.Orn, op, operandW(op)); op = op.next; continue;
      case Kind.Eon: operate<u64>(Kind.Eon, op, operand(op)); op = op.next; continue;
      case Kind.EonW: operate<u32>(Kind.Eon, op, operandW(op)); op = op.next; continue;
      case Kind.AddSigned: operate<u64>(Kind.Add, op, signedOperand(op)); op = op.next; continue;
      case Kind.AddSignedW: operate<u32>(Kind.Add, op, signedOperandW(op)); op = op.next; continue;
      case Kind.OtherSigned: operate<u64>(op.c, op, signedOperand(op)); op = op.next; continue;
      case Kind.OtherSignedW: operate<u32>(op.c, op, signedOperandW(op)); op = op.next; continue;
      case Kind.AddCarry: setX(op.d, addWithCarry<u64>(getX(op.n), getX(op.m) ^ i8(op.a), op.b != 0)); op = op.next; continue;
      case Kind.AddCarryW: setW(op.d, addWithCarry<u32>(getW(op.n), getW(op.m) ^ i8(op.a), op.b != 0)); op = op.next; continue;

      case Kind.Move: setX(op.d, getX(op.m)); op = op.next; continue;
      case Kind.MoveW: setW(op.d, getW(op.m)); op = op.next; continue;
      case Kind.Field: setX(op.d, operand(op)); op = op.next; continue;
      case Kind.FieldW: setW(op.d, operandW(op)); op = op.next; continue;
      case Kind.SignedField: setX(op.d, signedOperand(op)); op = op.next; continue;
      case Kind.SignedFieldW: setW(op.d, signedOperandW(op)); op = op.next; continue;
      case Kind.InsertField: setX(op.d, (getX(op.d) & ~op.imm) | operand(op)); op = op.next; continue;
      case Kind.InsertFieldW: setW(op.d, (getW(op.d) & ~op.word) | operandW(op)); op = op.next; continue;
      case Kind.InsertConstant: setX(op.d, (getX(op.d) & ~(u64(0xffff) << op.a)) | op.imm); op = op.next; continue;
      case Kind.InsertConstantW: setW(op.d, (getW(op.d) & ~(u32(0xffff) << op.a)) | op.word); op = op.next; continue;
      case Kind.Extract: setX(op.d, (getX(op.m) >> op.a) | (getX(op.n) << (64 - op.a))); op = op.next; continue;
      case Kind.ExtractW: setW(op.d, (getW(op.m) >> op.a) | (getW(op.n) << (32 - op.a))); op = op.next; continue;
      case Kind.Select: setX(op.d, select<u64>(getX(op.n), (getX(op.m) ^ i8(op.a)) + op.b, holds(op.condition))); op = op.next; continue;
      case Kind.SelectW: setW(op.d, select<u32>(getW(op.n), (getW(op.m) ^ i8(op.a)) + op.b, holds(op.condition))); op = op.next; continue;
      case Kind.CompareIf: setFlagsIf(op, subtractionFlags<u64>(getX(op.n), getX(op.m) + op.word)); op = op.next; continue;
      case Kind.CompareIfW: setFlagsIf(op, subtractionFlags<u32>(getW(op.n), getW(op.m) + op.word)); op = op.next; continue;
      case Kind.CompareNegativeIf: setFlagsIf(op, additionFlags<u64>(getX(op.n), getX(op.m) + op.word)); op = op.next; continue;
      case Kind.CompareNegativeIfW: setFlagsIf(op, additionFlags<u32>(getW(op.n), getW(op.m) + op.word)); op = op.next; continue;

      case Kind.MultiplyAdd: setX(op.d, getX(op.a) + getX(op.n) * getX(op.m)); op = op.next; continue;
      case Kind.MultiplyAddW: setW(op.d, getW(op.a) + getW(op.n) * getW(op.m)); op = op.next; continue;
      case Kind.MultiplySub: setX(op.d, getX(op.a) - getX(op.n) * getX(op.m)); op = op.next; continue;
      case Kind.MultiplySubW: setW(op.d, getW(op.a) - getW(op.n) * getW(op.m)); op = op.next; continue;
      case Kind.DivideUnsigned: setX(op.d, getX(op.m) ? getX(op.n) / getX(op.m) : 0); op = op.next; continue;
      case Kind.DivideUnsignedW: setW(op.d, getW(op.m) ? getW(op.n) / getW(op.m) : 0); op = op.next; continue;
      case Kind.DivideSigned: setX(op.d, divideSigned<i64>(getX(op.n), getX(op.m))); op = op.next; continue;
      case Kind.DivideSignedW: setW(op.d, divideSigned<i32>(getW(op.n), getW(op.m))); op = op.next; continue;
      case Kind.ShiftLeft: setX(op.d, getX(op.n) << getX(op.m)); op = op.next; continue;
      case Kind.ShiftLeftW: setW(op.d, getW(op.n) << getW(op.m)); op = op.next; continue;
      case Kind.ShiftRight: setX(op.d, getX(op.n) >> getX(op.m)); op = op.next; continue;
      case Kind.ShiftRightW: setW(op.d, getW(op.n) >> getW(op.m)); op = op.next; continue;
      case Kind.ShiftRightSigned: setX(op.d, i64(getX(op.n)) >> getX(op.m)); op = op.next; continue;
      case Kind.ShiftRightSignedW: setW(op.d, i32(getW(op.n)) >> getW(op.m)); op = op.next; continue;
      case Kind.RotateRight: setX(op.d, rotr<u64>(getX(op.n), getX(op.m))); op = op.next; continue;
      case Kind.RotateRightW: setW(op.d, rotr<u32>(getW(op.n), getW(op.m))); op = op.next; continue;
      case Kind.CountLeadingZeros: setX(op.d, clz(getX(op.n))); op = op.next; continue;
      case Kind.CountLeadingZerosW: setW(op.d, clz(getW(op.n))); op = op.next; continue;
      case Kind.ReverseBytes: setX(op.d, bswap<u64>(getX(op.n))); op = op.next; continue;
      case Kind.ReverseBytesW: setW(op.d, bswap<u32>(getW(op.n))); op = op.next; continue;
      case Kind.MultiplyLongSigned: setX(op.d, getX(op.a) + i64(i32(getW(op.n))) * i32(getW(op.m)) * op.offset); op = op.next; continue;
      case Kind.MultiplyLongUnsigned: setX(op.d, getX(op.a) + u64(getW(op.n)) * getW(op.m) * op.offset); op = op.next; continue;
      case Kind.MultiplyHighSigned: setX(op.d, multiplyHighSigned(getX(op.n), getX(op.m))); op = op.next; continue;
      case Kind.MultiplyHighUnsigned: setX(op.d, multiplyHighUnsigned(getX(op.n), getX(op.m))); op = op.next; continue;
      case Kind.Compute: setX(op.d, call_indirect<u64>(op.handler, getX(op.n), getX(op.m))); op = op.next; continue;
      case Kind.Constant: setX(op.d, op.imm); op = op.next; continue;
      case Kind.Address: setX(op.d, pageAddress + op.imm); op = op.next; continue;
      case Kind.Nop: op = op.next; continue;

      case Kind.Branch: target = op.offset; break;
      case Kind.BranchLink: setX(LR, addressOfOp(op.next, page, pageAddress)); target = op.offset; break;
      case Kind.BranchIf: if (holds(op.condition)) { target = op.offset; break; } op = op.next; continue;
      case Kind.BranchIfZero: if (!tested(op)) { target = op.offset; break; } op = op.next; continue;
      case Kind.BranchIfNotZero: if (tested(op)) { target = op.offset; break; } op = op.next; continue;
      case Kind.BranchRegister: target = getX(op.n) - pageAddress; break;
      case Kind.BranchLinkRegister:
        target = getX(op.n) - pageAddress;
        setX(LR, addressOfOp(op.next, page, pageAddress));
        break;
      // As if the instruction before it had branched.
      case Kind.NextPage: op = changetype<Op>(changetype<usize>(op) - OP_BYTES); target = PAGE_BYTES; break;

      case Kind.MoveToStack:
        if (moveToStack(op)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.ReadSystem:
        if (readSystem(op)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.WriteSystem:
        if (writeSystem(op)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.WriteInterruptMask:
        if (writeInterruptMask(op)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.Vector:
      case Kind.VectorFromGeneral:
      case Kind.VectorToGeneral:
      case Kind.VectorWithFlags:
        if (callVector(op)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);

      case Kind.Load8:
        if (loads<u8>(op, table, Addressing.Offset, 1)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.Load8Back:
        if (loads<u8>(op, table, Addressing.WriteBack, 1)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.Load8Indexed:
        if (loads<u8>(op, table, Addressing.Indexed, 1)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.Load16:
        if (loads<u16>(op, table, Addressing.Offset, 1)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.Load16Back:
        if (loads<u16>(op, table, Addressing.WriteBack, 1)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.Load16Indexed:
        if (loads<u16>(op, table, Addressing.Indexed, 1)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.Load32:
        if (loads<u32>(op, table, Addressing.Offset, 1)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.Load32Back:
        if (loads<u32>(op, table, Addressing.WriteBack, 1)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.Load32Indexed:
        if (loads<u32>(op, table, Addressing.Indexed, 1)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.Load64:
        if (loads<u64>(op, table, Addressing.Offset, 1)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.Load64Back:
        if (loads<u64>(op, table, Addressing.WriteBack, 1)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.Load64Indexed:
        if (loads<u64>(op, table, Addressing.Indexed, 1)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.Store8:
        if (stores<u8>(op, table, Addressing.Offset, 1)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.Store8Back:
        if (stores<u8>(op, table, Addressing.WriteBack, 1)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.Store8Indexed:
        if (stores<u8>(op, table, Addressing.Indexed, 1)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.Store16:
        if (stores<u16>(op, table, Addressing.Offset, 1)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.Store16Back:
        if (stores<u16>(op, table, Addressing.WriteBack, 1)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.Store16Indexed:
        if (stores<u16>(op, table, Addressing.Indexed, 1)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.Store32:
        if (stores<u32>(op, table, Addressing.Offset, 1)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.Store32Back:
        if (stores<u32>(op, table, Addressing.WriteBack, 1)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.Store32Indexed:
        if (stores<u32>(op, table, Addressing.Indexed, 1)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.Store64:
        if (stores<u64>(op, table, Addressing.Offset, 1)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.Store64Back:
        if (stores<u64>(op, table, Addressing.WriteBack, 1)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.Store64Indexed:
        if (stores<u64>(op, table, Addressing.Indexed, 1)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.LoadPair32:
        if (loads<u32>(op, table, Addressing.Offset, 2)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.LoadPair64:
        if (loads<u64>(op, table, Addressing.Offset, 2)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.LoadPair64Back:
        if (loads<u64>(op, table, Addressing.WriteBack, 2)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.StorePair32:
        if (stores<u32>(op, table, Addressing.Offset, 2)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.StorePair64:
        if (stores<u64>(op, table, Addressing.Offset, 2)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.StorePair64Back:
        if (stores<u64>(op, table, Addressing.WriteBack, 2)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.Transfer:
        if (transfer(op, pageAddress, false)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      case Kind.ZeroBlock:
        if (zeroBlock(op, table)) { op = op.next; continue; }
        return leave(op, stop, page, pageAddress);
      default: return leave(op, stop, page, pageAddress);
    }

    uproot(stop, page);
    const left = stop - changetype<usize>(op.next);
    if (target & ~u64(PAGE_BYTES - 4)) {
      const address = pageAddress + target;
      const entry: FastEntry = fastEntry(table, address);
      target = address - entry.executeTag;
      if (target & ~u64(PAGE_BYTES - 4)) {
        store<u64>(PC, address);
        unspent = left / OP_BYTES;
        return null;
      }
      page = entry.ops;
      pageAddress = entry.executeTag;
    }
    op = changetype<Op>(page + usize(target) * 4);
    stop = changetype<usize>(op) + left;
    if (hot) {
      if (u32(op.entry) + 1 >= hot) {
        store<u64>(PC, pageAddress + target);
        unspent = left / OP_BYTES;
        return null;
      }
      op.entry++;
    }
    plant(stop, page);
  }
}
