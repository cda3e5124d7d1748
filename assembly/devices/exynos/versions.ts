// The registers and entry formats of the System MMU's versions.
import { Field, Register, RegisterMap } from "../../machine/registers";
import { Outcome } from "../iommu/paged-iommu";
import { READ, WRITE } from "../iommu/tlb";

const common = new RegisterMap("sysmmu");
export const CTRL = common.add("CTRL", 0x00);
export const ENABLE = CTRL.bit("ENABLE", 0);
export const BLOCK = CTRL.bit("BLOCK", 1);
const CFG = common.add("CFG", 0x04);
export const CHECKS_ACCESS = CFG.bit("EAP", 2);
CFG.field("QOS", 10, 7).noEffect();
CFG.bit("FLPDCACHE", 20).noEffect();
CFG.bit("ACGEN", 24).noEffect();
export const STATUS = common.add("STATUS", 0x08).readOnly();
STATUS.bit("BLOCKED", 0);

/** Where a kind of fault shows. */
export class FaultReport {
  constructor(
    readonly cause: Field,
    readonly address: Register,
  ) {}
}

export abstract class Version {
  readonly registers: RegisterMap;
  readonly tableBase: Register;
  readonly flushAll: Register;
  readonly flushEntry: Register;
  readonly interruptStatus: Register;
  readonly interruptClear: Register;
  flushRange: Register | null = null;
  flushStart: Register | null = null;
  flushEnd: Register | null = null;
  /** How far the table base and the entries are shifted to give an address. */
  baseShift: u32 = 0;
  entryShift: u32 = 0;
  /** For a read and then a write: an unmapped page, a forbidden one and a failed walk. */
  private readonly reports: FaultReport[] = [];

  constructor(name: string, major: u32, minor: u32, baseOffset: u32, flushOffset: u32, interruptOffset: u32) {
    const registers = common.extend(name);
    this.registers = registers;
    this.tableBase = registers.add("PT_BASE", baseOffset);
    this.flushAll = registers.add("FLUSH_ALL", flushOffset).selfClearing();
    this.flushEntry = registers.add("FLUSH_ENTRY", flushOffset + 4).selfClearing();
    this.interruptStatus = registers.add("INT_STATUS", interruptOffset).readOnly();
    this.interruptClear = registers.add("INT_CLEAR", interruptOffset + 4).selfClearing();
    const version = registers.add("VERSION", 0x34).readOnly();
    version.field("MINOR", 27, 21).resetTo(minor);
    version.field("MAJOR", 31, 28).resetTo(major);
  }

  abstract sectionAccess(entry: u32): u8;
  abstract pageAccess(entry: u32): u8;

  reportOf(outcome: Outcome, write: bool): FaultReport {
    return this.reports[(write ? 3 : 0) + (outcome == Outcome.Unmapped ? 0 : outcome == Outcome.Forbidden ? 1 : 2)];
  }

  protected addReport(cause: Field, address: Register): void {
    this.reports.push(new FaultReport(cause, address));
  }
}

/** Version 3.3, with entries like those of Armv7's short format. */
export class Version3 extends Version {
  constructor() {
    super("sysmmu-v3", 3, 3, /* base */ 0x14, /* flush */ 0x0c, /* interrupt */ 0x18);
    const status = this.interruptStatus;
    const pageFault = status.bit("PAGE_FAULT", 0);
    const busError = status.bit("BUS_ERROR", 3);
    const pageAddress = this.registers.add("PAGE_FAULT_ADDR", 0x24).readOnly();
    const writeAddress = this.registers.add("AW_FAULT_ADDR", 0x28).readOnly();
    const readAddress = this.registers.add("AR_FAULT_ADDR", 0x2c).readOnly();
    const slaveAddress = this.registers.add("DEFAULT_SLAVE_ADDR", 0x30);
    for (let write = 0; write < 2; write++) {
      this.addReport(pageFault, pageAddress);
      if (write) this.addReport(status.bit("AW_ACCESS", 7), writeAddress);
      else this.addReport(status.bit("AR_ACCESS", 5), readAddress);
      this.addReport(busError, slaveAddress);
    }
  }

  sectionAccess(entry: u32): u8 {
    return this.pageAccess(entry >> 6);
  }

  /** AP[1:0] are bits 5:4, and allow access; AP[2] is bit 9, and makes it read-only. */
  pageAccess(entry: u32): u8 {
    return (entry >> 4) & 3 ? ((entry >> 9) & 1 ? READ : READ | WRITE) : 0;
  }
}

/** Version 5, with 36-bit output addresses and a bit each for reading and writing. */
export class Version5 extends Version {
  constructor() {
    super("sysmmu-v5", 5, 0, /* base */ 0x0c, /* flush */ 0x10, /* interrupt */ 0x60);
    this.baseShift = 12;
    this.entryShift = 4;
    this.flushRange = this.registers.add("FLUSH_RANGE", 0x18).selfClearing();
    this.flushStart = this.registers.add("FLUSH_START", 0x20);
    this.flushEnd = this.registers.add("FLUSH_END", 0x24);
    this.addChannel("AR", 0, 0x70);
    this.addChannel("AW", 16, 0x80);
  }

  sectionAccess(entry: u32): u8 {
    return this.pageAccess(entry >> 2);
  }

  pageAccess(entry: u32): u8 {
    return u8(entry >> 2) & (READ | WRITE);
  }

  private addChannel(name: string, firstBit: u32, offset: u32): void {
    const address = this.registers.add(`FAULT_${name}_VA`, offset).readOnly();
    this.addReport(this.interruptStatus.bit(`${name}_PAGE_FAULT`, firstBit + 1), address);
    this.addReport(this.interruptStatus.bit(`${name}_ACCESS`, firstBit + 3), address);
    this.addReport(this.interruptStatus.bit(`${name}_PTW`, firstBit), address);
  }
}
