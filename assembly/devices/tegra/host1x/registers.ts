import { Register, RegisterMap } from "../../../machine/registers";

export const CHANNELS: u32 = 14;
export const SYNCPOINTS: u32 = 192;
export const WAIT_BASES: u32 = 64;
export const LOCKS: u32 = 16;

export const registers = new RegisterMap("host1x");

function perChannel(name: string, offset: u32): Register {
  return registers.array(name, offset, CHANNELS, 0x4000);
}

export const FIFOSTAT = perChannel("FIFOSTAT", 0x00).readOnly();
export const CFNUMEMPTY = FIFOSTAT.field("CFNUMEMPTY", 10, 0);
export const CFEMPTY = FIFOSTAT.bit("CFEMPTY", 11);
// The other three pointers are offsets from DMASTART.
export const DMASTART = perChannel("DMASTART", 0x14);
export const DMAPUT = perChannel("DMAPUT", 0x18);
export const DMAGET = perChannel("DMAGET", 0x1c).readOnly();
export const DMAEND = perChannel("DMAEND", 0x20);
export const DMACTRL = perChannel("DMACTRL", 0x24);
export const DMASTOP = DMACTRL.bit("DMASTOP", 0).resetTo(1);
export const DMAGETRST = DMACTRL.bit("DMAGETRST", 1);
export const DMAINITGET = DMACTRL.bit("DMAINITGET", 2);
export const GATHER_FILTER = perChannel("CHANNELCTRL", 0x98).bit("KERNEL_FILTER_GBUFFER", 2);

function sync(name: string, offset: u32, count: u32 = 1): Register {
  return registers.array(name, 0x2100 + offset, count, 4);
}

export const CMDPROC_STOP = sync("CMDPROC_STOP", 0xac);
export const CH_TEARDOWN = sync("CH_TEARDOWN", 0xb0).selfClearing();
sync("USEC_CLK", 0x1a4).noEffect();
sync("CTXSW_TIMEOUT_CFG", 0x1a8).noEffect();
sync("IP_BUSY_TIMEOUT", 0x1bc).noEffect();
/** The CPU takes a lock by reading zero here, and frees it by writing zero. */
export const MLOCK = sync("MLOCK", 0x2c0, LOCKS).selfClearing();
export const MLOCK_OWNER = sync("MLOCK_OWNER", 0x340, LOCKS).readOnly();
export const CH_OWNS = MLOCK_OWNER.bit("CH_OWNS", 0);
export const CPU_OWNS = MLOCK_OWNER.bit("CPU_OWNS", 1);
export const OWNER_CHID = MLOCK_OWNER.field("CHID", 11, 8);
export const SYNCPT_BASE = sync("SYNCPT_BASE", 0x600, WAIT_BASES);

const CFPEEK_CTRL = sync("CFPEEK_CTRL", 0x74c);
export const PEEK_ADDR = CFPEEK_CTRL.field("ADDR", 9, 0);
export const PEEK_CHANNEL = CFPEEK_CTRL.field("CHANNR", 19, 16);
export const CFPEEK_READ = sync("CFPEEK_READ", 0x750).readOnly();
export const CFPEEK_PTRS = sync("CFPEEK_PTRS", 0x754).readOnly();
export const CF_RD_PTR = CFPEEK_PTRS.field("CF_RD_PTR", 9, 0);
export const CF_WR_PTR = CFPEEK_PTRS.field("CF_WR_PTR", 25, 16);
export const CF_SETUP = sync("CF_SETUP", 0xc00, CHANNELS).noEffect();
export const CF_BASE = CF_SETUP.field("BASE", 9, 0);
export const CF_LIMIT = CF_SETUP.field("LIMIT", 25, 16);
/** The word that a channel is working on, and where it goes. */
export const CBREAD = sync("CBREAD", 0xc80, CHANNELS).readOnly();
export const CBSTAT = sync("CBSTAT", 0xcc0, CHANNELS).readOnly();
export const CBOFFSET = CBSTAT.field("CBOFFSET", 15, 0);
export const CBCLASS = CBSTAT.field("CBCLASS", 25, 16).resetTo(1);

// These four have a bit for each syncpoint.
export const INT_STATUS = sync("SYNCPT_THRESH_CPU0_INT_STATUS", 0xe80, SYNCPOINTS / 32).writeOneToClear();
export const INT_DISABLE = sync("SYNCPT_THRESH_INT_DISABLE", 0xf00, SYNCPOINTS / 32).selfClearing();
export const INT_ENABLE = sync("SYNCPT_THRESH_INT_ENABLE_CPU0", 0xf20, SYNCPOINTS / 32);
export const CPU_INCR = sync("SYNCPT_CPU_INCR", 0xf60, SYNCPOINTS / 32).selfClearing();
export const SYNCPT = sync("SYNCPT", 0xf80, SYNCPOINTS);
export const INT_THRESH = sync("SYNCPT_INT_THRESH", 0x1380, SYNCPOINTS);
