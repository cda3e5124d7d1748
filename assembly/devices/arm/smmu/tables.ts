// The AArch64 translation table format.
import * as R from "./registers";

const ADDRESS_BITS: u32 = 48;
const MIN_INPUT_BITS: u32 = 25;
/** Addresses from here on belong to TTBR1. */
export const UPPER_HALF: u64 = 1 << 48;
export const LAST_LEVEL: u32 = 3;
export const LEVEL_NAMES: StaticArray<string> = ["level 0", "level 1", "level 2", "level 3"];

const OUTPUT_BITS: StaticArray<u8> = [32, 36, 40, 42, 44, 48, 48, 48];
const TG0_SHIFTS: StaticArray<u8> = [12, 16, 14, 12];
const TG1_SHIFTS: StaticArray<u8> = [12, 14, 12, 16];
const SHIFT_4K: u32 = 12;
/** Stage 2 may put up to 16 first tables side by side. */
const CONCATENATION_BITS: u32 = 4;

export namespace Descriptor {
  export const VALID: u64 = 1 << 0;
  export const TABLE_OR_PAGE: u64 = 1 << 1;
  export const UNPRIVILEGED: u64 = 1 << 6;
  export const READ_ONLY: u64 = 1 << 7;
  export const S2_READ: u64 = 1 << 6;
  export const S2_WRITE: u64 = 1 << 7;
  export const ACCESSED: u64 = 1 << 10;
  export const NOT_GLOBAL: u64 = 1 << 11;
  export const TABLE_PRIVILEGED: u64 = 1 << 61;
  export const TABLE_READ_ONLY: u64 = 1 << 62;

  export function addressIn(entry: u64, alignmentShift: u32): u64 {
    return ((entry & (UPPER_HALF - 1)) >> alignmentShift) << alignmentShift;
  }
}

/** What a TCR says about the tables for an address. */
export class TableShape {
  granuleShift: u32 = 0;
  firstLevel: u32 = 0;
  outputBits: u32 = 0;
  private inputBits: u32 = 0;

  /** False if no table covers the address. */
  ofStage1(control: u32, outputSize: u32, address: u64): bool {
    const upper = address >= UPPER_HALF;
    this.granuleShift = upper ? TG1_SHIFTS[R.TG1.of(control)] : TG0_SHIFTS[R.TG0.of(control)];
    this.setSizes((upper ? R.T1SZ : R.T0SZ).of(control), outputSize);
    this.firstLevel = LAST_LEVEL - (this.inputBits - this.granuleShift - 1) / this.levelBits;
    const beyond = ((upper ? ~address : address) & (UPPER_HALF - 1)) >> this.inputBits;
    return !beyond && !(upper ? R.EPD1 : R.EPD0).isSetIn(control);
  }

  ofStage2(control: u32, address: u64): bool {
    this.granuleShift = TG0_SHIFTS[R.TG0.of(control)];
    this.setSizes(R.T0SZ.of(control), R.S2_PASIZE.of(control));
    const deepest: u32 = this.granuleShift == SHIFT_4K ? LAST_LEVEL - 1 : LAST_LEVEL;
    if (R.SL0.of(control) > deepest) return false;
    this.firstLevel = deepest - R.SL0.of(control);
    const shift = this.shiftAt(this.firstLevel);
    const fits = this.inputBits > shift && this.inputBits - shift <= this.levelBits + CONCATENATION_BITS;
    return fits && !(address >> this.inputBits);
  }

  /** The size of what one entry of a level covers, as a power of two. */
  shiftAt(level: u32): u32 {
    return this.granuleShift + (LAST_LEVEL - level) * this.levelBits;
  }

  indexAt(level: u32, address: u64): u64 {
    const top = level == this.firstLevel ? this.inputBits : this.shiftAt(level - 1);
    return (address & ((u64(1) << top) - 1)) >> this.shiftAt(level);
  }

  allowsBlockAt(level: u32): bool {
    return level == 2 || (level == 1 && this.granuleShift == SHIFT_4K);
  }

  private get levelBits(): u32 {
    return this.granuleShift - 3;
  }

  private setSizes(inputSize: u32, outputSize: u32): void {
    this.inputBits = min(max(64 - inputSize, MIN_INPUT_BITS), ADDRESS_BITS);
    this.outputBits = OUTPUT_BITS[outputSize];
  }
}
