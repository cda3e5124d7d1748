// The stage 1 translation table walk of ARMv8.0, with 4 KiB and 64 KiB granules.
import { PAGE_MASK, ram } from "../../machine/ram";
import { bit, bits, ones } from "../decode/bits";
import { Control, MAIR_EL1, SCTLR_EL1, TCR_EL1, TTBR0_EL1, TTBR1_EL1 } from "../system/registers";
import {
  ATTRIBUTES_SHIFT,
  DEVICE_MEMORY,
  EL0_SHIFT,
  FaultStatus,
  GLOBAL,
  LEVEL_SHIFT,
  Permission,
  PHYSICAL_BITS,
  SHAREABILITY_SHIFT,
  SPAN_SHIFT,
} from "./mapping";

// Bits of a descriptor
const VALID: u64 = 1 << 0;
const TABLE_OR_PAGE: u64 = 1 << 1;
const EL0_ACCESS: u64 = 1 << 6;
const READ_ONLY: u64 = 1 << 7;
const ACCESSED: u64 = 1 << 10;
const NOT_GLOBAL: u64 = 1 << 11;
const PXN: u64 = 1 << 53;
const UXN: u64 = 1 << 54;
const PXN_TABLE: u64 = 1 << 59;
const UXN_TABLE: u64 = 1 << 60;
const NO_EL0_TABLE: u64 = 1 << 61;
const READ_ONLY_TABLE: u64 = 1 << 62;
const OUTPUT_ADDRESS: u64 = 0x0000_ffff_ffff_ffff;

const LAST_LEVEL: u32 = 3;
const LARGEST_BLOCK_SHIFT: u32 = 30;
/** By TCR.IPS. */
const OUTPUT_BITS: StaticArray<u8> = [32, 36, 40, 42, 44, 44, 44, 44];

/** Why the last translation failed. */
export let faultStatus: u32 = 0;

export function fail(status: u32): u64 {
  faultStatus = status;
  return 0;
}

function permissions(descriptor: u64, limits: u64): u32 {
  const writable = !(descriptor & READ_ONLY) && !(limits & READ_ONLY_TABLE);
  let el1: u32 = writable ? Permission.Read | Permission.Write : Permission.Read;
  let el0: u32 = descriptor & EL0_ACCESS && !(limits & NO_EL0_TABLE) ? el1 : 0;
  const el0Writes = (el0 & Permission.Write) != 0;
  const writeForbidsExecute = SCTLR_EL1.any(Control.WriteExecuteNever);
  if (!(descriptor & PXN || limits & PXN_TABLE || el0Writes || (writable && writeForbidsExecute)))
    el1 |= Permission.Execute;
  if (!(descriptor & UXN || limits & UXN_TABLE || (el0Writes && writeForbidsExecute))) el0 |= Permission.Execute;
  return el1 | (el0 << EL0_SHIFT);
}

function mappingOf(descriptor: u64, limits: u64, level: u32, shift: u32): u64 {
  const attributes = (MAIR_EL1.value >> (bits(u32(descriptor), 4, 2) * 8)) & 0xff;
  return (
    u64(permissions(descriptor, limits)) |
    (attributes >> 4 == 0 ? DEVICE_MEMORY : 0) |
    (descriptor & NOT_GLOBAL ? 0 : GLOBAL) |
    (u64(level) << LEVEL_SHIFT) |
    (u64(bits(u32(descriptor), 9, 8)) << SHAREABILITY_SHIFT) |
    (u64(shift) << SPAN_SHIFT) |
    (attributes << ATTRIBUTES_SHIFT)
  );
}

/** The mapping for an address with no tag, or 0. It has no side effects but `faultStatus`. */
export function walk(address: u64): u64 {
  const upper = i64(address) < 0;
  const control = u32(TCR_EL1.value) >> (upper ? 16 : 0);
  const inputBits = 64 - min(max(bits(control, 5, 0), 16), 39);
  const isDisabled = bit(control, 7);
  if ((upper ? ~address : address) >> inputBits || isDisabled) return fail(FaultStatus.Translation);

  const granule: u32 = bits(control, 15, 14) == (upper ? 3 : 1) ? 16 : 12;
  const stride = granule - 3;
  const outputBits = min<u32>(OUTPUT_BITS[u32(TCR_EL1.value >> 32) & 7], PHYSICAL_BITS);
  let level = LAST_LEVEL - (inputBits - granule - 1) / stride;
  let shift = granule + (LAST_LEVEL - level) * stride;
  let indexBits = inputBits - shift;
  let table = (upper ? TTBR1_EL1 : TTBR0_EL1).value & OUTPUT_ADDRESS & ~ones(indexBits + 3);
  if (table >> outputBits) return fail(FaultStatus.AddressSize);

  let limits: u64 = 0;
  while (true) {
    const linear = ram.locate(table + ((address >> shift) & ones(indexBits)) * 8, 8);
    if (!linear) return fail(FaultStatus.ExternalOnWalk + level);
    const descriptor = load<u64>(linear);
    const isBlock = !(descriptor & TABLE_OR_PAGE);
    const isReserved = isBlock && (level == LAST_LEVEL || shift > LARGEST_BLOCK_SHIFT);
    if (!(descriptor & VALID) || isReserved) return fail(FaultStatus.Translation + level);
    table = descriptor & OUTPUT_ADDRESS & ~ones(isBlock ? shift : granule);
    if (table >> outputBits) return fail(FaultStatus.AddressSize + level);
    if (isBlock || level == LAST_LEVEL) {
      if (!(descriptor & ACCESSED)) return fail(FaultStatus.AccessFlag + level);
      return table | (address & ones(shift) & ~u64(PAGE_MASK)) | mappingOf(descriptor, limits, level, shift);
    }
    limits |= descriptor;
    level++;
    shift -= stride;
    indexBits = stride;
  }
}
