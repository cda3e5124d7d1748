// A core's architectural TLB. It really caches, so a guest that forgets to invalidate gets the stale mapping. A hit
// changes nothing, so its contents don't depend on how often the fast tables in front of it miss.
import { allocatePages, PAGE_SHIFT } from "../../machine/ram";
import { StateVisitor } from "../../machine/state";
import { ANY_ASID, fastTlb } from "./fast-tlb";
import { GLOBAL, spanOf } from "./mapping";

const SETS: u32 = 2048;
const WAYS: u32 = 4;
const ENTRIES: u32 = SETS * WAYS;
const BUCKETS: u32 = 512;

/** Bits 55 to 12 of an address. A tag is that, under the ASID: the form of a TLBI operand. */
export const PAGE_NUMBER: u64 = 0x0000_0fff_ffff_ffff;
const ASID_SHIFT: u64 = 48;

@unmanaged
class Entry {
  tag: u64;
  mapping: u64;

  @inline get page(): u64 {
    return this.tag & PAGE_NUMBER;
  }

  /** The ASID that it serves. */
  @inline get asid(): i32 {
    return this.mapping & GLOBAL ? ANY_ASID : i32(this.tag >> ASID_SHIFT);
  }

  @inline serves(asid: i32): bool {
    return this.mapping != 0 && (asid == ANY_ASID || this.asid == ANY_ASID || this.asid == asid);
  }
}

function blockBucket(page: u64, span: u64): u32 {
  return u32(((page >> (span - PAGE_SHIFT)) * 0x9e37_79b9_7f4a_7c15) >> 40) % BUCKETS;
}

export class Tlb {
  private readonly entries: usize = allocatePages(ENTRIES * offsetof<Entry>());
  private nextVictim: u32 = 0;

  // Counts that spare most searches of the whole TLB. A block is held as those of its pages that were used.
  private population: u32 = 0;
  private readonly perAsid: StaticArray<u16> = new StaticArray<u16>(BUCKETS);
  private readonly perBlock: StaticArray<u16> = new StaticArray<u16>(BUCKETS);
  /** Bit n is set if a block of 2^n bytes may be here. */
  private spans: u64 = 0;

  constructor(private readonly core: u32) {}

  lookUp(address: u64, asid: u32): u64 {
    const page = (address >> PAGE_SHIFT) & PAGE_NUMBER;
    for (let way: u32 = 0; way < WAYS; way++) {
      const entry = this.inSet(page, way);
      if (entry.page == page && entry.serves(asid)) return entry.mapping;
    }
    return 0;
  }

  insert(address: u64, asid: u32, mapping: u64): void {
    const page = (address >> PAGE_SHIFT) & PAGE_NUMBER;
    let way: u32 = 0;
    while (way < WAYS && this.inSet(page, way).mapping) way++;
    const entry = this.inSet(page, way < WAYS ? way : this.nextVictim++ % WAYS);
    if (entry.mapping) this.evict(entry);
    entry.tag = page | (u64(asid) << ASID_SHIFT);
    entry.mapping = mapping;
    this.count(entry, 1);
    // It may hide another ASID's own entry for this page.
    if (mapping & GLOBAL) fastTlb.dropPage(this.core, ANY_ASID, address);
  }

  invalidateAll(): void {
    fastTlb.dropAll(this.core, ANY_ASID);
    if (this.population == 0) return;
    memory.fill(this.entries, 0, ENTRIES * offsetof<Entry>());
    this.resetCounts();
  }

  invalidateAsid(asid: u32): void {
    if (!this.perAsid[asid % BUCKETS]) return;
    fastTlb.dropAll(this.core, asid);
    for (let i: u32 = 0; i < ENTRIES; i++) {
      const entry = this.at(i);
      if (entry.tag >> ASID_SHIFT == asid && entry.mapping && entry.asid != ANY_ASID) this.remove(entry);
    }
  }

  invalidatePage(page: u64, asid: i32): void {
    if (this.population == 0) return;
    for (let way: u32 = 0; way < WAYS; way++) {
      const entry = this.inSet(page, way);
      if (entry.page == page && entry.serves(asid)) this.evict(entry);
    }
    for (let spans = this.spans; spans; spans &= spans - 1) {
      if (this.perBlock[blockBucket(page, ctz(spans))]) this.invalidateBlock(page, ctz(spans), asid);
    }
  }

  visitFields(visitor: StateVisitor): void {
    visitor.span("entries", this.entries, 8, ENTRIES * 2, true);
    visitor.span("nextVictim", changetype<usize>(this) + offsetof<Tlb>("nextVictim"), 4, 1, true);
  }

  onRestore(): void {
    fastTlb.dropAll(this.core, ANY_ASID);
    this.resetCounts();
    for (let i: u32 = 0; i < ENTRIES; i++) if (this.at(i).mapping) this.count(this.at(i), 1);
  }

  private invalidateBlock(page: u64, span: u64, asid: i32): void {
    for (let i: u32 = 0; i < ENTRIES; i++) {
      const entry = this.at(i);
      const isInside = (entry.page ^ page) >> (span - PAGE_SHIFT) == 0;
      if (isInside && spanOf(entry.mapping) == span && entry.serves(asid)) this.evict(entry);
    }
  }

  @inline private at(index: u32): Entry {
    return changetype<Entry>(this.entries + index * offsetof<Entry>());
  }

  @inline private inSet(page: u64, way: u32): Entry {
    return this.at((u32(page) % SETS) * WAYS + way);
  }

  private evict(entry: Entry): void {
    fastTlb.dropPage(this.core, entry.asid, entry.page << PAGE_SHIFT);
    this.remove(entry);
  }

  private remove(entry: Entry): void {
    this.count(entry, -1);
    entry.tag = entry.mapping = 0;
  }

  private count(entry: Entry, change: i32): void {
    this.population += change;
    if (entry.asid != ANY_ASID) this.perAsid[u32(entry.asid) % BUCKETS] += u16(change);
    const span = spanOf(entry.mapping);
    if (span <= PAGE_SHIFT) return;
    this.perBlock[blockBucket(entry.page, span)] += u16(change);
    this.spans |= u64(1) << span;
  }

  private resetCounts(): void {
    this.population = 0;
    this.spans = 0;
    this.perAsid.fill(0);
    this.perBlock.fill(0);
  }
}
