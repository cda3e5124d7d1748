// An SMMU v2 with 4 KiB register pages: two global pages, then from 0x8000 a page for each context bank.
import { Register, RegisterMap } from "../../../machine/registers";

export const BANKS: u32 = 8;
export const GROUPS: u32 = 32;
const PAGE: u32 = 0x1000;
/** The code for 48-bit addresses. The upstream bus has one bit more, which chooses between TTBR0 and TTBR1. */
const SIZE_48_BITS: u32 = 5;

export const registers = new RegisterMap("arm-smmu-v2");

const SCR0 = registers.add("sCR0", 0x00);
export const CLIENTPD = SCR0.bit("CLIENTPD", 0).resetTo(1);
SCR0.bit("GFRE", 1).noEffect();
export const GFIE = SCR0.bit("GFIE", 2);
export const USFCFG = SCR0.bit("USFCFG", 10);
registers.add("sACR", 0x10).noEffect();

const IDR0 = registers.add("IDR0", 0x20).readOnly();
IDR0.field("NUMSMRG", 7, 0).resetTo(GROUPS);
IDR0.field("NUMSIDB", 12, 9).resetTo(15);
IDR0.bit("CTTW", 14).resetTo(1);
IDR0.field("NUMIRPT", 23, 16).resetTo(1);
/** No AArch32 table formats. */
IDR0.field("PTFS", 25, 24).resetTo(2);
IDR0.bit("ATOSNS", 26).resetTo(1);
IDR0.bit("SMS", 27).resetTo(1);
IDR0.bit("S2TS", 29).resetTo(1);
IDR0.bit("S1TS", 30).resetTo(1);
const IDR1 = registers.add("IDR1", 0x24).readOnly();
export const NUMCB = IDR1.field("NUMCB", 7, 0);
IDR1.field("NUMPAGENDXB", 30, 28).resetTo(ctz(BANKS) - 1);
const IDR2 = registers.add("IDR2", 0x28).readOnly();
IDR2.field("IAS", 3, 0).resetTo(SIZE_48_BITS);
IDR2.field("OAS", 7, 4).resetTo(SIZE_48_BITS);
IDR2.field("UBS", 11, 8).resetTo(SIZE_48_BITS);
/** Granules of 4, 16 and 64 KiB. */
IDR2.field("PTFSV8", 14, 12).resetTo(7);
registers.add("IDR7", 0x3c).readOnly().field("MAJOR", 7, 4).resetTo(2);

export const GFAR = registers.array("sGFAR", 0x40, 2, 4);
export const GFSR = registers.add("sGFSR", 0x48).writeOneToClear();
export const INVALID_CONTEXT = GFSR.bit("ICF", 0);
export const UNIDENTIFIED_STREAM = GFSR.bit("USF", 1);
export const MATCH_CONFLICT = GFSR.bit("SMCF", 2);
export const UNIMPLEMENTED_BANK = GFSR.bit("UCBF", 3);
export const GLOBAL_MULTI = GFSR.bit("MULTI", 31);
export const GLOBAL_WNR = registers.add("sGFSYNR0", 0x50).bit("WNR", 1);
export const GLOBAL_STREAM = registers.add("sGFSYNR1", 0x54).field("STREAM_ID", 15, 0);
registers.add("sGFSYNR2", 0x58);
export const TLBIVMID = registers.add("TLBIVMID", 0x64).selfClearing();
export const TLBIALLNSNH = registers.add("TLBIALLNSNH", 0x68).selfClearing();
registers.add("TLBIALLH", 0x6c).selfClearing();
export const TLBGSYNC = registers.add("sTLBGSYNC", 0x70).selfClearing();
export const TLBGSTATUS = registers.add("sTLBGSTATUS", 0x74).readOnly();

export const SMR = registers.array("SMR", 0x800, GROUPS, 4);
export const SMR_ID = SMR.field("ID", 14, 0);
export const SMR_MASK = SMR.field("MASK", 30, 16);
export const SMR_VALID = SMR.bit("VALID", 31);
export const S2CR = registers.array("S2CR", 0xc00, GROUPS, 4);
export const CBNDX = S2CR.field("CBNDX", 7, 0);
export const S2CR_TYPE = S2CR.field("TYPE", 17, 16);
export const PRIVCFG = S2CR.field("PRIVCFG", 25, 24);

