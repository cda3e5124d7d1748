/** A part on an I2C bus. A controller links to each under its 7-bit address. */
export interface I2cPart {
  /** A start or repeated start with this part's address. Returns its acknowledge. */
  i2cStart(address: u32, read: bool): bool;
  /** Returns its acknowledge. */
  i2cWrite(byte: u8): bool;
  i2cRead(): u8;
  i2cStop(): void;
}
