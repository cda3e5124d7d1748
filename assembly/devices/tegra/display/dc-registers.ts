import { Register, RegisterMap } from "../../../machine/registers";

export const registers = new RegisterMap("dc");

/** The manual numbers registers by words. */
function at(name: string, word: u32, count: u32 = 1): Register {
  return registers.array(name, word * 4, count, 4);
}

export const INCR_SYNCPT = registers.array("INCR_SYNCPT", 0x000, 4, 0x20).selfClearing();
export const SYNCPT_INDEX = INCR_SYNCPT.field("INDX", 7, 0);
export const SYNCPT_CONDITION = INCR_SYNCPT.field("COND", 15, 8);
registers.array("INCR_SYNCPT_CNTRL", 0x004, 4, 0x20).noEffect();
export const INCR_SYNCPT_ERROR = registers.array("INCR_SYNCPT_ERROR", 0x008, 4, 0x20).writeOneToClear();
const CONT_SYNCPT_VSYNC = at("CONT_SYNCPT_VSYNC", 0x028);
export const VSYNC_INDEX = CONT_SYNCPT_VSYNC.field("VSYNC_INDX", 7, 0);
export const VSYNC_ENABLE = CONT_SYNCPT_VSYNC.bit("VSYNC_EN", 8);
at("DISPLAY_COMMAND_OPTION0", 0x031).unmodelled();
export const DISPLAY_COMMAND = at("DISPLAY_COMMAND", 0x032);
export const CONTROL_MODE = DISPLAY_COMMAND.field("DISPLAY_CTRL_MODE", 6, 5);
at("SIGNAL_RAISE", 0x033).unmodelled();
export const PW0_ENABLE = at("DISPLAY_POWER_CONTROL", 0x036).bit("PW0_ENABLE", 0);
export const INT_STATUS = at("INT_STATUS", 0x037).writeOneToClear();
export const FRAME_END_INT = INT_STATUS.bit("FRAME_END_INT", 1);
export const VBLANK_INT = INT_STATUS.bit("V_BLANK_INT", 2);
export const UNDERFLOW_INT = INT_STATUS.field("WIN_UF_INT", 10, 8);
/** A one lets a cause reach the interrupt line. */
export const INT_MASK = at("INT_MASK", 0x038);
INT_MASK.bit("V_BLANK_INT", 2);
/** A one lets a cause be noted at all. */
export const INT_ENABLE = at("INT_ENABLE", 0x039);
INT_ENABLE.bit("V_BLANK_INT", 2);
at("INT_TYPE", 0x03a).noEffect();
at("INT_POLARITY", 0x03b).noEffect();
at("SIGNAL_RAISE_N", 0x03c, 3).unmodelled();
const STATE_ACCESS = at("STATE_ACCESS", 0x040);
export const READ_MUX = STATE_ACCESS.bit("READ_MUX", 0);
export const WRITE_MUX = STATE_ACCESS.bit("WRITE_MUX", 2);
export const STATE_CONTROL = at("STATE_CONTROL", 0x041).selfClearing();
/** One bit for each `Group`. */
export const ACT_REQ = STATE_CONTROL.field("ACT_REQ", 7, 0);
export const UPDATE = STATE_CONTROL.field("UPDATE", 15, 8);
export const NC_HOST_TRIG = STATE_CONTROL.bit("NC_HOST_TRIG", 24);
export const WINDOW_SELECT = at("DISPLAY_WINDOW_HEADER", 0x042).field("WINDOW_SELECT", 6, 4);
at("REG_ACT_CONTROL", 0x043).unmodelled();

at("CRC_CONTROL", 0x300).unmodelled();
at("CRC_CHECKSUM", 0x301).readOnly();
/** A zero drives the pin. */
export const PIN_OUTPUT_ENABLE = at("PIN_OUTPUT_ENABLE", 0x302, 4).resetTo(0x5555_5555);
at("PIN_OUTPUT_POLARITY", 0x306, 4).noEffect();
at("PIN_OUTPUT_DATA", 0x30a, 4).noEffect();
at("PIN_INPUT", 0x30e, 6).noEffect();
at("PIN_OUTPUT_SELECT", 0x314, 7).noEffect();
at("PIN_MISC_AND_SPI", 0x31b, 10).unmodelled();
at("SCRATCH_REGISTER", 0x325, 2);
at("GPIO", 0x327, 2).unmodelled();
at("CRC_CHECKSUM_LATCHED", 0x329).readOnly();
at("DSC_TOP_CTL", 0x33e).bit("DSC_ENABLE", 1).unmodelled();

