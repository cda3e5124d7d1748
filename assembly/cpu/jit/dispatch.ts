// Runs one compiled region after another. Each returns here, where one look in the fast TLB finds the next. So only
// the core holds the function table, which engines would otherwise copy into every module.
import { PAGE_BYTES } from "../../machine/ram";
import { ACTIVE_TABLE, PC } from "../context";
import { fastEntry } from "../mmu/fast-tlb";
import { Op } from "../op";
import { FIRST_SLOT } from "./heat";
import { settleFlags } from "./lazy-flags";
import { BUDGET, STUCK, STUCK_SPENT_SHIFT } from "./path";
import { MAX_REGION_OPS } from "./region";

/** Whether the last call ended at an op that the interpreter has to run. */
export let isStuck: bool = false;

/** Runs from PC, within a budget of at least MAX_REGION_OPS, and returns how many instructions that took. */
export function runRegions(budget: u32, onlyOne: bool): u32 {
  const table = load<usize>(ACTIVE_TABLE);
  const allowance = onlyOne ? 0 : budget - MAX_REGION_OPS;
  let pc = load<u64>(PC);
  let pageAddress: u64 = 0;
  store<i32>(BUDGET, allowance);
  do {
    const entry = fastEntry(table, pc);
    const offset = pc - entry.executeTag;
    if (offset & ~u64(PAGE_BYTES - 4)) break;
    const slot: u32 = changetype<Op>(entry.ops + usize(offset) * 4).entry;
    if (slot < FIRST_SLOT) break;
    pageAddress = entry.executeTag;
    pc = call_indirect<u64>(slot, pageAddress, table);
  } while (load<i32>(BUDGET) >= 0);

  settleFlags();
  isStuck = (pc & STUCK) != 0;
  const charged = allowance - load<i32>(BUDGET);
  store<u64>(PC, isStuck ? pageAddress + (pc & u64(PAGE_BYTES - 4)) : pc);
  return isStuck ? charged + u32(pc >> STUCK_SPENT_SHIFT) : charged;
}
