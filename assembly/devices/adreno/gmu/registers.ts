import { RegisterMap } from "../../../machine/registers";
import { words } from "../block";

export const registers = new RegisterMap("adreno-gmu");

export const SPTPRAC_COLLAPSE = words(registers, "GX_SPTPRAC_POWER_CONTROL", 0x81).bit("SW_COLLAPSE", 0).resetTo(1);

// The Cortex-M3's memories. Requests carry their arguments in the middle of the second.
export const ITCM = words(registers, "CM3_ITCM", 0xc00, 0x1000).retained();
export const DTCM_LOW = words(registers, "CM3_DTCM", 0x1c00, 0x7f8).retained();
export const SLUMBER_OPTION = words(registers, "BOOT_SLUMBER_OPTION", 0x23f8);
words(registers, "GX_VOTE_IDX", 0x23f9).noEffect();
words(registers, "MX_VOTE_IDX", 0x23fa).noEffect();
words(registers, "CM3_DTCM_SPARE", 0x23fb);
words(registers, "DCVS_ACK_OPTION", 0x23fc).noEffect();
export const PERF_INDEX = words(registers, "DCVS_PERF_SETTING", 0x23fd).field("INDEX", 7, 0);
words(registers, "DCVS_BW_SETTING", 0x23fe).noEffect();
export const DCVS_RETURN = words(registers, "DCVS_RETURN", 0x23ff);
export const DTCM_HIGH = words(registers, "CM3_DTCM_HIGH", 0x2400, 0x800).retained();
/** Where in DTCM_HIGH an image keeps its version. */
export const VERSION_INDEX: u32 = 0x7f8;

export const SYSRESET = words(registers, "CM3_SYSRESET", 0x5000).resetTo(1);
export const FW_INIT_RESULT = words(registers, "CM3_FW_INIT_RESULT", 0x501c);
export const POWER_COUNTER_ENABLE = words(registers, "POWER_COUNTER_ENABLE", 0x5040);
export const BUSY_COUNTER = words(registers, "POWER_COUNTER_XOCLK_0", 0x5044, 2).readOnly();
const INTER_FRAME_CTRL = words(registers, "PWR_COL_INTER_FRAME_CTRL", 0x50c0);
export const IFPC_ENABLE = INTER_FRAME_CTRL.bit("IFPC_ENABLE", 0);
export const HM_COLLAPSE_ENABLE = INTER_FRAME_CTRL.bit("HM_POWER_COLLAPSE_ENABLE", 1);
export const IDLE_TICKS = words(registers, "PWR_COL_INTER_FRAME_HYST", 0x50c1).field("TICKS", 15, 0);
export const KEEPALIVE = words(registers, "PWR_COL_KEEPALIVE", 0x50c3);
export const POWER_STATUS = words(registers, "SPTPRAC_PWR_CLK_STATUS", 0x50d0).readOnly();
export const SHADERS_OFF =
  POWER_STATUS.bit("SPTPRAC_GDSC_POWER_OFF", 2).mask | POWER_STATUS.bit("SP_CLOCK_OFF", 4).mask;
export const SHADERS_ON = POWER_STATUS.bit("SPTPRAC_GDSC_POWER_ON", 3).mask;
export const GMU_UP = POWER_STATUS.bit("GMU_UP_POWER_STATE", 5).mask;
export const GX_OFF = POWER_STATUS.bit("GX_HM_GDSC_POWER_OFF", 6).mask | POWER_STATUS.bit("GX_HM_CLK_OFF", 7).mask;

export const enum PowerState {
  Active = 0,
  /** Inter-frame power collapse: off between two jobs, with the GPU's registers kept. */
  Collapsed = 3,
  Slumber = 0xf,
}
export const POWER_STATE = words(registers, "RPMH_POWER_STATE", 0x50ec).readOnly().resetTo(PowerState.Slumber);

export const HFI_CTRL_STATUS = words(registers, "HFI_CTRL_STATUS", 0x5180).readOnly();
export const HFI_QTBL_ADDR = words(registers, "HFI_QTBL_ADDR", 0x5185);
export const HFI_CTRL_INIT = words(registers, "HFI_CTRL_INIT", 0x5186);

export const TO_HOST_CLEAR = words(registers, "GMU2HOST_INTR_CLR", 0x5191).selfClearing();
export const TO_HOST = words(registers, "GMU2HOST_INTR_INFO", 0x5192).readOnly();
export const REPLY_READY = TO_HOST.bit("MSGQ", 0);
export const CM3_FAULT = TO_HOST.bit("CM3_FAULT", 23);
export const OOB_ACK = TO_HOST.field("OOB_ACK", 31, 24);
export const TO_HOST_MASK = words(registers, "GMU2HOST_INTR_MASK", 0x5193).resetTo(u32(-1));
export const TO_GMU_SET = words(registers, "HOST2GMU_INTR_SET", 0x5194).selfClearing();
export const DOORBELL = TO_GMU_SET.bit("MSGQ", 0);
export const OOB_REQUEST = TO_GMU_SET.field("OOB_REQUEST", 23, 16);
export const OOB_RELEASE = TO_GMU_SET.field("OOB_RELEASE", 31, 24);

/** Out-of-band requests, as their bits in each of the three OOB fields. */
export const enum Oob {
  Gpu = 1 << 0,
  Counters = 1 << 1,
  BootOrSlumber = 1 << 6,
  Frequency = 1 << 7,
}

/** While it is 1, the memories keep their contents without power. */
export const RETENTION = words(registers, "GENERAL_7", 0x51cc).retained();

// The sleep sequencer and the power controller are outside the GMU's power domain.
export const RSCC_START: u32 = 4 * 0x8c00;
export const RSCC_END: u32 = 4 * 0x9300;
export const PDC_START: u32 = 0x3_0000;
export const RSC_ASLEEP = words(registers, "RSCC_RSC_STATUS0_DRV0", 0x8c04).retained().bit("ASLEEP", 16).readOnly();
registers
  .array("RSCC_TCS_DRV0_STATUS", 4 * 0x8f46, 4, 4 * 0xa8)
  .readOnly()
  .bit("IDLE", 0)
  .resetTo(1);

export const AO_CLEAR = words(registers, "AO_HOST_INTERRUPT_CLR", 0x9304).selfClearing();
export const AO_STATUS = words(registers, "AO_HOST_INTERRUPT_STATUS", 0x9305).readOnly();
export const WDOG_BITE = AO_STATUS.bit("WDOG_BITE", 0);
export const AO_MASK = words(registers, "AO_HOST_INTERRUPT_MASK", 0x9306).resetTo(u32(-1));
export const RSCC_REQUEST = words(registers, "RSCC_CONTROL_REQ", 0x9307);
export const RSCC_SLEEP = RSCC_REQUEST.bit("SLEEP", 0);
export const RSCC_WAKE = RSCC_REQUEST.bit("WAKE", 1);
export const RSCC_ACK = words(registers, "RSCC_CONTROL_ACK", 0x9308).readOnly();
export const GPU_BUSY = words(registers, "AO_GPU_CX_BUSY_STATUS", 0x930c).readOnly().bit("GPUBUSYIGNAHB", 23);
