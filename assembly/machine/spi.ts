/** A part on an SPI bus. A controller links to each under its chip select. */
export interface SpiPart {
  spiSelect(selected: bool): void;
  /** Shifts one byte each way. `bitsPerCycle` is the number of data lines, doubled at double data rate. */
  spiTransfer(byte: u8, bitsPerCycle: u32): u8;
  /** Clock cycles in which neither side drives data. */
  spiIdle(cycles: u32): void;
}
