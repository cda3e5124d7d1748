import { Device } from "../../../machine/device";
import { DmaPort, DmaRequest, Iommu, IommuPort } from "../../../machine/dma";
import { explanation } from "../../../machine/explanation";
import { PAGE_BYTES, PAGE_MASK, PAGE_SHIFT, ram } from "../../../machine/ram";
import { Field, Register } from "../../../machine/registers";
import { Check, DMA_PROTECTED, DMA_UNMAPPED, STALE_IOMMU_ENTRY } from "../../../machine/rules";
import { now } from "../../../machine/scheduler";
import { MICROSECOND } from "../../../machine/time";
import { text } from "../../../machine/trace";
import { WireOut } from "../../../machine/wire";
import { Fault, Gauge } from "../../../machine/world";
import { ClientGroup, McChip, NONE } from "./chip";
import {
  GROUP_PAGES,
  NON_SECURE,
  PageTables,
  PERMISSIONS,
  READABLE,
  TAG_ASID,
  TAG_ASID_SHIFT,
  TAG_GROUP,
  TAG_SECTION,
  WRITABLE,
} from "./page-tables";
import * as R from "./registers";

const enum ErrorType {
  Decode = 2,
  InvalidPage = 6,
}

const enum VaMatch {
  Section = 2,
  Group = 3,
}

const DRAM_ADDRESS: u64 = 0x8000_0000;
const VIRTUAL_LIMIT: u64 = 1 << 32;
/** An engine runs on after a fault. Its faults that follow each other this closely are one finding. */
const BURST_NS: u64 = 200 * MICROSECOND;

// The entries of the group of pages that a translation has got to.
const groupUsed = memory.data(16);
const groupInMemory = memory.data(16);

/** The memory controller of Tegra30 and later: hot reset for each group of clients, and the SMMU. */
export class MemoryController extends Device implements Iommu {
  private readonly irq: WireOut = this.wireOut("irq");
  private readonly clients: IommuPort = this.add("clients", new IommuPort(this, this.dmaPort("memory")));
  private readonly protectedMemory: Check = this.rule(DMA_PROTECTED);
  private readonly staleEntry: Check = this.rule(STALE_IOMMU_ENTRY);
  private readonly spuriousFault: Fault = this.fault("page-fault", "The next translation faults.");
  private readonly stuckDrain: Fault = this.fault("stuck-drain", "The next hot reset never finishes draining.");
  private readonly translatedPages: Gauge = this.gauge("translations", "Pages that the SMMU has translated.", "");

  @saved private tables: PageTables = changetype<PageTables>(0);
  @saved private translations: u64 = 0;
  /** Hot resets that the `stuck-drain` fault holds, a bit each. */
  @saved private stuck: u64 = 0;
  @saved private burstStream: u32 = 0;
  @saved private burstEnd: u64 = 0;

  constructor(private readonly chip: McChip) {
    super(chip.registers);
    this.registersNeedClock = false;
    this.tables = new PageTables(chip.addressBits, chip.atomBytes, chip.asidCount, chip.tlbLines);
    this.gauge("tlb-misses", "Translations that needed a walk.", "");
  }

  onReset(): void {
    const dram = ram.bankAt(DRAM_ADDRESS);
    if (dram) this.set(R.EMEM_SIZE_MB, dram.bytes >> 20);
    this.blockClients();
  }

  valueOf(register: Register, index: u32): u32 {
    if (register == R.PTB_DATA) return this.tables.roots[this.asidIn(R.CURRENT_ASID)];
    const bank = this.chip.resetStatuses.indexOf(register);
    return bank < 0 ? this.get(register, index) : u32(this.drained() >> (bank * 32));
  }

  afterWrite(register: Register, _index: u32, written: u32, previous: u32): void {
    const bank = this.chip.resetControls.indexOf(register);
    if (register == R.PTB_DATA) {
      this.tables.roots[this.asidIn(R.CURRENT_ASID)] = written;
    } else if (register == R.TLB_FLUSH) {
      this.flushTlb(written);
    } else if (register == R.PTC_FLUSH) {
      if (!R.FLUSH_BY_ADDRESS.isSetIn(written)) this.tables.flushPtc();
      else this.tables.flushPtcAt((u64(this.get(R.PTC_FLUSH_HI)) << 32) | written);
    } else if (bank >= 0) {
      const started = written & ~previous;
      if (started && this.stuckDrain.take()) this.stuck |= u64(started) << (bank * 32);
      this.stuck &= this.hotResets();
      this.blockClients();
    }
    if (register != R.INTSTATUS) this.clients.remapped();
  }

