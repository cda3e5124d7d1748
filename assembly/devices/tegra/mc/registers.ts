// The registers that every generation from Tegra30 on has. A chip's table adds the rest.
import { RegisterMap } from "../../../machine/registers";

export const common = new RegisterMap("mc");

export const INTSTATUS = common.add("INTSTATUS", 0x00).writeOneToClear();
export const DECERR_EMEM = INTSTATUS.bit("DECERR_EMEM", 6);
export const INVALID_SMMU_PAGE = INTSTATUS.bit("INVALID_SMMU_PAGE", 10);
export const INTMASK = common.add("INTMASK", 0x04);
export const ERR_STATUS = common.add("ERR_STATUS", 0x08).readOnly();
export const ERR_ID = ERR_STATUS.field("ID", 7, 0);
export const ERR_WRITE = ERR_STATUS.bit("RW", 16);
export const ERR_ADR_HI = ERR_STATUS.field("ADR_HI", 21, 20);
/** Readable, writable and non-secure, as the walk found them. */
export const ERR_PERMISSIONS = ERR_STATUS.field("PERMISSIONS", 27, 25);
export const ERR_TYPE = ERR_STATUS.field("TYPE", 30, 28);
export const ERR_ADR = common.add("ERR_ADR", 0x0c).readOnly();

export const SMMU_ENABLE = common.add("SMMU_CONFIG", 0x10).bit("ENABLE", 0);
const TLB_CONFIG = common.add("SMMU_TLB_CONFIG", 0x14);
export const TLB_ACTIVE_LINES = TLB_CONFIG.field("ACTIVE_LINES", 5, 0).resetTo(16);
TLB_CONFIG.field("ARBITRATION", 29, 28).noEffect();
export const PTC_ENABLE = common.add("SMMU_PTC_CONFIG", 0x18).bit("CACHE_ENABLE", 29).resetTo(1);
export const CURRENT_ASID = common.add("SMMU_PTB_ASID", 0x1c).field("CURRENT_ASID", 6, 0);
/** A window on the selected address space's directory entry. */
export const PTB_DATA = common.add("SMMU_PTB_DATA", 0x20).selfClearing();
export const TLB_FLUSH = common.add("SMMU_TLB_FLUSH", 0x30).selfClearing();
export const FLUSH_VA_MATCH = TLB_FLUSH.field("VA_MATCH", 1, 0);
export const FLUSH_VA_GROUP = TLB_FLUSH.field("VA_GROUP", 19, 2);
/** A chip with fewer than 128 address spaces uses the upper bits. */
export const FLUSH_ASID = TLB_FLUSH.field("ASID", 30, 24);
export const FLUSH_ASID_MATCH = TLB_FLUSH.bit("ASID_MATCH", 31);
export const PTC_FLUSH = common.add("SMMU_PTC_FLUSH", 0x34).selfClearing();
export const FLUSH_BY_ADDRESS = PTC_FLUSH.bit("TYPE_ADR", 0);
export const PTC_FLUSH_HI = common.add("SMMU_PTC_FLUSH_1", 0x9b8).field("ADR_HI", 1, 0);

export const EMEM_SIZE_MB = common.add("EMEM_CFG", 0x50).field("SIZE_MB", 13, 0);
common.add("EMEM_ADR_CFG", 0x54).noEffect();

// Arbitration decides who waits for memory, and nothing waits here.
common.add("EMEM_ARB_CFG", 0x90).noEffect();
common.add("EMEM_ARB_OUTSTANDING_REQ", 0x94).noEffect();
const TIMINGS = ["RCD", "RP", "RC", "RAS", "FAW", "RRD", "RAP2PRE", "WAP2PRE", "R2R", "W2W", "R2W", "W2R"];
for (let i = 0; i < TIMINGS.length; i++) common.add(`EMEM_ARB_TIMING_${TIMINGS[i]}`, 0x98 + 4 * i).noEffect();
common.add("EMEM_ARB_MISC2", 0xc8).noEffect();
common.add("EMEM_ARB_DA_TURNS", 0xd0).noEffect();
common.add("EMEM_ARB_DA_COVERS", 0xd4).noEffect();
common.array("EMEM_ARB_MISC", 0xd8, 2, 4).noEffect();
common.add("EMEM_ARB_RING1_THROTTLE", 0xe0).noEffect();
common.add("EMEM_ARB_OVERRIDE", 0xe8).noEffect();
common.add("TIMING_CONTROL_DBG", 0xf8).noEffect();
common.add("TIMING_CONTROL", 0xfc).bit("TIMING_UPDATE", 0).selfClearing();
