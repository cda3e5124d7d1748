import { cluster } from "../cpu/cluster";
import { hostDebugger } from "../cpu/debugger";
import { ANY_ASID, fastTlb } from "../cpu/mmu/fast-tlb";
import { Permission, PHYSICAL_PAGE } from "../cpu/mmu/mapping";
import { translate } from "../cpu/mmu/translate";
import { processState, setProcessState } from "../cpu/system/exceptions";
import { PAGE_MASK } from "../machine/ram";

/** Removes every point and the last hit. A core that is not -1 stops before its next instruction, or after it. */
export function restartDebugger(steppingCore: i32, afterOne: bool): void {
  hostDebugger.restart(steppingCore, afterOne);
}

/** False if there is no room for it. */
export function addDebugPoint(address: u64, bytes: u32, triggers: u32): bool {
  for (let i = 0; i < cluster.cores.length; i++) fastTlb.dropAll(i, ANY_ASID);
  return hostDebugger.add(address, bytes, triggers);
}

/** The triggers of the point that stopped the machine, under its core's number shifted by eight; or 0. */
export function takeDebugHit(): u32 {
  const hit = hostDebugger.hit;
  hostDebugger.hit = 0;
  return hit ? (hostDebugger.hitCore << 8) | hit : 0;
}

export function debugHitAddress(): u64 {
  return hostDebugger.hitAddress;
}

/** Where a core's page tables say that an address is, or -1. It disturbs nothing. */
export function physicalAddress(core: u32, address: u64): f64 {
  cluster.cores[core].enter();
  const mapping = translate(address, Permission.Read, true, false);
  return mapping ? f64((mapping & PHYSICAL_PAGE) | (address & PAGE_MASK)) : -1;
}

/** PSTATE, in the form that SPSR has. */
export function readProcessState(core: u32): u32 {
  cluster.cores[core].enter();
  return processState();
}

export function writeProcessState(core: u32, state: u32): void {
  cluster.cores[core].enter();
  setProcessState(state);
}
