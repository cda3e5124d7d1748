// A mapping is what a walk yields for one 4 KiB page, packed in a u64. Snapshots hold these. Zero is no mapping.

export const enum Permission {
  Read = 1,
  Write = 2,
  Execute = 4,
}
/** EL1's permissions are in the low bits, and EL0's above them. */
export const EL0_SHIFT: u32 = 3;
export const DEVICE_MEMORY: u64 = 1 << 6;
export const GLOBAL: u64 = 1 << 7;
export const LEVEL_SHIFT: u64 = 8;
export const SHAREABILITY_SHIFT: u64 = 10;
export const PHYSICAL_BITS: u32 = 44;
export const PHYSICAL_PAGE: u64 = 0x0000_0fff_ffff_f000;
/** The log2 of the size of the page or block that it is a part of. */
export const SPAN_SHIFT: u64 = 48;
/** Its byte of MAIR. */
export const ATTRIBUTES_SHIFT: u64 = 56;

/** @inline */
export function permissionsOf(mapping: u64, privileged: bool): u32 {
  return (u32(mapping) >> (privileged ? 0 : EL0_SHIFT)) & 7;
}

export function levelOf(mapping: u64): u32 {
  return u32(mapping >> LEVEL_SHIFT) & 3;
}

export function spanOf(mapping: u64): u64 {
  return (mapping >> SPAN_SHIFT) & 63;
}

/** Fault status codes. The level of the table is added to those that have one. */
export const enum FaultStatus {
  AddressSize = 0x00,
  Translation = 0x04,
  AccessFlag = 0x08,
  Permission = 0x0c,
  External = 0x10,
  ExternalOnWalk = 0x14,
  Alignment = 0x21,
  Debug = 0x22,
}
