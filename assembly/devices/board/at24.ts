import { config } from "../../machine/config";
import { Device } from "../../machine/device";
import { I2cPart } from "../../machine/i2c";
import { Check } from "../../machine/rules";
import { Timer } from "../../machine/scheduler";
import { MILLISECOND } from "../../machine/time";
import { WireIn } from "../../machine/wire";
import { Channel } from "../../machine/world";
import { PAGE_WRAP } from "./flash-cells";

const WRITE_CYCLE_NS: u64 = 3 * MILLISECOND;
const MAX_BYTES: u32 = 256 << 10;

/** A serial EEPROM. One that its address bytes can't span takes the rest from its I2C address. */
export class At24 extends Device implements I2cPart {
  private readonly bytes: u32 = min<u32>(max<u32>(config.u32("bytes", 256), 1), MAX_BYTES);
  private readonly pageBytes: u32 = max<u32>(config.u32("pageBytes", 8), 1);
  private readonly addressBytes: u32 = config.u32("addressBytes", 1);

  private readonly writeProtect: WireIn = this.wireIn("writeProtect");
  private readonly writeCycle: Timer = this.timer("writeCycle");
  private readonly pageWrap: Check = this.rule(PAGE_WRAP);

  @retained private readonly contents: StaticArray<u8> = new StaticArray<u8>(this.bytes);
  @saved private position: u32 = 0;
  @saved private addressBytesLeft: u32 = 0;
  @saved private bytesWritten: u32 = 0;

  constructor() {
    super();
    this.contents.fill(0xff);
    this.provide<I2cPart>("i2c", this);
    this.channel("contents");
  }

  i2cStart(address: u32, read: bool): bool {
    if (!this.alive || this.writeCycle.pending) return false;
    this.bytesWritten = 0;
    if (read) return true;
    this.addressBytesLeft = this.addressBytes;
    this.position = address;
    return true;
  }

  i2cWrite(byte: u8): bool {
    if (this.addressBytesLeft > 0) {
      this.addressBytesLeft--;
      this.position = ((this.position << 8) | byte) % this.bytes;
      return true;
    }
    if (this.writeProtect.high) return true;
    const inPage = this.position % this.pageBytes;
    if (inPage == 0 && this.bytesWritten > 0) {
      this.pageWrap.report("a write wraps to the start of the {0}-byte page at {1:x}", this.pageBytes, this.position);
    }
    this.contents[this.position % this.bytes] = byte;
    this.position += ((inPage + 1) % this.pageBytes) - inPage;
    this.bytesWritten++;
    return true;
  }

  i2cRead(): u8 {
    const position = this.position % this.bytes;
    this.position = position + 1;
    return this.contents[position];
  }

  i2cStop(): void {
    if (this.bytesWritten > 0) this.writeCycle.after(WRITE_CYCLE_NS);
    this.bytesWritten = 0;
  }

  /** The host's bytes replace the contents from the start on. */
  onReceive(_channel: Channel, from: usize, bytes: u32): u32 {
    memory.copy(changetype<usize>(this.contents), from, min(bytes, this.bytes));
    return bytes;
  }

  onFetch(_channel: Channel, to: usize, capacity: u32): u32 {
    if (capacity >= this.bytes) memory.copy(to, changetype<usize>(this.contents), this.bytes);
    return this.bytes;
  }
}