export const CBAR = registers.array("CBAR", PAGE, BANKS, 4);
export const VMID = CBAR.field("VMID", 7, 0);
export const CBAR_TYPE = CBAR.field("TYPE", 17, 16);
export const FAULT_STREAM = registers.array("CBFRSYNRA", PAGE + 0x400, BANKS, 4).field("STREAM_ID", 15, 0);
export const VA64 = registers.array("CBA2R", PAGE + 0x800, BANKS, 4).bit("VA64", 0);

function banked(name: string, offset: u32): Register {
  return registers.array(name, BANKS * PAGE + offset, BANKS, PAGE);
}

export const SCTLR = banked("SCTLR", 0x00);
export const ENABLED = SCTLR.bit("M", 0);
export const AFFD = SCTLR.bit("AFFD", 3);
SCTLR.bit("E", 4).unmodelled();
SCTLR.bit("CFRE", 5).noEffect();
export const CFIE = SCTLR.bit("CFIE", 6);
export const STALLS = SCTLR.bit("CFCFG", 7);
export const HUPCF = SCTLR.bit("HUPCF", 8);
banked("ACTLR", 0x04).noEffect();
export const RESUME = banked("RESUME", 0x08).selfClearing();
export const TERMINATE = RESUME.bit("TNR", 0);
export const PASIZE = banked("TCR2", 0x10).field("PASIZE", 2, 0);
export const TTBR0_LO = banked("TTBR0_LO", 0x20);
export const TTBR0_HI = banked("TTBR0_HI", 0x24);
export const ASID0 = TTBR0_HI.field("ASID", 31, 16);
export const TTBR1_LO = banked("TTBR1_LO", 0x28);
export const TTBR1_HI = banked("TTBR1_HI", 0x2c);
export const ASID1 = TTBR1_HI.field("ASID", 31, 16);
export const TCR = banked("TCR", 0x30);
export const T0SZ = TCR.field("T0SZ", 5, 0);
export const EPD0 = TCR.bit("EPD0", 7);
export const TG0 = TCR.field("TG0", 15, 14);
export const T1SZ = TCR.field("T1SZ", 21, 16);
export const A1 = TCR.bit("A1", 22);
export const EPD1 = TCR.bit("EPD1", 23);
export const TG1 = TCR.field("TG1", 31, 30);
// A stage 2 bank has these two in place of EPD0 and T1SZ.
export const SL0 = TCR.field("S2_SL0", 7, 6);
export const S2_PASIZE = TCR.field("S2_PASIZE", 18, 16);
export const CONTEXTIDR = banked("CONTEXTIDR", 0x34);
banked("MAIR0", 0x38).noEffect();
banked("MAIR1", 0x3c).noEffect();
export const FSR = banked("FSR", 0x58).writeOneToClear();
export const TRANSLATION_FAULT = FSR.bit("TF", 1);
export const ACCESS_FLAG_FAULT = FSR.bit("AFF", 2);
export const PERMISSION_FAULT = FSR.bit("PF", 3);
export const EXTERNAL_FAULT = FSR.bit("EF", 4);
export const ADDRESS_SIZE_FAULT = FSR.bit("ASF", 7);
export const FORMAT = FSR.field("FORMAT", 10, 9);
export const STALLED = FSR.bit("SS", 30);
export const MULTI = FSR.bit("MULTI", 31);
export const FAR_LO = banked("FAR_LO", 0x60);
export const FAR_HI = banked("FAR_HI", 0x64);
const FSYNR0 = banked("FSYNR0", 0x68);
export const PLVL = FSYNR0.field("PLVL", 1, 0);
export const WNR = FSYNR0.bit("WNR", 4);
export const PTWF = FSYNR0.bit("PTWF", 10);
banked("FSYNR1", 0x6c);

/** A 64-bit command. It acts when its upper half, which this returns, is written; the lower is declared just before. */
function command(name: string, offset: u32): Register {
  banked(`${name}_LO`, offset);
  return banked(`${name}_HI`, offset + 4).selfClearing();
}

export const TLBIVA = command("TLBIVA", 0x600);
export const TLBIVAA = command("TLBIVAA", 0x608);
export const TLBIASID = banked("TLBIASID", 0x610).selfClearing();
export const TLBIALL = banked("TLBIALL", 0x618).selfClearing();
export const TLBIVAL = command("TLBIVAL", 0x620);
export const TLBIVAAL = command("TLBIVAAL", 0x628);
export const TLBIIPAS2 = command("TLBIIPAS2", 0x630);
export const TLBIIPAS2L = command("TLBIIPAS2L", 0x638);
export const TLBSYNC = banked("TLBSYNC", 0x7f0).selfClearing();
export const TLBSTATUS = banked("TLBSTATUS", 0x7f4).readOnly();
