// Backtraces from the link register and the chain of frame records that X29 heads.
import { Backtrace, MAX_FRAMES, Unwinder } from "../machine/master";
import { PAGE_MASK, ram } from "../machine/ram";
import { getX, LR, Mode, mode } from "./context";
import { Permission, PHYSICAL_PAGE } from "./mmu/mapping";
import { translate } from "./mmu/translate";
import { fail, faultStatus } from "./mmu/walk";
import { VBAR_EL1 } from "./system/registers";

const FRAME_POINTER: u32 = 29;

/** Zero where nothing is mapped. It fills no TLB, and keeps the reason for a fault that is on its way. */
function physicalOf(address: u64): u64 {
  const status = faultStatus;
  const mapping = translate(address, Permission.Read, true, false);
  fail(status);
  return mapping ? (mapping & PHYSICAL_PAGE) | (address & PAGE_MASK) : 0;
}

function peek(address: u64): u64 {
  const linear = ram.locate(physicalOf(address), 8);
  return linear ? load<u64>(linear) : 0;
}

export class FrameUnwinder extends Unwinder {
  unwind(pc: u64, into: Backtrace): void {
    into.userSpace = mode() == Mode.El0;
    into.push(pc);
    // Only a leaf function has its caller here. In any other it repeats the first record, or points at itself.
    const link = getX(LR);
    if (link) into.push(link);
    let record = getX(FRAME_POINTER);
    for (let count: u32 = 0; record && !(record & 7) && into.depth < MAX_FRAMES; count++) {
      const caller = peek(record + 8);
      if (count > 0 && !caller && !peek(record)) return;
      if (caller && (count > 0 || caller != link)) into.push(caller);
      if (count == MAX_FRAMES * 2) return;
      record = peek(record);
    }
  }

  leavesImage(backtrace: Backtrace): bool {
    const imageOffset = VBAR_EL1.value - physicalOf(VBAR_EL1.value);
    for (let i: u32 = 0; i < backtrace.depth; i++) {
      if (backtrace.frame(i) - physicalOf(backtrace.frame(i)) != imageOffset) return true;
    }
    return false;
  }
}
