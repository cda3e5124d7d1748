import { Field, Register, RegisterMap } from "../../machine/registers";
import { words } from "./block";

// What both generations have at the same place.
const common = new RegisterMap("adreno");
export const INT_CLEAR_CMD = words(common, "RBBM_INT_CLEAR_CMD", 0x37).selfClearing();
export const INT_MASK = words(common, "RBBM_INT_0_MASK", 0x38);
export const SW_RESET_CMD = words(common, "RBBM_SW_RESET_CMD", 0x43);
export const RB_BASE = words(common, "CP_RB_BASE", 0x800, 2);
export const RB_CNTL = words(common, "CP_RB_CNTL", 0x802);
export const RB_BUFSZ = RB_CNTL.field("BUFSZ", 5, 0); // the logarithm of the size, in units of eight bytes
RB_CNTL.field("BLKSZ", 13, 8).noEffect();
export const RB_NO_UPDATE = RB_CNTL.bit("NO_UPDATE", 27);
export const RB_RPTR_ADDR = words(common, "CP_RB_RPTR_ADDR", 0x804, 2);
export const RB_RPTR = words(common, "CP_RB_RPTR", 0x806);
export const RB_WPTR = words(common, "CP_RB_WPTR", 0x807);
export const XIN_HALT_REQUEST = words(common, "VBIF_XIN_HALT_CTRL0", 0x3080);
export const XIN_HALT_ACK = words(common, "VBIF_XIN_HALT_CTRL1", 0x3081).readOnly();
export const TRUST_CNTL = words(common, "RBBM_SECVID_TRUST_CNTL", 0xf400);
export const SECURE = TRUST_CNTL.bit("SECURE", 0).resetTo(1);
export const TRUSTED_BASE = words(common, "RBBM_SECVID_TSB_TRUSTED_BASE", 0xf800, 2);
export const TRUSTED_SIZE = words(common, "RBBM_SECVID_TSB_TRUSTED_SIZE", 0xf802);

/** The bits of RBBM_INT_0_STATUS. */
export const enum Interrupt {
  Software = 8,
  HardwareError = 9,
  CacheFlushTimestamp = 20,
  HangDetect = 23,
  OutOfBounds = 24,
}

/** The bits of CP_INTERRUPT_STATUS. */
export const enum CpError {
  Opcode = 0,
  HardwareFault = 2,
  Protection = 4,
}

/** The registers that both generations have, but at different places. */
export class Layout {
  readonly map: RegisterMap;
  readonly hangDetect: Field;
  readonly hangCycles: Field;
  readonly intStatus: Register;
  readonly status: Register;
  readonly busyBits: u32;
  readonly stalledOnFault: Field;
  readonly cycleCounter: Register;
  readonly alwaysOnCounter: Register;
  readonly cpErrors: Register;
  readonly badPacket: Register;
  readonly protectionOn: Field;
  readonly protect: Register;
  readonly protectStatus: Register;
  /** For the first level of indirect buffer, then the second. */
  readonly ibBase: Register[];
  readonly ibLeft: Register[];
  readonly crashScript: Register;
  readonly crashControl: Register;
  readonly gmemFirst: Register;
  readonly gmemLast: Register;

  constructor(name: string, isA6xx: bool) {
    const map = common.extend(name);
    const place = new Placer(map, isA6xx);
    this.map = map;

    const hangControl = place.at("RBBM_INTERFACE_HANG_INT_CNTL", 0x2f, 0x1f);
    this.hangCycles = hangControl.field("CYCLES", 27, 0);
    this.hangDetect = hangControl.bit("ENABLE", 30);
    const intStatus = place.at("RBBM_INT_0_STATUS", 0x4e1, 0x201).readOnly();
    intStatus.bit("CP_SW", Interrupt.Software);
    intStatus.bit("CP_HW_ERROR", Interrupt.HardwareError);
    intStatus.bit("CP_CACHE_FLUSH_TS", Interrupt.CacheFlushTimestamp);
    intStatus.bit("HANG_DETECT", Interrupt.HangDetect);
    intStatus.bit("UCHE_OOB_ACCESS", Interrupt.OutOfBounds);
    this.intStatus = intStatus;
    const status = place.at("RBBM_STATUS", 0x4f5, 0x210).readOnly();
    this.busyBits = status.bit("CP_BUSY", isA6xx ? 2 : 6).mask | status.bit("GPU_BUSY_IGN_AHB", isA6xx ? 23 : 31).mask;
    this.status = status;
    this.stalledOnFault = place.at("RBBM_STATUS3", 0x530, 0x213).readOnly().bit("SMMU_STALLED_ON_FAULT", 24);
    this.cycleCounter = place.at("RBBM_PERFCTR_CP_0", 0x3a0, 0x400, 2).readOnly();
    this.alwaysOnCounter = place.at("ALWAYS_ON_COUNTER", 0x4d2, 0x980, 2).readOnly();

    const cpErrors = place.at("CP_INTERRUPT_STATUS", 0xb18, 0x823).readOnly();
    cpErrors.bit("OPCODE_ERROR", CpError.Opcode);
    cpErrors.bit("HW_FAULT_ERROR", CpError.HardwareFault);
    cpErrors.bit("REGISTER_PROTECTION_ERROR", CpError.Protection);
    this.cpErrors = cpErrors;
    this.badPacket = place.at(isA6xx ? "CP_SQE_STAT_DATA" : "CP_PFP_STAT_DATA", 0x809, 0x909).readOnly();
    this.protectionOn = place.at("CP_PROTECT_CNTL", 0x8a0, 0x84f).bit("ACCESS_PROT_EN", 0);
    this.protect = place.at("CP_PROTECT", 0x880, 0x850, 32);
    this.protectStatus = place.at("CP_PROTECT_STATUS", 0xb1c, 0x824).readOnly();
    place.at("CP_SCRATCH", 0xb78, 0x883, 8);
    this.ibBase = [place.at("CP_IB1_BASE", 0xb1f, 0x928, 2), place.at("CP_IB2_BASE", 0xb22, 0x92b, 2)];
    this.ibLeft = [place.at("CP_IB1_REM_SIZE", 0xb21, 0x92a), place.at("CP_IB2_REM_SIZE", 0xb24, 0x92d)];
    this.crashScript = place.at("CP_CRASH_SCRIPT_BASE", 0x817, 0x900, 2);
    this.crashControl = place.at("CP_CRASH_DUMP_CNTL", 0x819, 0x902);
    this.gmemFirst = place.at("UCHE_GMEM_RANGE_MIN", 0xe8b, 0xe0b, 2);
    this.gmemLast = place.at("UCHE_GMEM_RANGE_MAX", 0xe8d, 0xe0d, 2);
  }
}

class Placer {
  constructor(
    private readonly map: RegisterMap,
    private readonly isA6xx: bool,
  ) {}

  at(name: string, onA5xx: u32, onA6xx: u32, count: u32 = 1): Register {
    return words(this.map, name, this.isA6xx ? onA6xx : onA5xx, count);
  }
}
