import { RegisterMap } from "../../../machine/registers";

export const registers = new RegisterMap("qspi");

export const COMMAND1 = registers.add("COMMAND1", 0x000);
export const BITS_LESS_ONE = COMMAND1.field("BIT_LENGTH", 4, 0).resetTo(31);
export const PACKED = COMMAND1.bit("PACKED", 5);
/** One, two or four lines. */
export const LOG2_LINES = COMMAND1.field("INTERFACE_WIDTH", 8, 7);
export const DOUBLE_RATE = COMMAND1.bit("SDR_DDR_SEL", 9);
export const TRANSMITS = COMMAND1.bit("TX_EN", 11);
export const RECEIVES = COMMAND1.bit("RX_EN", 12);
COMMAND1.field("LITTLE_ENDIAN", 16, 15).unmodelled();
export const SELECT_LEVEL = COMMAND1.bit("CS_SW_VAL", 20).resetTo(1);
export const SELECT_BY_SOFTWARE = COMMAND1.bit("CS_SW_HW", 21);
COMMAND1.field("CS_POL_INACTIVE", 25, 22).resetTo(0xf).noEffect();
export const CHIP_SELECT = COMMAND1.field("CS_SEL", 27, 26);
COMMAND1.field("MODE", 29, 28).noEffect();
COMMAND1.bit("M_S", 30).resetTo(1).noEffect();
export const START_PIO = COMMAND1.bit("PIO", 31);

const COMMAND2 = registers.add("COMMAND2", 0x004);
export const RX_TAPS = COMMAND2.field("RX_TAP_DELAY", 7, 0);
export const TX_TAPS = COMMAND2.field("TX_TAP_DELAY", 15, 10);
registers.add("CS_TIMING1", 0x008).noEffect();
registers.add("CS_TIMING2", 0x00c).noEffect();

const TRANS_STATUS = registers.add("TRANS_STATUS", 0x010);
export const PACKETS_DONE = TRANS_STATUS.field("BLK_CNT", 15, 0).readOnly();
export const READY = TRANS_STATUS.bit("RDY", 30).writeOneToClear();

export const FIFO_STATUS = registers.add("FIFO_STATUS", 0x014);
export const RX_EMPTY = FIFO_STATUS.bit("RX_FIFO_EMPTY", 0).readOnly();
export const RX_FULL = FIFO_STATUS.bit("RX_FIFO_FULL", 1).readOnly();
export const TX_EMPTY = FIFO_STATUS.bit("TX_FIFO_EMPTY", 2).readOnly();
export const TX_FULL = FIFO_STATUS.bit("TX_FIFO_FULL", 3).readOnly();
export const RX_UNDERFLOW = FIFO_STATUS.bit("RX_FIFO_UNF", 4).writeOneToClear();
export const RX_OVERFLOW = FIFO_STATUS.bit("RX_FIFO_OVF", 5).writeOneToClear();
export const TX_UNDERFLOW = FIFO_STATUS.bit("TX_FIFO_UNF", 6).writeOneToClear();
export const TX_OVERFLOW = FIFO_STATUS.bit("TX_FIFO_OVF", 7).writeOneToClear();
export const ANY_ERROR = FIFO_STATUS.bit("ERR", 8).writeOneToClear();
export const TX_FLUSH = FIFO_STATUS.bit("TX_FIFO_FLUSH", 14).selfClearing();
export const RX_FLUSH = FIFO_STATUS.bit("RX_FIFO_FLUSH", 15).selfClearing();
export const TX_EMPTY_COUNT = FIFO_STATUS.field("TX_FIFO_EMPTY_COUNT", 22, 16).readOnly();
export const RX_FULL_COUNT = FIFO_STATUS.field("RX_FIFO_FULL_COUNT", 29, 23).readOnly();

export const DMA_CTL = registers.add("DMA_CTL", 0x020);
export const TX_TRIGGER = DMA_CTL.field("TX_TRIG", 16, 15);
export const RX_TRIGGER = DMA_CTL.field("RX_TRIG", 20, 19);
export const START_DMA = DMA_CTL.bit("DMA_EN", 31);
export const DMA_BLK = registers.add("DMA_BLK", 0x024);
export const PACKETS_LESS_ONE = DMA_BLK.field("BLOCK_SIZE", 15, 0);

export const TX_FIFO = registers.add("TX_FIFO", 0x108).selfClearing();
export const RX_FIFO = registers.add("RX_FIFO", 0x188).readOnly();

const INTR_MASK = registers.add("INTR_MASK", 0x18c);
/** A bit for each of the four errors, in the order that FIFO_STATUS has them. */
export const MASKED_ERRORS = INTR_MASK.field("FIFO_ERROR_MASK", 28, 25).resetTo(0xf);
export const READY_MASKED = INTR_MASK.bit("RDY_MASK", 29).resetTo(1);
export const DUMMY_CYCLES = registers.add("MISC", 0x194).field("NUM_DUMMY_CYCLE", 7, 0);

// The Tegra186 kind can send a command and an address ahead of the data. Index 0 is the command's, 1 the address's.
export const SEQUENCE_VALUE = registers.array("CMB_SEQ_VALUE", 0x19c, 2, 0x0c);
const SEQUENCE_CONFIG = registers.array("CMB_SEQ_CFG", 0x1a0, 2, 0x0c);
export const SEQUENCE_BITS_LESS_ONE = SEQUENCE_CONFIG.field("SIZE", 7, 0);
export const SEQUENCE_DOUBLE_RATE = SEQUENCE_CONFIG.bit("SDR_DDR", 12);
export const SEQUENCE_LOG2_LINES = SEQUENCE_CONFIG.field("X1_X2_X4", 14, 13);
const GLOBAL_CONFIG = registers.add("GLOBAL_CONFIG", 0x1a4);
export const COMBINED = GLOBAL_CONFIG.bit("CMB_SEQ_EN", 0);
GLOBAL_CONFIG.bit("TPM_WAIT_POLL_EN", 1).unmodelled();
