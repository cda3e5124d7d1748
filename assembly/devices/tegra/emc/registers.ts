import { Register, RegisterMap } from "../../../machine/registers";

/** What firmware leaves the memory clock at. */
const BOOT_MHZ: u32 = 204;
/** LPDDR4 needs a refresh at least this often. */
export const REFRESH_INTERVAL_NS: u32 = 3904;

export const registers = new RegisterMap("emc");
export const INTSTATUS = registers.add("INTSTATUS", 0x000).writeOneToClear();
export const CLOCK_CHANGE_COMPLETE = INTSTATUS.bit("CLKCHANGE_COMPLETE", 4);
export const MODE_READ_COMPLETE = INTSTATUS.bit("MRR_DIVLD", 5);
export const INTMASK = registers.add("INTMASK", 0x004);
const DBG = registers.add("DBG", 0x008);
export const READ_ASSEMBLY = DBG.bit("READ_MUX", 0);
export const WRITE_ACTIVE = DBG.bit("WRITE_MUX", 1);
export const WRITE_ACTIVE_ONLY = DBG.bit("WRITE_ACTIVE_ONLY", 30);
registers.add("ADR_CFG", 0x010).noEffect();
registers.add("REFCTRL", 0x020).noEffect().resetTo(0x8000_0002);
registers.add("PIN", 0x024).noEffect().resetTo(0x101);
export const TIMING_CONTROL = registers.add("TIMING_CONTROL", 0x028).selfClearing();
export const TIMING_UPDATE = TIMING_CONTROL.bit("TIMING_UPDATE", 0);
registers.add("REF", 0x0d4).noEffect();
export const SELF_REF = registers.add("SELF_REF", 0x0e0);
export const SELF_REFRESH_COMMAND = SELF_REF.bit("SELF_REF_CMD", 0);
export const MRR = registers.add("MRR", 0x0ec);
export const MRR_ADDRESS = MRR.field("MRR_MA", 23, 16);
export const MRR_DATA = MRR.field("MRR_DATA", 15, 0).readOnly();
export const MPC = registers.add("MPC", 0x128);
export const MPC_OPERAND = MPC.field("MPC_OP", 6, 0);
registers.add("AUTO_CAL_CONFIG", 0x2a4).noEffect();
const EMC_STATUS = registers.add("EMC_STATUS", 0x2b4).readOnly();
export const IN_SELF_REFRESH = EMC_STATUS.field("DRAM_IN_SELF_REFRESH", 9, 8);
export const MRR_DATA_VALID = EMC_STATUS.bit("MRR_DIVLD", 20);
export const UPDATE_STALLED = EMC_STATUS.bit("TIMING_UPDATE_STALLED", 23);
export const DIG_DLL_STATUS = registers.add("DIG_DLL_STATUS", 0x2c4).readOnly();
export const DLL_OUT = DIG_DLL_STATUS.field("DLL_OUT", 10, 0);
export const DLL_LOCK = DIG_DLL_STATUS.bit("DLL_LOCK", 15);
export const DLL_UPDATED = DIG_DLL_STATUS.bit("DLL_PRIV_UPDATED", 17);
registers.add("ZQ_CAL", 0x2ec).noEffect();
export const AFTER_CLOCK_CHANGE = registers.add("STALL_THEN_EXE_AFTER_CLKCHANGE", 0x3cc).selfClearing();
export const CCFIFO_ADDR = registers.add("CCFIFO_ADDR", 0x3e8);
export const CCFIFO_OFFSET = CCFIFO_ADDR.field("OFFSET", 15, 0);
export const CCFIFO_STALL = CCFIFO_ADDR.field("STALL_CNT", 30, 16);
export const CCFIFO_DATA = registers.add("CCFIFO_DATA", 0x3ec);
registers.add("ISSUE_QRST", 0x428).noEffect();
registers.add("CFG_SYNC", 0x4d4).noEffect();
registers.add("CFG_UPDATE", 0x5f4).noEffect();

// Each of these sends a mode register write. They have the same fields.
export const MRW = registers.add("MRW", 0x0e8);
export const MRW_ADDRESS = MRW.field("MRW_MA", 23, 16);
export const MRW_OPERAND = MRW.field("MRW_OP", 7, 0);
registers.array("MRW2_4", 0x134, 3, 4);
registers.array("MRW5_14", 0x4a0, 10, 4);
registers.add("MRW15", 0x4d0);

/** Registers from this slot on have a shadow, in which the next timings are assembled. */
export const FIRST_SHADOWED_SLOT = registers.slotCount;

