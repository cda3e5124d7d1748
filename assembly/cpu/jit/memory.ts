// Compiles loads and stores: a look in the fast TLB, in line. A miss gives the op up to the interpreter.
import { PAGE_BYTES, PAGE_SHIFT, ram } from "../../machine/ram";
import {
  granuleOf,
  MONITOR,
  UNPRIVILEGED_TABLE,
  vectorAddress,
  WATCHED_OFFSET,
  WATCHED_VALUE,
  ZERO_BLOCK_ENABLED,
} from "../context";
import { FAST_ENTRIES, FAST_ENTRY_SHIFT, FastEntry } from "../mmu/fast-tlb";
import { Access, Addressing, Op } from "../op";
import { ZERO_BLOCK_BYTES } from "../transfer";
import { FIRST, SECOND, TABLE } from "./locals";
import { giveUpIf, pushAddress, read, requireFp, write } from "./path";
import { code, integerLoad, integerStore, Opcode, Operator, SimdOpcode } from "./wasm";

const DOUBLEWORD: u32 = 3;
const QUADWORD: u32 = 4;

function address(): u32 {
  return FIRST.of(true);
}

/** First the entry of the fast TLB, then the linear address. */
function linear(): u32 {
  return FIRST.of(false);
}

function pushEffectiveAddress(op: Op): void {
  if (op.addressing == Addressing.Literal) {
    pushAddress(op.offset);
    return;
  }
  read(op.n);
  if (op.addressing != Addressing.Indexed) {
    if (op.addressing == Addressing.Offset || op.a) code.adjust(true, Operator.Add, op.offset);
    return;
  }
  read(op.m, op.a == 0);
  if (op.a) code.op(op.offset ? Opcode.ExtendSigned : Opcode.Extend);
  code.adjust(true, Operator.ShiftLeft, op.b).apply(true, Operator.Add);
}

/** Pops a virtual address, and leaves it and its linear address in their locals. */
function translate(bytes: u32, access: u32): void {
  const offset = SECOND.of(true);
  code
    .tee(address())
    .get(address())
    .op(Opcode.Wrap)
    .with(false, Operator.ShiftRight, PAGE_SHIFT - FAST_ENTRY_SHIFT);
  code.with(false, Operator.And, (FAST_ENTRIES - 1) << FAST_ENTRY_SHIFT);
  if (access & Access.Unprivileged) code.loadFixed(Opcode.I32Load, UNPRIVILEGED_TABLE);
  else code.get(TABLE);
  code.apply(false, Operator.Add).tee(linear());
  code.access(Opcode.I64Load, access & Access.Store ? offsetof<FastEntry>("writeTag") : offsetof<FastEntry>("readTag"));
  code.apply(true, Operator.Subtract).tee(offset);
  if (access & Access.Aligned) code.with(true, Operator.And, ~i64(PAGE_BYTES - bytes)).with(true, Operator.NotEqual, 0);
  else code.with(true, Operator.Greater, PAGE_BYTES - bytes);
  giveUpIf();
  code.get(linear()).access(Opcode.I32Load, offsetof<FastEntry>("linear"));
  code.get(offset).op(Opcode.Wrap).apply(false, Operator.Add).set(linear());
}

function loadRegister(register: u32, access: u32, offset: u32): void {
  const size = access & Access.SizeMask;
  if (!(access & Access.Vector)) {
    code.get(linear()).access(integerLoad(size, (access & Access.Signed) != 0), offset);
    if (access & Access.Narrow) code.op(Opcode.Wrap);
    write(register, !(access & Access.Narrow));
    return;
  }
  code.i32(0).get(linear());
  if (size == QUADWORD) code.simdAccess(SimdOpcode.Load, offset);
  else if (size >= 2) code.simdAccess(size == DOUBLEWORD ? SimdOpcode.Load64Zero : SimdOpcode.Load32Zero, offset);
  else
    code
      .zeros()
      .simdAccess(SimdOpcode.Load8Lane + size, offset)
      .byte(0);
  code.simdAccess(SimdOpcode.Store, vectorAddress(register));
}

function storeRegister(register: u32, access: u32, offset: u32): void {
  const size = access & Access.SizeMask;
  code.get(linear());
  if (size == QUADWORD) {
    code.i32(0).simdAccess(SimdOpcode.Load, vectorAddress(register)).simdAccess(SimdOpcode.Store, offset);
    return;
  }
  if (access & Access.Vector) code.loadFixed(Opcode.I64Load, vectorAddress(register));
  else read(register);
  code.access(integerStore(size), offset);
}

function pushGranule(): void {
  code.get(address()).with(true, Operator.Or, granuleOf(0));
}

function markExclusive(): void {
  const doubleword = SECOND.of(false);
  code.i32(0);
  pushGranule();
  code.access(Opcode.I64Store, MONITOR);
  code.i32(0).get(linear()).with(false, Operator.And, ~7).tee(doubleword);
  code.with(false, Operator.Subtract, ram.start - 1).access(Opcode.I32Store, WATCHED_OFFSET);
  code.i32(0).get(doubleword).access(Opcode.I64Load, 0).access(Opcode.I64Store, WATCHED_VALUE);
}

/** A store that would fail is rare enough to leave to the interpreter. */
function claimExclusive(): void {
  pushGranule();
  code.loadFixed(Opcode.I64Load, MONITOR).apply(true, Operator.NotEqual);
  giveUpIf();
  code.i32(0).i64(0).access(Opcode.I64Store, MONITOR);
}

function writeBack(op: Op): void {
  if (op.addressing != Addressing.WriteBack) return;
  code.get(address());
  if (!op.a) code.with(true, Operator.Add, op.offset);
  write(op.n);
}

export function compileTransfer(op: Op): void {
  const access = op.access;
  const size = u32(1) << (access & Access.SizeMask);
  if (access & Access.Vector) requireFp();
  pushEffectiveAddress(op);
  translate(access & Access.Pair ? size * 2 : size, access);
  if (!(access & Access.Store)) {
    if (access & Access.Exclusive) markExclusive();
    writeBack(op);
    loadRegister(op.d, access, 0);
    if (access & Access.Pair) loadRegister(op.m, access, size);
    return;
  }
  if (access & Access.Exclusive) claimExclusive();
  storeRegister(op.d, access, 0);
  if (access & Access.Pair) storeRegister(op.m, access, size);
  writeBack(op);
  if (!(access & Access.Exclusive)) return;
  code.i64(0);
  write(op.b);
}

export function compileZeroBlock(op: Op): void {
  code.loadFixed(Opcode.I32Load, ZERO_BLOCK_ENABLED).apply(false, Operator.IsZero);
  giveUpIf();
  read(op.n);
  code.with(true, Operator.And, ~i64(ZERO_BLOCK_BYTES - 1));
  translate(ZERO_BLOCK_BYTES, Access.Store);
  for (let i: u32 = 0; i < ZERO_BLOCK_BYTES; i += 16) code.get(linear()).zeros().simdAccess(SimdOpcode.Store, i);
}
