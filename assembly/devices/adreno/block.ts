import { Device } from "../../machine/device";
import { NO_SLOT, Register, RegisterMap } from "../../machine/registers";

export const WINDOW_WORDS: u32 = 0x1_0000;
/** The rate of the counters that run from the crystal. */
export const CRYSTAL_HZ: u64 = 19_200_000;

/** Declares registers by their number, as the command stream and the driver count them. */
export function words(map: RegisterMap, name: string, number: u32, count: u32 = 1): Register {
  return map.array(name, 4 * number, count, 4);
}

/** One word of a 64-bit value. */
export function half(value: u64, index: u32): u32 {
  return u32(value >> (32 * index));
}

/**
 * A block with thousands of registers that tune and describe what is not modelled, and that a crash dump reads to the
 * last. Those that its table leaves out hold what is written to them.
 */
export abstract class AdrenoBlock extends Device {
  @saved private readonly otherRegisters: StaticArray<u32> = new StaticArray<u32>(WINDOW_WORDS);

  constructor(map: RegisterMap) {
    super(map);
  }

  read(offset: u32, bytes: u32): u64 {
    if (this.isDeclared(offset)) return super.read(offset, bytes);
    return this.otherRegisters[offset >> 2];
  }

  write(offset: u32, bytes: u32, value: u64): void {
    if (this.isDeclared(offset)) super.write(offset, bytes, value);
    else this.otherRegisters[offset >> 2] = u32(value);
  }

  /** A pair of registers, the low word first. */
  get64(pair: Register): u64 {
    return u64(this.get(pair, 0)) | (u64(this.get(pair, 1)) << 32);
  }

  set64(pair: Register, value: u64): void {
    this.set(pair, half(value, 0), 0);
    this.set(pair, half(value, 1), 1);
  }

  private isDeclared(offset: u32): bool {
    return offset >> 2 >= WINDOW_WORDS || this.file.map.slotAt(offset) != NO_SLOT;
  }
}