  update(): void {
    this.tables.activeLines = min(this.get(R.TLB_ACTIVE_LINES), this.chip.tlbLines);
    this.tables.ptcEnabled = this.isSet(R.PTC_ENABLE);
    this.irq.drive((this.get(R.INTSTATUS) & this.get(R.INTMASK)) != 0);
  }

  measure(gauge: Gauge): f64 {
    return f64(gauge == this.translatedPages ? this.translations : this.tables.misses);
  }

  translate(request: DmaRequest, client: DmaPort): bool {
    if (request.stream >= u32(this.chip.groups.length)) return true;
    const group = unchecked(this.chip.groups[request.stream]);
    const id = request.write ? group.writer : group.reader;
    if (explanation.active) this.explainGroup(group);
    if (this.translates(group, id) && !this.translatePages(request, this.asidIn(group.asid!), id, client)) return false;
    if (request.quiet || ram.bankAt(request.address)) return true;
    this.latch(R.DECERR_EMEM, ErrorType.Decode, request, id, 0);
    if (this.startsBurst(request)) {
      client.device.report(DMA_UNMAPPED, "DMA {0:s} {1:x}, where no memory is", request.verb, request.address);
    }
    return false;
  }

  private explainGroup(group: ClientGroup): void {
    explanation.register("SMMU_CONFIG", -1, this.get(R.SMMU_ENABLE.register));
    const asid = group.asid;
    if (asid) explanation.register(asid.register.name, -1, this.get(asid.register));
  }

  /** `used` is the entry that the caches give. */
  private explainPage(asid: u32, address: u32, used: u32): void {
    const page = address >> PAGE_SHIFT;
    const inTlb = this.tables.explain(asid, page);
    v128.store(groupInMemory, this.tables.current(asid, page));
    const stale = used != load<u32>(groupInMemory + (page % GROUP_PAGES) * 4);
    if (inTlb || stale) explanation.cached(stale, this.tables.addressIn(used) | (address & PAGE_MASK));
  }

  private translates(group: ClientGroup, id: u32): bool {
    const enable = group.translates;
    if (!enable || !this.isSet(R.SMMU_ENABLE) || !this.isSet(enable)) return false;
    return ((this.get(this.chip.translationEnables[id >> 5]) >> (id & 31)) & 1) != 0;
  }

  /** Takes as many pages as are permitted and follow each other in memory. */
  private translatePages(request: DmaRequest, asid: u32, id: u32, client: DmaPort): bool {
    const tables = this.tables;
    const needed = NON_SECURE | (request.write ? WRITABLE : READABLE);
    const address = request.address;
    const page = u32(address) >> PAGE_SHIFT;
    const reachable = address < VIRTUAL_LIMIT && (request.quiet || !this.spuriousFault.take());
    const first = reachable ? this.entryOf(asid, page, request, true) : 0;
    if (explanation.active && reachable) this.explainPage(asid, u32(address), first);
    if ((first & needed) != needed) {
      explanation.fault(first ? "the tables map it without that permission" : "the tables do not map it");
      if (!request.quiet) this.refuse(request, asid, id, first, client);
      return false;
    }
    const wanted = min<u64>(request.bytes, VIRTUAL_LIMIT - address);
    let run: u64 = PAGE_BYTES - (address & PAGE_MASK);
    let pages: u32 = 1;
    for (; run < wanted && this.entryOf(asid, page + pages, request, false) == first + pages; pages++)
      run += PAGE_BYTES;
    if (!request.quiet) this.translations += pages;
    request.address = tables.addressIn(first) | (address & PAGE_MASK);
    request.bytes = u32(min(run, wanted));
    return true;
  }

