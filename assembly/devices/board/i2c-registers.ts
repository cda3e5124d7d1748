import { Device } from "../../machine/device";
import { I2cPart } from "../../machine/i2c";
import { RegisterMap } from "../../machine/registers";

/** A chip with byte-wide registers on I2C. The first byte of a write points at a register, and accesses go on from there. */
export abstract class I2cRegisters extends Device implements I2cPart {
  @saved private pointer: u8 = 0;
  @saved private expectsPointer: bool = false;

  constructor(map: RegisterMap) {
    super(map);
    this.provide<I2cPart>("i2c", this);
  }

  i2cStart(_address: u32, read: bool): bool {
    this.expectsPointer = !read;
    return this.alive;
  }

  i2cWrite(byte: u8): bool {
    if (this.expectsPointer) this.pointer = byte;
    else this.accessNext(byte, true);
    this.expectsPointer = false;
    return true;
  }

  i2cRead(): u8 {
    return this.accessNext(0, false);
  }

  i2cStop(): void {}

  /** The register that follows one in a burst. */
  protected following(pointer: u8): u8 {
    return pointer + 1;
  }

  private accessNext(byte: u8, write: bool): u8 {
    const offset = this.pointer;
    this.pointer = this.following(offset);
    return u8(this.access(offset, 1, byte, write));
  }
}
