import { DmaRequest } from "../../machine/dma";
import { explanation } from "../../machine/explanation";
import { PAGE_SHIFT } from "../../machine/ram";
import { Register } from "../../machine/registers";
import { Check, Rule, Severity } from "../../machine/rules";
import { WireOut } from "../../machine/wire";
import { Fault } from "../../machine/world";
import { Outcome, PagedIommu } from "../iommu/paged-iommu";
import { READ, WRITE } from "../iommu/tlb";
import { BLOCK, CHECKS_ACCESS, CTRL, ENABLE, STATUS, Version } from "./versions";

const NOT_BLOCKED = new Rule(
  "sysmmu-not-blocked",
  Severity.Warning,
  "A System MMU's table base is changed while it translates.",
);

const SECTION_SHIFT: u8 = 20;
const LARGE_PAGE_SHIFT: u8 = 16;
const SECOND_LEVEL_ENTRIES: u32 = 256;
const SECOND_LEVEL_BYTES: u64 = SECOND_LEVEL_ENTRIES * 4;

// The low bits of an entry. At the second level, both codes with the upper bit set are a small page.
const KIND: u32 = 3;
const TABLE: u32 = 1;
const SECTION: u32 = 2;
const LARGE_PAGE: u32 = 1;

/** Samsung's System MMU: one address space of 4 GiB for one master. A fault blocks it until its driver has looked. */
export class SystemMmu extends PagedIommu {
  private readonly irq: WireOut = this.wireOut("irq");
  private readonly notBlocked: Check = this.rule(NOT_BLOCKED);
  private readonly blockTimeout: Fault = this.fault("block-timeout", "The next request to block is never granted.");

  @saved private blocked: bool = false;

  constructor(private readonly version: Version) {
    super(version.registers, 4);
  }

  onReset(): void {
    this.release(true);
  }

  valueOf(register: Register, index: u32): u32 {
    return register == STATUS ? u32(this.blocked) : this.get(register, index);
  }

  afterWrite(register: Register, _index: u32, written: u32, previous: u32): void {
    const version = this.version;
    if (register == CTRL) {
      if (!ENABLE.isSetIn(written) || !BLOCK.isSetIn(written)) this.release(!ENABLE.isSetIn(written));
      else if (!this.blockTimeout.take()) this.block();
    } else if (register == version.interruptClear) {
      this.lower(version.interruptStatus, written);
    } else if (register == version.tableBase) {
      if (written != previous && this.isSet(ENABLE) && !this.blocked) {
        this.notBlocked.report("{register} is changed under running DMA; set CTRL.BLOCK and wait for STATUS first");
      }
    } else if (written & 1) {
      if (register == version.flushAll) this.flush(0, u32.MAX_VALUE);
      if (register == version.flushEntry) this.flush(written, written);
      if (register == version.flushRange) this.flush(this.get(version.flushStart!), this.get(version.flushEnd!));
    }
    this.clients.remapped();
  }

  update(): void {
    this.irq.drive(this.isSet(this.version.interruptStatus));
  }

  protected route(request: DmaRequest): bool {
    const version = this.version;
    explanation.register("CTRL", -1, this.get(CTRL));
    if (!this.isSet(ENABLE)) return true;
    const base = this.get(version.tableBase);
    explanation.register(version.tableBase.name, -1, base);
    const root = (u64(base) << version.baseShift) & ~3;
    const outcome = this.lookUp(request, 0, 0, root, u32(request.address));
    if (outcome == Outcome.Mapped) return true;
    this.reportOutcome(request, outcome);
    if (!request.quiet) this.latch(request, outcome);
    return false;
  }

  protected walk(_context: u32, root: u64, address: u64): Outcome {
    const version = this.version;
    const first = u32(this.fetch("level 1", root + (address >> SECTION_SHIFT) * 4));
    if (this.memory.failed) return Outcome.WalkFailed;
    if ((first & KIND) == SECTION) return this.takeLeaf(first, SECTION_SHIFT, version.sectionAccess(first));
    if ((first & KIND) != TABLE) return Outcome.Unmapped;
    const table = (u64(first) << version.entryShift) & ~(SECOND_LEVEL_BYTES - 1);
    const second = u32(this.fetch("level 2", table + ((address >> PAGE_SHIFT) % SECOND_LEVEL_ENTRIES) * 4));
    if (this.memory.failed) return Outcome.WalkFailed;
    if (!(second & KIND)) return Outcome.Unmapped;
    const shift = (second & KIND) == LARGE_PAGE ? LARGE_PAGE_SHIFT : u8(PAGE_SHIFT);
    return this.takeLeaf(second, shift, version.pageAccess(second));
  }

  private takeLeaf(entry: u32, shift: u8, access: u8): Outcome {
    const found = this.found;
    found.shift = shift;
    found.output = (u64(entry) << this.version.entryShift) & ~found.offsetMask;
    found.access = this.isSet(CHECKS_ACCESS) ? access : READ | WRITE;
    return Outcome.Mapped;
  }

  private latch(request: DmaRequest, outcome: Outcome): void {
    const version = this.version;
    if (!this.isSet(version.interruptStatus)) {
      const report = version.reportOf(outcome, request.write);
      this.set(report.cause, 1);
      this.set(report.address, u32(request.address));
    }
    request.origin.stallTicket = this.ticketOf(0);
    this.set(BLOCK, 1);
    this.block();
    this.update();
  }

  private flush(first: u32, last: u32): void {
    this.tlb.invalidate(0, 0, first, last);
    this.tlb.complete();
  }

  private block(): void {
    this.blocked = true;
    this.clients.block(true);
  }

  /** A request that faulted is tried again, unless it is terminated. */
  private release(terminate: bool): void {
    this.blocked = false;
    this.clients.resume(this.ticketOf(0), terminate);
    this.clients.block(false);
  }
}
