// The general load or store of one or two registers.
import { loadSized, PAGE_BYTES, ram, storeSized } from "../machine/ram";
import {
  ACTIVE_TABLE,
  FP_ENABLED,
  getX,
  granuleOf,
  MONITOR,
  setX,
  UNPRIVILEGED_TABLE,
  vectorAddress,
  WATCHED_OFFSET,
  WATCHED_VALUE,
} from "./context";
import { BOUNCE, dataAccess } from "./mmu/data-access";
import { fastEntry } from "./mmu/fast-tlb";
import { Access, Addressing, Op } from "./op";
import { trapFloatingPoint } from "./system/exceptions";

export const ZERO_BLOCK_BYTES: u32 = 64;

/** @inline */
export function addressOf(op: Op, addressing: Addressing, pageAddress: u64): u64 {
  if (addressing == Addressing.Offset) return getX(op.n) + op.offset;
  if (addressing == Addressing.WriteBack) return getX(op.n) + (op.offset & i8(op.a));
  if (addressing == Addressing.Literal) return pageAddress + op.offset;
  const sign = u64(op.word);
  return getX(op.n) + ((((getX(op.m) & (u64(-1) >> op.a)) ^ sign) - sign) << op.b);
}

/** @inline */
function loadRegister(register: u32, access: u32, from: usize, bytes: u32): void {
  if (access & Access.Vector) {
    const value = bytes == 16 ? v128.load(from) : i64x2.replace_lane(i64x2.splat(0), 0, loadSized(from, bytes));
    v128.store(vectorAddress(register), value);
  } else if (access & Access.Signed) {
    const unused = 64 - bytes * 8;
    const value = u64(i64(loadSized(from, bytes) << unused) >> unused);
    setX(register, access & Access.Narrow ? u32(value) : value);
  } else {
    setX(register, loadSized(from, bytes));
  }
}

/** @inline */
function storeRegister(register: u32, access: u32, to: usize, bytes: u32): void {
  if (bytes == 16) v128.store(to, v128.load(vectorAddress(register)));
  else storeSized(to, bytes, access & Access.Vector ? load<u64>(vectorAddress(register)) : getX(register));
}

function markExclusive(address: u64, linear: usize): void {
  store<u64>(MONITOR, granuleOf(address));
  store<u32>(WATCHED_OFFSET, linear ? (linear & ~7) - ram.start + 1 : 0);
  store<u64>(WATCHED_VALUE, linear ? load<u64>(linear & ~7) : 0);
}

/** Where the data is in linear memory, if the fast TLB allows all of the access. @inline */
export function locateQuickly(address: u64, bytes: u32, access: u32): usize {
  const entry = fastEntry(load<usize>(access & Access.Unprivileged ? UNPRIVILEGED_TABLE : ACTIVE_TABLE), address);
  const offset = address - (access & Access.Store ? entry.writeTag : entry.readTag);
  if (offset > PAGE_BYTES - bytes || (access & Access.Aligned && address & (bytes - 1))) return 0;
  return entry.linear + usize(offset);
}

/** Runs a load or store, if the fast TLB allows it. `slowly`, it does whatever it takes, up to raising an exception. */
export function transfer(op: Op, pageAddress: u64, slowly: bool): bool {
  const access = op.access;
  if (access & Access.Vector && !load<u32>(FP_ENABLED)) {
    if (slowly) trapFloatingPoint();
    return false;
  }
  const address = addressOf(op, op.addressing, pageAddress);
  const size = u32(1) << (access & Access.SizeMask);
  const bytes = access & Access.Pair ? size * 2 : size;
  let data = locateQuickly(address, bytes, access);
  if (!data) {
    const alignment = access & Access.Aligned ? bytes : access & Access.Elementwise ? u32(op.b) : size;
    if (!slowly || !dataAccess.prepare(address, bytes, alignment, access)) return false;
    data = BOUNCE;
  }

  if (!(access & Access.Store)) {
    if (data == BOUNCE && !dataAccess.complete(size)) return false;
    if (access & Access.Exclusive) markExclusive(address, data == BOUNCE ? dataAccess.linear : data);
    if (op.addressing == Addressing.WriteBack) setX(op.n, getX(op.n) + op.offset);
    loadRegister(op.d, access, data, size);
    if (access & Access.Pair) loadRegister(op.m, access, data + size, size);
    return true;
  }

  const lost = (access & Access.Exclusive) != 0 && load<u64>(MONITOR) != granuleOf(address);
  if (!lost) {
    storeRegister(op.d, access, data, size);
    if (access & Access.Pair) storeRegister(op.m, access, data + size, size);
    if (data == BOUNCE && !dataAccess.complete(size)) return false;
  }
  if (access & Access.Exclusive) {
    store<u64>(MONITOR, 0);
    setX(op.b, lost ? 1 : 0);
  }
  if (op.addressing == Addressing.WriteBack) setX(op.n, getX(op.n) + op.offset);
  return true;
}
