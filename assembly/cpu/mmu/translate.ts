// From a virtual address to a mapping, for the running core.
import { PAGE_MASK } from "../../machine/ram";
import { ACTIVE_TABLE, Mode, mode, UNPRIVILEGED_TABLE } from "../context";
import { running } from "../core";
import { Control, SCTLR_EL1, TCR_EL1, TTBR0_EL1, TTBR1_EL1 } from "../system/registers";
import { fastTlb } from "./fast-tlb";
import { DEVICE_MEMORY, FaultStatus, levelOf, Permission, PHYSICAL_BITS, permissionsOf } from "./mapping";
import { fail, walk } from "./walk";

// Bits of TCR_EL1
const ASID_IN_TTBR1: u64 = 1 << 22;
const WIDE_ASID: u64 = 1 << 36;
const TOP_BYTE_IGNORED: u64 = 37;

const ALL_PERMISSIONS: u64 = 0x3f;

export function asidMask(): u32 {
  return TCR_EL1.value & WIDE_ASID ? 0xffff : 0xff;
}

export function currentAsid(): u32 {
  return u32((TCR_EL1.value & ASID_IN_TTBR1 ? TTBR1_EL1 : TTBR0_EL1).value >> 48) & asidMask();
}

/** The ASID or the privilege may have changed. */
export function selectTables(): void {
  const asid = currentAsid();
  const unprivileged = fastTlb.select(running.number, asid, false);
  store<usize>(UNPRIVILEGED_TABLE, unprivileged);
  store<usize>(ACTIVE_TABLE, mode() == Mode.El0 ? unprivileged : fastTlb.select(running.number, asid, true));
}

/** An address without its tag, if its half of the address space ignores the top byte. */
export function untagged(address: u64): u64 {
  const isIgnored = (TCR_EL1.value >> (TOP_BYTE_IGNORED + ((address >> 55) & 1))) & 1;
  return isIgnored ? u64(i64(address << 8) >> 8) : address;
}

function flatMapping(address: u64): u64 {
  if (address >> PHYSICAL_BITS) return fail(FaultStatus.AddressSize);
  return (address & ~u64(PAGE_MASK)) | ALL_PERMISSIONS | DEVICE_MEMORY;
}

function cachedMapping(address: u64): u64 {
  // The TLB's tags end at bit 55.
  if (u64(i64(address << 8) >> 8) != address) return fail(FaultStatus.Translation);
  const asid = currentAsid();
  let mapping = running.tlb.lookUp(address, asid);
  if (mapping) return mapping;
  mapping = walk(address);
  if (mapping) running.tlb.insert(address, asid, mapping);
  return mapping;
}

/** The mapping that allows an access, or 0 with the reason in `faultStatus`. Unless `cached`, it changes nothing. */
export function translate(address: u64, needed: Permission, privileged: bool, cached: bool = true): u64 {
  address = untagged(address);
  if (!SCTLR_EL1.any(Control.Mmu)) return flatMapping(address);
  const mapping = cached ? cachedMapping(address) : walk(address);
  if (!mapping || permissionsOf(mapping, privileged) & needed) return mapping;
  return fail(FaultStatus.Permission + levelOf(mapping));
}