at("DISP_SIGNAL_OPTIONS", 0x400, 2).noEffect();
const DISP_WIN_OPTIONS = at("DISP_WIN_OPTIONS", 0x402);
export const CURSOR_ENABLE = DISP_WIN_OPTIONS.bit("CURSOR_ENABLE", 16);
export const SOR_ENABLE = DISP_WIN_OPTIONS.bit("SOR_ENABLE", 25);
export const SOR1_ENABLE = DISP_WIN_OPTIONS.bit("SOR1_ENABLE", 26);
export const DSI_ENABLE = DISP_WIN_OPTIONS.bit("DSI_ENABLE", 29);
at("MEM_HIGH_PRIORITY", 0x403, 2).noEffect();
at("DISP_TIMING_OPTIONS", 0x405).noEffect();
at("REF_TO_SYNC", 0x406).noEffect();
/** The sync pulse, the back porch, the active area and the front porch. */
export const TIMING = at("DISP_TIMING", 0x407, 4);
export const H_TIMING = TIMING.field("H", 12, 0);
export const V_TIMING = TIMING.field("V", 28, 16);
export const ACTIVE_AREA: u32 = 2;
at("PULSE", 0x40b, 35).noEffect();
const DISP_CLOCK_CONTROL = at("DISP_CLOCK_CONTROL", 0x42e);
export const SHIFT_CLK_DIVIDER = DISP_CLOCK_CONTROL.field("SHIFT_CLK_DIVIDER", 7, 0);
export const PIXEL_CLK_DIVIDER = DISP_CLOCK_CONTROL.field("PIXEL_CLK_DIVIDER", 11, 8);
at("DISP_INTERFACE_CONTROL", 0x42f).unmodelled();
at("DISP_COLOR_CONTROL", 0x430).noEffect();
at("INTERFACE_OPTIONS", 0x431, 4).noEffect();
export const BORDER_COLOR = at("BORDER_COLOR", 0x435);
at("COLOR_KEY", 0x436, 4).unmodelled();
at("CURSOR_COLOR", 0x43c, 2).unmodelled();
export const CURSOR_START_ADDR = at("CURSOR_START_ADDR", 0x43e);
export const CURSOR_KILOBYTE = CURSOR_START_ADDR.field("CURSOR_START_ADDR", 21, 0);
export const CURSOR_SIZE = CURSOR_START_ADDR.field("CURSOR_SIZE", 25, 24);
CURSOR_START_ADDR.field("CURSOR_CLIPPING", 29, 28).unmodelled();
at("CURSOR_START_ADDR_NS", 0x43f).unmodelled();
export const CURSOR_POSITION = at("CURSOR_POSITION", 0x440);
export const H_CURSOR_POSITION = CURSOR_POSITION.field("H_CURSOR_POSITION", 13, 0);
export const V_CURSOR_POSITION = CURSOR_POSITION.field("V_CURSOR_POSITION", 29, 16);
at("CURSOR_POSITION_NS", 0x441).unmodelled();
at("INIT_SEQ", 0x442, 5).unmodelled();
at("MCCIF", 0x480, 5).noEffect();
at("MISC_CONTROL", 0x4c0, 2).noEffect();
at("SMART_DIMMER", 0x4c2, 29).unmodelled();
export const BLEND_BACKGROUND_COLOR = at("BLEND_BACKGROUND_COLOR", 0x4e4);
at("INTERLACE_CONTROL", 0x4e5).unmodelled();
export const CURSOR_START_ADDR_HI = at("CURSOR_START_ADDR_HI", 0x4ec);
const BLEND_CURSOR_CONTROL = at("BLEND_CURSOR_CONTROL", 0x4f1);
export const CURSOR_ALPHA = BLEND_CURSOR_CONTROL.field("CURSOR_ALPHA", 7, 0);
export const CURSOR_SOURCE_FACTOR = BLEND_CURSOR_CONTROL.field("CURSOR_SRC_BLEND_FACTOR_SELECT", 9, 8);
export const CURSOR_DESTINATION_FACTOR = BLEND_CURSOR_CONTROL.field("CURSOR_DST_BLEND_FACTOR_SELECT", 17, 16);
export const CURSOR_MODE_NORMAL = BLEND_CURSOR_CONTROL.bit("CURSOR_MODE_SELECT", 24);