/** A count of memory clocks that has to last as long as the DRAM needs. */
export class Timing {
  readonly register: Register;

  constructor(
    name: string,
    offset: u32,
    readonly minimumNs: u32,
  ) {
    this.register = registers.add(name, offset).resetTo((minimumNs * BOOT_MHZ + 999) / 1000);
  }
}

export const TIMINGS: Timing[] = [
  new Timing("RC", 0x02c, 60),
  new Timing("RFC", 0x030, 280),
  new Timing("RAS", 0x034, 42),
  new Timing("RP", 0x038, 18),
  new Timing("RD_RCD", 0x04c, 18),
  new Timing("WR_RCD", 0x050, 18),
  new Timing("RRD", 0x054, 10),
  new Timing("TXSR", 0x090, 288),
  new Timing("TFAW", 0x098, 40),
  new Timing("TRPAB", 0x09c, 21),
];
const REFRESH = registers.add("REFRESH", 0x070);
export const REFRESH_CLOCKS = REFRESH.field("REFRESH", 15, 0).resetTo((REFRESH_INTERVAL_NS * BOOT_MHZ) / 1000);
const CFG_DIG_DLL = registers.add("CFG_DIG_DLL", 0x2bc);
export const DLL_ENABLE = CFG_DIG_DLL.bit("CFG_DLL_EN", 0);
registers.add("FBIO_CFG5", 0x104).noEffect().field("DRAM_TYPE", 1, 0).resetTo(1); // LPDDR4
registers.add("FBIO_CFG7", 0x584).noEffect().field("CHANNEL_ENABLES", 2, 1).resetTo(3);

/** Delays, trims and pad settings, which nothing here depends on. A run of neighbours is named for its ends. */
function stored(name: string, offset: u32, count: u32 = 1): void {
  registers.array(name, offset, count, 4).noEffect();
}
stored("CFG", 0x00c);
stored("R2W_TO_W2P", 0x03c, 4);
stored("REXT_TO_RDV", 0x058, 6);
stored("BURST_REFRESH_NUM_TO_RW2PDEN", 0x074, 7);
stored("TCKE", 0x094);
stored("TCLKSTABLE_TO_MRS_WAIT_CNT", 0x0a0, 11);
stored("FBIO_SPARE", 0x100);
stored("PDEX2CKE_TO_CKE2PDEN", 0x118, 2);
stored("R2R_TO_TPD", 0x144, 7);
stored("CFG_2", 0x2b8);
stored("CFG_DIG_DLL_PERIOD", 0x2c0);
stored("CFG_DIG_DLL_1_TO_ZCAL_WAIT_CNT", 0x2c8, 8);
stored("FDPD_CTRL", 0x310, 4);
stored("PMACRO_BRICK_CTRL_RFU", 0x330, 2);
stored("TR_TIMING_0_TO_TR_RDV", 0x3b4, 5);
stored("SEL_DPD_CTRL_TO_TXSRDLL", 0x3d8, 4);
stored("TR_QPOP_TO_TR_QRST", 0x3f4, 4);
stored("AUTO_CAL_CONFIG2_TO_OBDLY", 0x458, 6);
stored("TXDSRVTTGEN_TO_CFG_3", 0x480, 8);
stored("FDPD_CTRL_CMD_NO_RAMP_TO_WDV_CHK", 0x4d8, 3);
stored("CFG_PIPE_2_TO_REFCTRL2", 0x554, 12);
stored("DATA_BRLSHFT", 0x588, 2);
stored("RFCPB_TO_AUTO_CAL_CONFIG6", 0x590, 16);
stored("DLL_CFG_0_TO_CONFIG_SAMPLE_DELAY", 0x5e4, 4);
stored("PMACRO_QUSE_DDLL", 0x600, 16);
stored("PMACRO_OB_DDLL_LONG_DQ", 0x640, 16);
stored("PMACRO_OB_DDLL_LONG_DQS", 0x680, 16);
stored("PMACRO_IB_DDLL_LONG_DQS", 0x6c0, 16);
stored("PMACRO_TX", 0x720, 27);
stored("PMACRO_OB_DDLL_SHORT_DQ", 0x800, 128);
stored("PMACRO_IB_DDLL_SHORT_DQ", 0xa00, 96);
stored("PMACRO_IB_VREF", 0xbe0, 6);
stored("PMACRO_CONTROL", 0xc00, 64);
stored("TRAINING", 0xe00, 55);
