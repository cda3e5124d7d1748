// System instructions: hints, writes to PSTATE, and cache, TLB and address translation operations.
import { PAGE_MASK } from "../../machine/ram";
import { cluster } from "../cluster";
import { DAIF, getX, Mode, mode, source } from "../context";
import { Activity, Core, running } from "../core";
import { bit, bits, rd } from "../decode/bits";
import { BOUNCE, dataAccess } from "../mmu/data-access";
import { ANY_ASID } from "../mmu/fast-tlb";
import { ATTRIBUTES_SHIFT, DEVICE_MEMORY, Permission, PHYSICAL_PAGE, SHAREABILITY_SHIFT } from "../mmu/mapping";
import { PAGE_NUMBER } from "../mmu/tlb";
import { asidMask, translate } from "../mmu/translate";
import { faultStatus } from "../mmu/walk";
import { Access, Op } from "../op";
import { ZERO_BLOCK_BYTES } from "../transfer";
import { cacheMaintenanceAbort, raiseUndefined, switchMode, trapSystemInstruction, trapWait } from "./exceptions";
import { moveSystemRegister } from "./register-access";
import { Control, FAR_EL1, PAR_EL1, SCTLR_EL1 } from "./registers";

export const enum Hint {
  Nop,
  Yield,
  WaitForEvent,
  WaitForInterrupt,
  SendEvent,
  SendEventLocal,
}

/** Operations by op1, CRn, CRm and op2, a hexadecimal digit each. */
const enum Operation {
  InvalidateInstructionsShared = 0x0710,
  InvalidateInstructions = 0x0750,
  InvalidateData = 0x0761,
  InvalidateSetWay = 0x0762,
  CleanSetWay = 0x07a2,
  CleanInvalidateSetWay = 0x07e2,
  TranslateEl1Read = 0x0780,
  TranslateEl0Write = 0x0783,
  ZeroBlock = 0x3741,
  InvalidateInstructionLine = 0x3751,
  CleanToCoherency = 0x37a1,
  CleanToUnification = 0x37b1,
  CleanInvalidate = 0x37e1,
  TlbShared = 0x0830,
  TlbLocal = 0x0870,
  StackSelect = 0x0405,
  MaskSet = 0x3406,
  MaskClear = 0x3407,
}
const CRM: u32 = 0x00f0;
const OP2: u32 = 0x000f;
const HINTS: u32 = 0x3200;

/** By op2. The ones for the last level only are the same here, since no table descriptor is cached. */
const enum Tlbi {
  All = 0,
  Page = 1,
  Asid = 2,
  PageOfAnyAsid = 3,
  LastLevel = 4,
}

export function systemInstruction(op: Op): void {
  executeSystem(op.word);
}

export function executeSystem(word: u32): void {
  const operation = (bits(word, 18, 16) << 12) | (bits(word, 15, 8) << 4) | bits(word, 7, 5);
  if (bit(word, 20)) moveSystemRegister(word);
  else if (bit(word, 21)) raiseUndefined();
  else if (bit(word, 19)) maintain(word, operation, getX(source(rd(word))));
  else if (rd(word) != 31) raiseUndefined();
  else if ((operation & ~OP2) == HINTS) hint(operation & OP2);
  else writeProcessState(word, operation & ~CRM, bits(word, 11, 8));
}

/** Traps an instruction that EL0 may run only with a bit of SCTLR_EL1. */
function trapsAtEl0(word: u32, control: Control): bool {
  const traps = mode() == Mode.El0 && !SCTLR_EL1.any(control);
  if (traps) trapSystemInstruction(word);
  return traps;
}

function hint(hint: Hint): void {
  if (hint == Hint.Yield) cluster.endTurn();
  else if (hint == Hint.SendEvent) cluster.sendEvent();
  else if (hint == Hint.SendEventLocal) running.event = true;
  else if (hint == Hint.WaitForInterrupt) wait(Activity.WaitingForInterrupt, Control.El0Wfi);
  else if (hint == Hint.WaitForEvent) wait(Activity.WaitingForEvent, Control.El0Wfe);
}

function wait(activity: Activity, allowedAtEl0: Control): void {
  running.activity = activity;
  if (running.wake()) return;
  if (mode() == Mode.El0 && !SCTLR_EL1.any(allowedAtEl0)) {
    running.activity = Activity.Running;
    trapWait(activity == Activity.WaitingForEvent);
  } else {
    running.sleep(activity);
  }
}