export const WINDOWS: u32 = 3;
export const FIRST_WINDOW_WORD: u32 = 0xa00;
export const WINDOW_WORDS: u32 = 0x200;
/** Where, among a window's own words, the registers that describe its buffer start. They have a third copy. */
export const BUFFER_WORD: u32 = 0x1c0;

/**
 * Each window has words of its own. The manual numbers them from 0x500, where they also appear for the windows that
 * DISPLAY_WINDOW_HEADER selects. This gives the place of such a word among a window's own, or -1.
 */
export function windowWordOf(word: u32): i32 {
  if (word - 0x500 < 0x180) return word - 0x500;
  if (word - 0x700 < 0x40) return word - 0x700 + 0x180;
  return word - 0x800 < 0x40 ? word - 0x800 + BUFFER_WORD : -1;
}

function inWindow(name: string, word: u32, count: u32 = 1, stride: u32 = 1): Register {
  const offset = (FIRST_WINDOW_WORD + windowWordOf(word)) * 4;
  return registers.grid(name, offset, WINDOWS, WINDOW_WORDS * 4, count, stride * 4);
}

inWindow("H_FILTER_P", 0x601, 16).noEffect();
/** YOF, KYRGB, KUR, KVR, KUG, KVG, KUB and KVB. */
export const CSC = inWindow("CSC", 0x611, 8);
inWindow("V_FILTER_P", 0x619, 16).noEffect();
const WIN_OPTIONS = inWindow("WIN_OPTIONS", 0x700);
export const H_DIRECTION = WIN_OPTIONS.bit("H_DIRECTION", 0);
export const V_DIRECTION = WIN_OPTIONS.bit("V_DIRECTION", 2);
WIN_OPTIONS.bit("SCAN_COLUMN", 4).unmodelled();
export const H_FILTER_ENABLE = WIN_OPTIONS.bit("H_FILTER_ENABLE", 8);
export const V_FILTER_ENABLE = WIN_OPTIONS.bit("V_FILTER_ENABLE", 10);
WIN_OPTIONS.bit("CP_ENABLE", 16).unmodelled();
export const CSC_ENABLE = WIN_OPTIONS.bit("CSC_ENABLE", 18);
export const WIN_ENABLE = WIN_OPTIONS.bit("WIN_ENABLE", 30);
export const BYTE_SWAP = inWindow("BYTE_SWAP", 0x701).field("BYTE_SWAP", 1, 0);
inWindow("BUFFER_CONTROL", 0x702).unmodelled();
export const COLOR_DEPTH = inWindow("COLOR_DEPTH", 0x703).field("COLOR_DEPTH", 6, 0);
const POSITION = inWindow("POSITION", 0x704);
export const H_POSITION = POSITION.field("H_POSITION", 12, 0);
export const V_POSITION = POSITION.field("V_POSITION", 28, 16);
const SIZE = inWindow("SIZE", 0x705);
export const H_SIZE = SIZE.field("H_SIZE", 12, 0);
export const V_SIZE = SIZE.field("V_SIZE", 28, 16);
const PRESCALED_SIZE = inWindow("PRESCALED_SIZE", 0x706);
export const H_PRESCALED_BYTES = PRESCALED_SIZE.field("H_PRESCALED_SIZE", 14, 0);
export const V_PRESCALED_SIZE = PRESCALED_SIZE.field("V_PRESCALED_SIZE", 28, 16);
export const H_INITIAL_DDA = inWindow("H_INITIAL_DDA", 0x707).field("H_INITIAL_DDA", 15, 0);
export const V_INITIAL_DDA = inWindow("V_INITIAL_DDA", 0x708).field("V_INITIAL_DDA", 15, 0);
const DDA_INCREMENT = inWindow("DDA_INCREMENT", 0x709);
export const H_DDA_INCREMENT = DDA_INCREMENT.field("H_DDA_INCREMENT", 15, 0);
export const V_DDA_INCREMENT = DDA_INCREMENT.field("V_DDA_INCREMENT", 31, 16);
const LINE_STRIDE = inWindow("LINE_STRIDE", 0x70a);
export const Y_LINE_STRIDE = LINE_STRIDE.field("LINE_STRIDE", 15, 0);
export const UV_LINE_STRIDE = LINE_STRIDE.field("UV_LINE_STRIDE", 31, 16);
inWindow("BUF_STRIDE", 0x70b, 2).unmodelled();
export const TILE_MODE = inWindow("BUFFER_ADDR_MODE", 0x70d).bit("TILE_MODE", 0);
inWindow("DV_CONTROL", 0x70e).unmodelled();
inWindow("BLEND_NOKEY", 0x70f).noEffect();
/** For the window alone; with the first of the other two; with the second; and with both. */
export const BLEND_OVERLAP = inWindow("BLEND_WIN", 0x710, 4);
BLEND_OVERLAP.field("CKEY_ENABLE", 1, 0).unmodelled();
export const BLEND_CONTROL = BLEND_OVERLAP.field("BLEND_CONTROL", 3, 2);
export const BLEND_WEIGHT0 = BLEND_OVERLAP.field("BLEND_WEIGHT0", 15, 8);
inWindow("HP_FETCH_CONTROL", 0x714).noEffect();
const BLEND_LAYER_CONTROL = inWindow("BLEND_LAYER_CONTROL", 0x716);
export const LAYER_DEPTH = BLEND_LAYER_CONTROL.field("WINDOW_LAYER_DEPTH", 7, 0);
export const K1 = BLEND_LAYER_CONTROL.field("K1", 15, 8);
export const K2 = BLEND_LAYER_CONTROL.field("K2", 23, 16);
export const BLEND_BYPASS = BLEND_LAYER_CONTROL.bit("BLEND_BYPASS", 24).resetTo(1);
BLEND_LAYER_CONTROL.field("COLOR_KEY_SELECT", 27, 25).unmodelled();
const BLEND_MATCH_SELECT = inWindow("BLEND_MATCH_SELECT", 0x717);
export const SOURCE_COLOR_FACTOR = BLEND_MATCH_SELECT.field("BLEND_FACTOR_SRC_COLOR", 2, 0);
export const DESTINATION_COLOR_FACTOR = BLEND_MATCH_SELECT.field("BLEND_FACTOR_DST_COLOR", 6, 4);
export const SOURCE_ALPHA_FACTOR = BLEND_MATCH_SELECT.field("BLEND_FACTOR_SRC_ALPHA", 9, 8);
export const DESTINATION_ALPHA_FACTOR = BLEND_MATCH_SELECT.field("BLEND_FACTOR_DST_ALPHA", 13, 12);
inWindow("BLEND_NOMATCH_SELECT", 0x718).noEffect();
/** One for each of the Y (or RGB), U and V planes. */
export const START_ADDR = inWindow("START_ADDR", 0x800, 3, 2);
inWindow("ADDR_NS", 0x801, 5, 2).unmodelled();
export const ADDR_H_OFFSET = inWindow("ADDR_H_OFFSET", 0x806).field("ADDR_H_OFFSET", 15, 0);
export const ADDR_V_OFFSET = inWindow("ADDR_V_OFFSET", 0x808).field("ADDR_V_OFFSET", 15, 0);
export const UFLOW_STATUS = inWindow("UFLOW_STATUS", 0x80a);
const SURFACE_KIND = inWindow("SURFACE_KIND", 0x80b);
export const KIND = SURFACE_KIND.field("SURFACE_KIND", 1, 0);
export const BLOCK_HEIGHT = SURFACE_KIND.field("BLOCK_HEIGHT", 6, 4);
export const START_ADDR_HI = inWindow("START_ADDR_HI", 0x80d, 3, 2);
