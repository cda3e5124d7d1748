import { Device } from "../../machine/device";
import { DmaPort, DmaRequest, Iommu, IommuPort } from "../../machine/dma";
import { explanation } from "../../machine/explanation";
import { RegisterMap } from "../../machine/registers";
import { Check, DMA_PROTECTED, DMA_UNMAPPED, STALE_IOMMU_ENTRY } from "../../machine/rules";
import { now } from "../../machine/scheduler";
import { MICROSECOND } from "../../machine/time";
import { text } from "../../machine/trace";
import { Fault, Gauge } from "../../machine/world";
import { Mapping, READ, Tlb, WRITE } from "./tlb";

export const enum Outcome {
  Mapped,
  Unmapped,
  Forbidden,
  NotAccessed,
  TooWide,
  /** A table could not be read. */
  WalkFailed,
}

const REASONS: StaticArray<string> = [
  "",
  "the tables do not map it",
  "the tables map it without that permission",
  "its entry has the access flag clear",
  "its entry leads beyond the output address size",
  "a table on the way cannot be read",
];

/** An engine runs on after a fault. Its faults that follow each other this closely are one finding. */
const BURST_NS: u64 = 200 * MICROSECOND;

/** A later stage may cut a run short, and then the work of joining its pages is wasted. */
const MAX_RUN_BYTES: u32 = 64 << 10;

/** What IOMMUs with page tables share: a TLB, walks that leave by their own DMA port, and the rules for both. */
export abstract class PagedIommu extends Device implements Iommu {
  protected readonly memory: DmaPort = this.dmaPort();
  protected readonly clients: IommuPort = this.add("clients", new IommuPort(this, this.memory));
  private readonly protectedMemory: Check = this.rule(DMA_PROTECTED);
  private readonly staleEntry: Check = this.rule(STALE_IOMMU_ENTRY);
  private readonly spuriousFault: Fault = this.fault("page-fault", "The next translation faults.");
  private readonly translated: Gauge = this.gauge("translations", "Pages and blocks that it has translated.", "");

  @saved protected readonly tlb: Tlb = new Tlb();
  @retained private translations: u64 = 0;
  @retained private misses: u64 = 0;
  @saved private burstStream: u32 = 0;
  @saved private burstEnd: u64 = 0;
  /** What `walk` fills in. */
  protected readonly found: Mapping = Mapping.create();

  constructor(
    registers: RegisterMap,
    private readonly entryBytes: u32,
  ) {
    super(registers);
    this.gauge("tlb-misses", "Translations that needed a walk.", "");
  }

  translate(request: DmaRequest, _client: DmaPort): bool {
    return this.route(request);
  }

  measure(gauge: Gauge): f64 {
    return f64(gauge == this.translated ? this.translations : this.misses);
  }

  /** Lets a request pass, refuses it, or finds its address space and calls `lookUp`. */
  protected abstract route(request: DmaRequest): bool;

  /** Reads the tables with `fetch`, and sets the output, size and access of `found`. */
  protected abstract walk(context: u32, root: u64, address: u64): Outcome;

  /** Translates a page or block, and those in the TLB that continue it in memory. `tag` names the address space. */
  protected lookUp(request: DmaRequest, context: u32, tag: u32, root: u64, address: u64): Outcome {
    if (!request.quiet && this.spuriousFault.take()) return Outcome.Unmapped;
    const cached = this.tlb.find(tag, address);
    if (!cached || cached.root != root || !cached.isUnchanged(this.entryBytes) || explanation.active) {
      // Behind a hit the walk is only the checker's, and the next IOMMU must not notice it.
      if (cached) this.memory.quiet = true;
      this.found.begin(tag, root, address);
      const outcome = this.walk(context, root, address);
      if (cached) {
        this.check(request, cached, outcome != Outcome.Mapped || !cached.agreesWith(this.found, address), address);
      } else {
        if (!request.quiet) this.misses++;
        if (outcome != Outcome.Mapped) return outcome;
        if (!request.quiet) this.tlb.insert(this.found);
      }
    }
    const mapping = cached ? cached : this.found;
    const needed = request.write ? WRITE : READ;
    if (!(mapping.access & needed)) return Outcome.Forbidden;

    const output = mapping.outputOf(address);
    const wanted = min(request.bytes, MAX_RUN_BYTES);
    let run = mapping.offsetMask - (address & mapping.offsetMask) + 1;
    let pages: u32 = 1;
    for (; run < wanted; pages++) {
      const next = this.tlb.find(tag, address + run);
      if (!next || next.outputOf(address + run) != output + run || !(next.access & needed)) break;
      if (next.root != root || !next.isUnchanged(this.entryBytes)) break;
      run += next.offsetMask - ((address + run) & next.offsetMask) + 1;
    }
    if (!request.quiet) this.translations += pages;
    request.bytes = u32(min<u64>(request.bytes, run));
    request.address = output;
    return Outcome.Mapped;
  }

  /** Reads a table entry. If that fails, it is zero and `memory.failed` is set. */
  protected fetch(name: string, address: u64): u64 {
    const linear = this.memory.map(address, this.entryBytes, false);
    this.memory.failed = this.memory.runBytes < this.entryBytes;
    if (this.memory.failed) return 0;
    const value = this.entryBytes == 8 ? load<u64>(linear) : u64(load<u32>(linear));
    this.found.witness(linear, this.entryBytes);
    explanation.entry(name, address, value);
    return value;
  }

  protected reportOutcome(request: DmaRequest, outcome: Outcome): void {
    this.reportFault(request, REASONS[outcome], outcome == Outcome.Forbidden);
  }

  protected reportFault(request: DmaRequest, reason: string, forbidden: bool): void {
    explanation.fault(reason);
    if (!this.startsBurst(request)) return;
    request.origin.device.report(
      forbidden ? this.protectedMemory.rule : DMA_UNMAPPED,
      "IOMMU fault: DMA {0:s} {1:x} in stream {2:x}; {3:s}",
      request.verb,
      request.address,
      request.stream,
      text(reason),
    );
  }

  /** Names a stall of one of its contexts, for `IommuPort.resume`. */
  protected ticketOf(context: u32): u32 {
    return ((this.id + 1) << 8) | context;
  }

  private check(request: DmaRequest, cached: Mapping, stale: bool, address: u64): void {
    explanation.cached(stale, cached.outputOf(address));
    if (!stale || !this.startsBurst(request)) return;
    this.staleEntry.report(
      "stream {0:x} reaches {2:x} through a cached entry for {1:x} that the tables no longer hold; invalidate the TLB",
      request.stream,
      request.address,
      cached.outputOf(address),
    );
  }

  private startsBurst(request: DmaRequest): bool {
    if (request.quiet) return false;
    const starts = now() >= this.burstEnd || request.stream != this.burstStream;
    this.burstStream = request.stream;
    this.burstEnd = now() + BURST_NS;
    return starts;
  }
}