function writeProcessState(word: u32, field: Operation, value: u32): void {
  if (field == Operation.MaskSet || field == Operation.MaskClear) {
    if (trapsAtEl0(word, Control.El0InterruptMask)) return;
    store<u32>(DAIF, field == Operation.MaskSet ? load<u32>(DAIF) | (value << 6) : load<u32>(DAIF) & ~(value << 6));
  } else if (field == Operation.StackSelect && mode() != Mode.El0) {
    switchMode(value & 1 ? Mode.El1h : Mode.El1t);
  } else {
    raiseUndefined();
  }
}

/** No cache is modelled, so maintaining one only checks that the guest may. */
function maintain(word: u32, operation: Operation, operand: u64): void {
  switch (operation) {
    case Operation.ZeroBlock:
      if (!trapsAtEl0(word, Control.El0ZeroBlock)) zeroBlock(operand);
      return;
    case Operation.InvalidateInstructionLine:
    case Operation.CleanToCoherency:
    case Operation.CleanToUnification:
    case Operation.CleanInvalidate:
      if (!trapsAtEl0(word, Control.El0CacheMaintenance)) checkCacheLine(operand, Permission.Read);
      return;
  }
  if (mode() == Mode.El0 || !maintainAtEl1(operation, operand)) raiseUndefined();
}

function maintainAtEl1(operation: Operation, operand: u64): bool {
  const group = operation & ~OP2;
  if (group == Operation.TlbShared || group == Operation.TlbLocal) {
    return invalidateTlbs(operation & OP2, operand, group == Operation.TlbShared);
  }
  if (operation >= Operation.TranslateEl1Read && operation <= Operation.TranslateEl0Write) {
    translateAddress(operand, operation & 1 ? Permission.Write : Permission.Read, !(operation & 2));
    return true;
  }
  if (operation == Operation.InvalidateData) checkCacheLine(operand, Permission.Write);
  return (
    operation == Operation.InvalidateData ||
    operation == Operation.InvalidateInstructionsShared ||
    operation == Operation.InvalidateInstructions ||
    operation == Operation.InvalidateSetWay ||
    operation == Operation.CleanSetWay ||
    operation == Operation.CleanInvalidateSetWay
  );
}

function zeroBlock(address: u64): void {
  const block = address & ~u64(ZERO_BLOCK_BYTES - 1);
  memory.fill(BOUNCE, 0, ZERO_BLOCK_BYTES);
  if (dataAccess.prepare(block, ZERO_BLOCK_BYTES, 0, Access.Store) && dataAccess.complete(ZERO_BLOCK_BYTES)) return;
  // A fault reports the address in the register, and not the start of its block.
  FAR_EL1.value = address;
}

function checkCacheLine(address: u64, needed: Permission): void {
  if (!translate(address, needed, mode() != Mode.El0)) cacheMaintenanceAbort(address, faultStatus);
}

function invalidateTlb(core: Core, scope: Tlbi, operand: u64): void {
  const asid = u32(operand >> 48) & asidMask();
  if (scope == Tlbi.All) core.tlb.invalidateAll();
  else if (scope == Tlbi.Asid) core.tlb.invalidateAsid(asid);
  else core.tlb.invalidatePage(operand & PAGE_NUMBER, scope == Tlbi.Page ? i32(asid) : ANY_ASID);
}

function invalidateTlbs(op2: u32, operand: u64, everyCore: bool): bool {
  const scope = op2 & ~Tlbi.LastLevel;
  if (op2 & Tlbi.LastLevel && scope != Tlbi.Page && scope != Tlbi.PageOfAnyAsid) return false;
  for (let i = 0; i < cluster.cores.length; i++) {
    if (everyCore || cluster.cores[i] == running) invalidateTlb(cluster.cores[i], scope, operand);
  }
  return true;
}

// Bits of PAR_EL1
const PAR_FAULT: u64 = 1 << 0;
const PAR_NON_SECURE: u64 = 1 << 9;
const PAR_RESERVED_ONE: u64 = 1 << 11;
const OUTER_SHAREABLE: u64 = 2;
const NON_CACHEABLE: u64 = 0x44;

function translateAddress(address: u64, needed: Permission, privileged: bool): void {
  const mapping = translate(address & ~u64(PAGE_MASK), needed, privileged, false);
  if (!mapping) {
    PAR_EL1.value = PAR_RESERVED_ONE | PAR_FAULT | (faultStatus << 1);
    return;
  }
  const attributes = mapping >> ATTRIBUTES_SHIFT;
  const isUncached = mapping & DEVICE_MEMORY || attributes == NON_CACHEABLE;
  const shareability = isUncached ? OUTER_SHAREABLE : (mapping >> SHAREABILITY_SHIFT) & 3;
  PAR_EL1.value =
    (attributes << 56) | (mapping & PHYSICAL_PAGE) | PAR_RESERVED_ONE | PAR_NON_SECURE | (shareability << 7);
}
