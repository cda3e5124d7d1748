import { Register } from "../../../machine/registers";
import { engineRegisters } from "../engine/engine";

export const registers = engineRegisters.extend("gr2d");

/** Command streams and the manual count in words. */
function word(name: string, offset: u32, count: u32 = 1): Register {
  return registers.array(name, offset * 4, count, 4);
}

/** A write to the register that any of these names starts an operation. */
export const TRIGGER = word("G2TRIGGER", 0x09, 3).field("TRIGGER", 15, 0);
const CMDSEL = word("G2CMDSEL", 0x0c);
export const STRETCHES = CMDSEL.bit("SBOR2D", 0);
CMDSEL.field("CAMERA_PATH", 9, 4).unmodelled();

// The stretch engine. Steps have 12 bits of fraction, and starting phases 8.
export const VDSTEP = word("G2VDDA", 0x11).field("VDSTEP", 17, 0);
export const VDTINI = word("G2VDDAINI", 0x12).field("VDTINI", 7, 0);
export const HDSTEP = word("G2HDDA", 0x13).field("HDSTEP", 17, 0);
export const HDINI = word("G2HDDAINILS", 0x14).field("HDINI", 7, 0);
const CSCFIRST = word("G2CSCFIRST", 0x15);
export const CUB = CSCFIRST.field("CUB", 9, 0);
export const CVR = CSCFIRST.field("CVR", 21, 12);
export const YOS = CSCFIRST.field("YOS", 31, 24);
const CSCSECOND = word("G2CSCSECOND", 0x16);
export const CUG = CSCSECOND.field("CUG", 8, 0);
export const CUR = CSCSECOND.field("CUR", 21, 12);
export const CYX = CSCSECOND.field("CYX", 31, 24);
const CSCTHIRD = word("G2CSCTHIRD", 0x17);
export const CVG = CSCTHIRD.field("CVG", 8, 0);
export const CVB = CSCTHIRD.field("CVB", 25, 16);
const SBFORMAT = word("G2SBFORMAT", 0x1c);
export const SIFMT = SBFORMAT.field("SIFMT", 4, 0);
export const DIFMT = SBFORMAT.field("DIFMT", 12, 8);
const CONTROLSB = word("G2CONTROLSB", 0x1d);
CONTROLSB.bit("IMODE", 5).unmodelled();
export const VFEN = CONTROLSB.bit("VFEN", 18);
export const DISCSC = CONTROLSB.bit("DISCSC", 19);
export const HFTYPE = CONTROLSB.field("HFTYPE", 22, 20);
CONTROLSB.field("FIELDS_AND_KEYS", 31, 23).unmodelled();

const CONTROLSECOND = word("G2CONTROLSECOND", 0x1e);
export const CLIPC = CONTROLSECOND.field("CLIPC", 22, 21);
CONTROLSECOND.field("FR_MODE", 25, 24).unmodelled();
const CONTROLMAIN = word("G2CONTROLMAIN", 0x1f);
export const CMDT = CONTROLMAIN.field("CMDT", 1, 0);
CONTROLMAIN.bit("TURBOFILL", 2).noEffect();
CONTROLMAIN.field("FADEN_ALPEN", 5, 4).unmodelled();
export const SRCSLD = CONTROLMAIN.bit("SRCSLD", 6);
export const PATSLD = CONTROLMAIN.bit("PATSLD", 7);
export const XDIR = CONTROLMAIN.bit("XDIR", 9);
export const YDIR = CONTROLMAIN.bit("YDIR", 10);
CONTROLMAIN.bit("XYTDW", 11).unmodelled();
export const YFLIP = CONTROLMAIN.bit("YFLIP", 14);
CONTROLMAIN.bit("SRCSEL", 15).unmodelled();
export const DSTCD = CONTROLMAIN.field("DSTCD", 17, 16);
CONTROLMAIN.field("DSTT", 19, 18).unmodelled();
export const SRCCD = CONTROLMAIN.bit("SRCCD", 20);
CONTROLMAIN.field("SRCT", 23, 22).unmodelled();
export const SRCBAS = CONTROLMAIN.bit("SRCBAS", 24);
/** Direct addressing: the base address is the first pixel's, and the position does not count. */
export const SRCDIR = CONTROLMAIN.bit("SRCDIR", 27);
export const DSTDIR = CONTROLMAIN.bit("DSTDIR", 28);
export const ROP = word("G2ROPFADE", 0x20).field("ROP", 7, 0);
const CLIPLEFTTOP = word("G2CLIPLEFTTOP", 0x22);
export const CLIPL = CLIPLEFTTOP.field("CLIPL", 14, 0);
export const CLIPT = CLIPLEFTTOP.field("CLIPT", 30, 16);
const CLIPRIGHTBOT = word("G2CLIPRIGHTBOT", 0x23);
export const CLIPR = CLIPRIGHTBOT.field("CLIPR", 14, 0);
export const CLIPB = CLIPRIGHTBOT.field("CLIPB", 30, 16);

export const PATBA = word("G2PATBA", 0x26);
const PATOS = word("G2PATOS", 0x27);
export const PATST = PATOS.field("PATST", 15, 0);
export const PATCD = PATOS.bit("PATCD", 16);
export const PATBGC = word("G2PATBGC", 0x28);
word("G2PATFGC", 0x29);
export const DSTBA = word("G2DSTBA", 0x2b);
export const DSTS = word("G2DSTST", 0x2e).field("DSTS", 15, 0);
export const SRCBA = word("G2SRCBA", 0x31);
export const SRCS = word("G2SRCST", 0x33).field("SRCS", 15, 0);
word("G2SRCBGC", 0x34);
export const SRCFGC = word("G2SRCFGC", 0x35);
// The stretch engine's heights are one short.
const SRCSIZE = word("G2SRCSIZE", 0x37);
export const SRCWIDTH = SRCSIZE.field("SRCWIDTH", 14, 0);
export const SRCHEIGHT = SRCSIZE.field("SRCHEIGHT", 30, 16);
const DSTSIZE = word("G2DSTSIZE", 0x38);
export const DSTWIDTH = DSTSIZE.field("DSTWIDTH", 14, 0);
export const DSTHEIGHT = DSTSIZE.field("DSTHEIGHT", 30, 16);
const SRCPS = word("G2SRCPS", 0x39);
export const SRCX = SRCPS.field("SRCX", 15, 0);
export const SRCY = SRCPS.field("SRCY", 31, 16);
const DSTPS = word("G2DSTPS", 0x3a);
export const DSTX = DSTPS.field("DSTX", 15, 0);
export const DSTY = DSTPS.field("DSTY", 31, 16);
const TILEMODE = word("G2TILEMODE", 0x46);
export const SRC_TILED = TILEMODE.bit("SRC_Y_TILE_MODE", 0);
TILEMODE.bit("PAT_Y_TILE_MODE", 8).unmodelled();
export const DST_TILED = TILEMODE.bit("DST_WR_TILE_MODE", 20);
/** Where the stretch engine's tiled surfaces start. */
export const SRC_SURFBASE = word("G2SRCBA_SB_SURFBASE", 0x48);
export const DST_SURFBASE = word("G2DSTBA_SB_SURFBASE", 0x49);
