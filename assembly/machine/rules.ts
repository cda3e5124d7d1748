import { Member } from "./member";
import { emitFinding } from "./trace";

export const enum Severity {
  /** A gap in the model, not a mistake of the guest's. */
  Note,
  Warning,
  Error,
}

/** A contract of the hardware that a guest can break. Its name is stable. */
export class Rule {
  constructor(
    readonly name: string,
    readonly severity: Severity,
    readonly summary: string,
  ) {}
}

/** A rule as one device checks it. */
export class Check extends Member {
  constructor(readonly rule: Rule) {
    super();
  }

  kind(): string {
    return "rule";
  }

  /**
   * Raises a finding. In the message, `{0}` to `{3}` stand for the arguments in decimal, `{0:x}` in hexadecimal,
   * `{0:d}` signed and `{0:s}` for one made by `text`; `{register}` is the register being accessed.
   */
  report(message: string, a: u64 = 0, b: u64 = 0, c: u64 = 0, d: u64 = 0): void {
    emitFinding(this.device, changetype<usize>(this.rule), message, a, b, c, d);
  }
}

// Rules that the machine checks for every block.
export const CLOCK_GATED = new Rule("clock-gated", Severity.Error, "A block is accessed while its clock is off.");
export const IN_RESET = new Rule("in-reset", Severity.Error, "A block is accessed while it is held in reset.");
export const POWER_GATED = new Rule("power-gated", Severity.Error, "A block is accessed while its partition is off.");
export const READ_ONLY_WRITE = new Rule("read-only-write", Severity.Warning, "A read-only register is written.");
export const RESERVED_BITS = new Rule("reserved-bits", Severity.Warning, "A reserved bit is written with one.");
export const UNIMPLEMENTED = new Rule("unimplemented", Severity.Note, "The guest uses something that has no model.");
export const BUS_ERROR = new Rule("bus-error", Severity.Error, "Nothing answers at an address that a core accesses.");
export const DMA_UNMAPPED = new Rule(
  "dma-unmapped",
  Severity.Error,
  "DMA goes to an address with no memory behind it.",
);
export const RESET_DURING_DMA = new Rule(
  "reset-during-dma",
  Severity.Error,
  "A block is reset or powered off with memory requests in flight.",
);
export const UNACKNOWLEDGED_INTERRUPT = new Rule(
  "unacknowledged-interrupt",
  Severity.Error,
  "An interrupt is taken again and again, and its handler never clears the cause.",
);
export const UNIVERSAL_RULES: Rule[] = [
  CLOCK_GATED,
  IN_RESET,
  POWER_GATED,
  READ_ONLY_WRITE,
  RESERVED_BITS,
  UNIMPLEMENTED,
  BUS_ERROR,
  DMA_UNMAPPED,
  RESET_DURING_DMA,
  UNACKNOWLEDGED_INTERRUPT,
];

// Rules that many blocks share. A rule of one block stands in that block's file.
export const DMA_PROTECTED = new Rule(
  "dma-protected",
  Severity.Error,
  "DMA goes to memory that the client may not use.",
);
export const STALE_IOMMU_ENTRY = new Rule(
  "stale-iommu-entry",
  Severity.Error,
  "DMA uses a cached translation that the page table no longer holds.",
);
export const BUSY_REPROGRAMMED = new Rule("busy-reprogrammed", Severity.Error, "A busy engine is reprogrammed.");
export const FIFO_OVERRUN = new Rule("fifo-overrun", Severity.Warning, "Data is lost because a FIFO is full.");
export const FIFO_UNDERRUN = new Rule("fifo-underrun", Severity.Warning, "Data is needed from a FIFO that is empty.");
export const NO_FIRMWARE = new Rule("no-firmware", Severity.Error, "An engine is started with no firmware in it.");
export const BAD_CONFIGURATION = new Rule(
  "bad-configuration",
  Severity.Error,
  "A block is started with settings that its hardware does not support.",
);