  /** Pages come in order, so each group is looked up once. */
  @inline private entryOf(asid: u32, page: u32, request: DmaRequest, isFirst: bool): u32 {
    const lane = page % GROUP_PAGES;
    if (isFirst || lane == 0) this.lookUpGroup(asid, page, request.quiet);
    const used = load<u32>(groupUsed + lane * 4);
    const current = load<u32>(groupInMemory + lane * 4);
    if (used != current && this.startsBurst(request)) this.reportStale(request, page, used, current);
    return used;
  }

  private lookUpGroup(asid: u32, page: u32, quiet: bool): void {
    const used = this.tables.lookUp(asid, page, quiet);
    v128.store(groupUsed, used);
    v128.store(groupInMemory, quiet ? used : this.tables.current(asid, page));
  }

  private reportStale(request: DmaRequest, page: u32, used: u32, current: u32): void {
    this.staleEntry.report(
      "{0:s} uses the cached entry {2:x} for {1:x}, but the page table has {3:x}; flush the PTC and the TLB",
      text(this.chip.groups[request.stream].name),
      page << PAGE_SHIFT,
      used,
      current,
    );
  }

  private refuse(request: DmaRequest, asid: u32, id: u32, entry: u32, client: DmaPort): void {
    this.latch(R.INVALID_SMMU_PAGE, ErrorType.InvalidPage, request, id, entry >> ctz(PERMISSIONS));
    if (!this.startsBurst(request)) return;
    client.device.report(
      entry ? this.protectedMemory.rule : DMA_UNMAPPED,
      "SMMU fault: DMA {0:s} {1:x}, which address space {2} {3:s}",
      request.verb,
      request.address,
      asid,
      text(entry ? "maps without that permission" : "does not map"),
    );
  }

  private startsBurst(request: DmaRequest): bool {
    const starts = now() >= this.burstEnd || request.stream != this.burstStream;
    this.burstStream = request.stream;
    this.burstEnd = now() + BURST_NS;
    return starts;
  }

  /** The error registers keep the first fault until its interrupt is acknowledged. */
  private latch(cause: Field, type: ErrorType, request: DmaRequest, id: u32, permissions: u32): void {
    if (!this.isSet(R.INTSTATUS)) {
      this.set(R.ERR_ID, id);
      this.set(R.ERR_WRITE, u32(request.write));
      this.set(R.ERR_PERMISSIONS, permissions);
      this.set(R.ERR_TYPE, type);
      this.set(R.ERR_ADR_HI, u32(request.address >> 32));
      this.set(R.ERR_ADR, u32(request.address));
    }
    this.set(cause, 1);
    this.update();
  }

  private asidIn(field: Field): u32 {
    return this.get(field) & (this.chip.asidCount - 1);
  }

  private flushTlb(command: u32): void {
    const asid = (R.FLUSH_ASID.of(command) * this.chip.asidCount) >> popcnt(R.FLUSH_ASID.mask);
    const match = R.FLUSH_VA_MATCH.of(command);
    let mask = match == VaMatch.Group ? TAG_GROUP : match == VaMatch.Section ? TAG_SECTION : 0;
    if (R.FLUSH_ASID_MATCH.isSetIn(command)) mask |= TAG_ASID;
    this.tables.flushTlb((asid << TAG_ASID_SHIFT) | R.FLUSH_VA_GROUP.of(command), mask);
  }

  // Hot reset. These sets have a bit for each group, as the control registers do.

  private hotResets(): u64 {
    const controls = this.chip.resetControls;
    let set: u64 = 0;
    for (let bank = 0; bank < controls.length; bank++) set |= u64(this.get(controls[bank])) << (bank * 32);
    return set;
  }

  private hotResetOf(port: DmaPort): u64 {
    const bit = port.stream < u32(this.chip.groups.length) ? this.chip.groups[port.stream].resetBit : NONE;
    return bit == NONE ? 0 : u64(1) << bit;
  }

  private blockClients(): void {
    const ports = this.clients.clients;
    for (let i = 0; i < ports.length; i++) ports[i].block((this.hotResets() & this.hotResetOf(ports[i])) != 0);
  }

  private drained(): u64 {
    const ports = this.clients.clients;
    let set = this.hotResets() & ~this.stuck;
    for (let i = 0; i < ports.length; i++) if (ports[i].inFlight > 0) set &= ~this.hotResetOf(ports[i]);
    return set;
  }
}
