import { config } from "../../machine/config";
import { ParallelPart } from "../../machine/parallel-bus";
import { allocatePages, loadSized, storeSized } from "../../machine/ram";
import { StateVisitor } from "../../machine/state";
import { Fault } from "../../machine/world";

/** Asynchronous static RAM. It keeps its contents through a reset. */
export class Sram extends ParallelPart {
  private readonly bytes: u32 = config.u32("bytes", 64 << 10);
  private readonly cells: usize = allocatePages(this.bytes);
  private readonly bitFlip: Fault = this.fault("sram-bit-flip", "The lowest bit of the next read has flipped.");

  constructor() {
    super();
    this.accessNs = 25;
    if (!this.cells) throw new Error("the host has too little memory for an SRAM");
  }

  read(offset: u32, bytes: u32): u64 {
    if (!this.holds(offset, bytes)) return 0;
    const cell = this.cells + offset;
    if (this.bitFlip.take()) store<u8>(cell, load<u8>(cell) ^ 1);
    return loadSized(cell, bytes);
  }

  write(offset: u32, bytes: u32, value: u64): void {
    if (this.holds(offset, bytes)) storeSized(this.cells + offset, bytes, value);
  }

  visitOtherState(visitor: StateVisitor): void {
    visitor.span("cells", this.cells, 1, this.bytes, true);
  }

  private holds(offset: u32, bytes: u32): bool {
    return u64(offset) + bytes <= this.bytes;
  }
}
