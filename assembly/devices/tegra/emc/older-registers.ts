// The registers of the EMCs of Tegra20, Tegra30 and Tegra124.
import { Register, RegisterMap } from "../../../machine/registers";

const common = new RegisterMap("emc");
export const INTSTATUS = common.add("INTSTATUS", 0x00).writeOneToClear();
export const CLKCHANGE_COMPLETE = INTSTATUS.bit("CLKCHANGE_COMPLETE", 4);
export const INTMASK = common.add("INTMASK", 0x04);
const DBG = common.add("DBG", 0x08);
export const READ_ASSEMBLY = DBG.bit("READ_MUX_ASSEMBLY", 0);
export const WRITE_ACTIVE = DBG.bit("WRITE_MUX_ACTIVE", 1);
common.add("CFG", 0x0c).noEffect();
common.add("ADR_CFG", 0x10).noEffect();
common.add("REFCTRL", 0x20).noEffect().bit("ENABLE", 31).resetTo(1);
export const TIMING_CONTROL = common.add("TIMING_CONTROL", 0x28);
export const TIMING_UPDATE = TIMING_CONTROL.bit("TIMING_UPDATE", 0).selfClearing();
common.add("MRS", 0xcc).noEffect();
common.add("EMRS", 0xd0).noEffect();
export const SELF_REFRESH = common.add("SELF_REF", 0xe0).bit("SELF_REF_CMD", 0);
common.add("MRW", 0xe8).noEffect();
common.add("AUTO_CAL_CONFIG", 0x2a4).noEffect();
common.add("AUTO_CAL_INTERVAL", 0x2a8).noEffect();
common.add("AUTO_CAL_STATUS", 0x2ac).readOnly();
export const UPDATE_STALLED = common.add("STATUS", 0x2b4).readOnly().bit("TIMING_UPDATE_STALLED", 23);
const CFG_2 = common.add("CFG_2", 0x2b8);
export const REQUEST_ENABLE = CFG_2.bit("CLKCHANGE_REQ_ENABLE", 0);
CFG_2.bit("CLKCHANGE_PD_ENABLE", 1).resetTo(1).noEffect();
common.add("ZQ_CAL", 0x2ec).noEffect();

// In clocks. These have a shadow each, and start as a bootloader leaves them for 200 MHz.
export const RC = common.add("RC", 0x2c).resetTo(10);
export const RFC = common.add("RFC", 0x30).resetTo(32);
export const RAS = common.add("RAS", 0x34).resetTo(7);
export const RP = common.add("RP", 0x38).resetTo(3);
export const REFRESH = common.add("REFRESH", 0x70).resetTo(1500);
const TURNAROUNDS = "R2W W2R R2P W2P RD_RCD WR_RCD RRD REXT WDV QUSE QRST QSAFE RDV";
const POWER_DOWNS = "BURST_REFRESH_NUM PDEX2WR PDEX2RD PCHG2PDEN ACT2PDEN AR2PDEN RW2PDEN TXSR TCKE TFAW TRPAB";
addTimings(0x3c, TURNAROUNDS);
addTimings(0x74, `${POWER_DOWNS} TCLKSTABLE TCLKSTOP TREFBW QUSE_EXTRA ODT_WRITE ODT_READ`);
export const SHADOWS = common.slotCount - RC.slot;

function addTimings(offset: u32, list: string): void {
  const names = list.split(" ");
  for (let i = 0; i < names.length; i++) common.add(names[i], offset + 4 * i).noEffect();
}

/** What differs between the generations. */
export class Generation {
  readonly registers: RegisterMap;
  /** Whether a clock change only swaps the timings in if CFG_2 asks for that. */
  optionalHandshake: bool = true;
  /** Among queued commands, marks where the clock changes. Only Tegra20 queues none. */
  afterChange: Register | null = null;
  /** Tegra30 queues all writes between these two. */
  stall: Register | null = null;
  unstall: Register | null = null;
  /** Tegra124 queues the pairs that are written to these two. */
  queueAddress: Register | null = null;
  queueData: Register | null = null;

  constructor(name: string) {
    this.registers = common.extend(name);
  }

  /** Pad settings, delay lines and further timings, from the first offset to the last. */
  trims(name: string, first: u32, last: u32): void {
    this.registers.array(name, first, (last - first) / 4 + 1, 4).noEffect();
  }
}

export function tegra20Emc(): Generation {
  const emc = new Generation("tegra20-emc");
  emc.trims("FBIO", 0xf4, 0x114);
  emc.trims("DLL_AND_ZCAL", 0x2bc, 0x2e4);
  return emc;
}

function withQueue(name: string): Generation {
  const emc = new Generation(name);
  emc.trims("EXTRA_TIMING", 0xb8, 0xc8);
  emc.trims("FBIO", 0xf4, 0x15c);
  emc.trims("DLL_AND_ZCAL", 0x2bc, 0x2e4);
  emc.trims("PAD_AND_DELAY", 0x2f0, 0x3c4);
  emc.afterChange = emc.registers.add("STALL_THEN_EXE_AFTER_CLKCHANGE", 0x3cc).selfClearing();
  emc.trims("POWER_DOWN", 0x3d8, 0x3e4);
  return emc;
}

export function tegra30Emc(): Generation {
  const emc = withQueue("tegra30-emc");
  emc.stall = emc.registers.add("STALL_THEN_EXE_BEFORE_CLKCHANGE", 0x3c8).selfClearing();
  emc.unstall = emc.registers.add("UNSTALL_RW_AFTER_CLKCHANGE", 0x3d0).selfClearing();
  return emc;
}

export function tegra124Emc(): Generation {
  const emc = withQueue("tegra124-emc");
  emc.optionalHandshake = false;
  emc.queueAddress = emc.registers.add("CCFIFO_ADDR", 0x3e8);
  emc.queueData = emc.registers.add("CCFIFO_DATA", 0x3ec);
  emc.registers.add("CCFIFO_STATUS", 0x3f0).selfClearing();
  emc.trims("MORE_PAD_AND_DELAY", 0x3f4, 0x574);
  return emc;
}
