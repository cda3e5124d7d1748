import { master } from "../../machine/master";
import { PAGE_BYTES, PAGE_MASK, ram } from "../../machine/ram";
import { codeCache } from "../code-cache";
import { ACTIVE_TABLE, Mode, mode, PC } from "../context";
import { running } from "../core";
import { hostDebugger, Trigger } from "../debugger";
import { instructionAbort, misalignedPc } from "../system/exceptions";
import { fastEntry, fastTlb } from "./fast-tlb";
import { FaultStatus, Permission, PHYSICAL_PAGE } from "./mapping";
import { translate, untagged } from "./translate";
import { faultStatus } from "./walk";

/** The ops of the page that PC is in, or 0 after raising the exception that fetching from there causes. @inline */
export function fetchPage(): usize {
  const pc = load<u64>(PC);
  const entry = fastEntry(load<usize>(ACTIVE_TABLE), pc);
  return (pc - entry.executeTag) & ~u64(PAGE_BYTES - 4) ? fetchSlowly() : entry.ops;
}

function fetchSlowly(): usize {
  // A branch drops its target's tag. No tagged address is ever in the fast TLB, so it is enough to do that here.
  const pc = untagged(load<u64>(PC));
  store<u64>(PC, pc);
  master.pc = pc;
  if (pc & 3) {
    misalignedPc();
    return 0;
  }
  const mapping = translate(pc, Permission.Execute, mode() != Mode.El0);
  const linear = mapping ? ram.locate(mapping & PHYSICAL_PAGE, PAGE_BYTES) : 0;
  if (!linear) {
    const physical = (mapping & PHYSICAL_PAGE) | (pc & PAGE_MASK);
    if (mapping) running.reportBadFetch(physical);
    instructionAbort(mapping ? FaultStatus.External : faultStatus);
    return 0;
  }
  const ops = codeCache.pageAt(linear).ops;
  if (hostDebugger.covers(pc, Trigger.Execute)) return ops;
  const entry = fastTlb.claim(load<usize>(ACTIVE_TABLE), pc, linear);
  entry.executeTag = pc & ~u64(PAGE_MASK);
  entry.ops = ops;
  return ops;
}
