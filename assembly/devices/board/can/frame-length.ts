import { CanFrame } from "../../../machine/can";

const CRC_POLYNOMIAL: u32 = 0x4599;
const CRC_BITS: u32 = 15;
const LONGEST_RUN: u32 = 5;
/** The CRC's delimiter, the acknowledgement and its delimiter, the end of the frame, and the gap after it. */
const TRAILER_BITS: u32 = 13;

/** Counts the bits that a frame takes on the wire, where a stuff bit follows every five that are alike. */
export class FrameLength {
  private bits: u32 = 0;
  private crc: u32 = 0;
  private level: u32 = 0;
  private run: u32 = 0;

  of(frame: CanFrame): u32 {
    this.bits = this.crc = this.run = 0;
    this.send(0, 1);
    const contended: u32 = frame.extended ? 32 : 12;
    this.send(frame.arbitrationField >> (32 - contended), contended);
    // Two dominant bits come before the length.
    this.send(frame.lengthCode, 6);
    for (let i: u32 = 0; i < frame.dataBytes; i++) this.send(frame.dataByte(i), 8);
    this.send(this.crc, CRC_BITS);
    return this.bits + TRAILER_BITS;
  }

  private send(value: u32, width: u32): void {
    while (width-- > 0) {
      const bit = (value >> width) & 1;
      this.crc = (this.crc << 1) ^ (bit != ((this.crc >> (CRC_BITS - 1)) & 1) ? CRC_POLYNOMIAL : 0);
      this.run = bit == this.level ? this.run + 1 : 1;
      this.level = bit;
      this.bits++;
      if (this.run < LONGEST_RUN) continue;
      this.level ^= 1;
      this.run = 1;
      this.bits++;
    }
  }
}
