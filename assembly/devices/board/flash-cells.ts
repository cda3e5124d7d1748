import { allocatePages } from "../../machine/ram";
import { Rule, Severity } from "../../machine/rules";
import { StateVisitor } from "../../machine/state";

export const FLASH_NOT_ENABLED = new Rule(
  "flash-not-enabled",
  Severity.Error,
  "Flash is programmed or erased without being enabled for it first.",
);
export const FLASH_NOT_ERASED = new Rule(
  "flash-not-erased",
  Severity.Warning,
  "Flash is programmed with a one where it holds a zero, which only erasing can change.",
);
export const FLASH_PROTECTED = new Rule(
  "flash-protected",
  Severity.Warning,
  "Flash is programmed or erased where it is protected, and ignores that.",
);
export const PAGE_WRAP = new Rule(
  "page-wrap",
  Severity.Warning,
  "A write runs past the end of a page, into its start.",
);

export const ERASED: u8 = 0xff;

/**
 * The array of a NOR flash. Addresses wrap at its size, which is a power of two. Bytes are kept inverted, so that
 * those that were never programmed cost the host no memory.
 */
export class FlashCells {
  private readonly start: usize;

  constructor(readonly bytes: u32) {
    this.start = allocatePages(bytes);
    if (!this.start) throw new Error("the host has too little memory for a flash chip");
  }

  read(address: u32): u8 {
    return ~load<u8>(this.start + (address & (this.bytes - 1)));
  }

  /** Sets a byte to any value, as only erasing or the host can. */
  replace(address: u32, value: u8): void {
    if (value != this.read(address)) store<u8>(this.start + (address & (this.bytes - 1)), ~value);
  }

  /** Clears bits. False if the byte then differs from a value that was meant to change it. */
  program(address: u32, value: u8): bool {
    this.replace(address, this.read(address) & value);
    return value == ERASED || this.read(address) == value;
  }

  erase(address: u32, bytes: u32): void {
    for (let i: u32 = 0; i < bytes; i++) this.replace(address + i, ERASED);
  }

  copyTo(to: usize, address: u32, bytes: u32): void {
    for (let i: u32 = 0; i < bytes; i++) store<u8>(to + i, this.read(address + i));
  }

  visitFields(visitor: StateVisitor): void {
    visitor.span("inverted", this.start, 1, this.bytes, true);
  }
}
