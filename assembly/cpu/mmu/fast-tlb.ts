// The tables that loads, stores and branches look in. They hold only what the architectural TLB does, so a guest
// can't tell when they are emptied. There is one for each recent combination of core, ASID and privilege, which
// makes an exception or a context switch a change of pointer.
import { allocatePages, PAGE_BYTES, PAGE_MASK, PAGE_SHIFT } from "../../machine/ram";

export const FAST_ENTRIES: u32 = 4096;
export const FAST_ENTRY_SHIFT: u32 = 5;
const TABLE_BYTES: usize = FAST_ENTRIES << FAST_ENTRY_SHIFT;
const TABLE_COUNT = 32;
const HINTS: u32 = 256;
const NO_OWNER: u32 = u32(-1);
export const ANY_ASID: i32 = -1;

/** An access hits if its address, less the tag for its kind, leaves room for it in the page. */
@unmanaged
export class FastEntry {
  readTag: u64;
  writeTag: u64;
  executeTag: u64;
  /** The page in linear memory. It stays non-zero for as long as the entry is on its table's list. */
  linear: usize;
  /** The page's decoded ops, while `executeTag` is valid. */
  ops: usize;
}

/** @inline */
export function fastEntry(table: usize, address: u64): FastEntry {
  const offset = (u32(address) >> (PAGE_SHIFT - FAST_ENTRY_SHIFT)) & ((FAST_ENTRIES - 1) << FAST_ENTRY_SHIFT);
  return changetype<FastEntry>(table + offset);
}

class FastTable {
  owner: u32 = NO_OWNER;
  lastUse: u64 = 0;
  private usedCount: u32 = 0;

  constructor(
    readonly entries: usize,
    /** The entries in use, so that emptying and searching cost no more than filling did. */
    private readonly used: usize,
  ) {}

  /** A tag that no address of an entry matches: zero, as in fresh memory, except in the entry for page zero. */
  @inline invalidTag(entry: FastEntry): u64 {
    return changetype<usize>(entry) == this.entries ? PAGE_BYTES : 0;
  }

  @inline usedEntry(index: u32): FastEntry {
    return load<FastEntry>(this.used + index * 4);
  }

  invalidate(entry: FastEntry): void {
    entry.readTag = entry.writeTag = entry.executeTag = this.invalidTag(entry);
  }

  /** The entry for an address, with no access allowed unless it already held this page. */
  claim(address: u64, linear: usize): FastEntry {
    const entry = fastEntry(this.entries, address);
    const page = address & ~u64(PAGE_MASK);
    if (!entry.linear) store<FastEntry>(this.used + this.usedCount++ * 4, entry);
    if (entry.linear != linear || (entry.readTag != page && entry.executeTag != page)) this.invalidate(entry);
    entry.linear = linear;
    return entry;
  }

  clear(): void {
    for (let i: u32 = 0; i < this.usedCount; i++) {
      const entry = this.usedEntry(i);
      v128.store(changetype<usize>(entry), i64x2.splat(0));
      v128.store(changetype<usize>(entry), i64x2.splat(0), 16);
    }
    this.usedCount = 0;
    this.invalidate(changetype<FastEntry>(this.entries));
  }

  forbid(linear: usize, tagOffset: usize): void {
    for (let i: u32 = 0; i < this.usedCount; i++) {
      const entry = this.usedEntry(i);
      if (entry.linear == linear) store<u64>(changetype<usize>(entry) + tagOffset, this.invalidTag(entry));
    }
  }

  @inline belongsTo(core: u32, asid: i32): bool {
    return asid == ANY_ASID ? this.owner >> 17 == core : this.owner >> 1 == ((core << 16) | asid);
  }
}

class FastTlb {
  private readonly tables: StaticArray<FastTable> = new StaticArray<FastTable>(TABLE_COUNT);
  /** How many tables have ever had an owner. */
  private count: i32 = 0;
  /** For each hash of an owner, the table that it last had. */
  private readonly hints: usize = memory.data(HINTS * 4, 4);
  private uses: u64 = 0;
  private start: usize = 0;

  allocate(): bool {
    const lists = allocatePages(TABLE_COUNT * FAST_ENTRIES * 4);
    this.start = allocatePages(TABLE_COUNT * TABLE_BYTES);
    for (let i = 0; i < TABLE_COUNT; i++) {
      this.tables[i] = new FastTable(this.start + i * TABLE_BYTES, lists + i * FAST_ENTRIES * 4);
    }
    return lists != 0 && this.start != 0;
  }

  /** The entries of the table for a context. The table that has rested longest makes way for a new one. */
  select(core: u32, asid: u32, privileged: bool): usize {
    const owner = (core << 17) | (asid << 1) | u32(privileged);
    const hint = this.hints + ((owner + core * 67) & (HINTS - 1)) * sizeof<usize>();
    let table = load<FastTable>(hint);
    if (!changetype<usize>(table) || table.owner != owner) {
      table = this.find(owner);
      store<FastTable>(hint, table);
    }
    table.lastUse = ++this.uses;
    return table.entries;
  }

  claim(entries: usize, address: u64, linear: usize): FastEntry {
    return this.at(i32((entries - this.start) / TABLE_BYTES)).claim(address, linear);
  }

  dropPage(core: u32, asid: i32, address: u64): void {
    for (let i = 0; i < this.count; i++) {
      const table = this.at(i);
      if (!table.belongsTo(core, asid)) continue;
      const entry = fastEntry(table.entries, address);
      if (entry.linear) table.invalidate(entry);
    }
  }

  dropAll(core: u32, asid: i32): void {
    for (let i = 0; i < this.count; i++) if (this.at(i).belongsTo(core, asid)) this.at(i).clear();
  }

  /** A page has become code, so writes to it must take the slow path. */
  forbidWrites(linear: usize): void {
    for (let i = 0; i < this.count; i++) this.at(i).forbid(linear, offsetof<FastEntry>("writeTag"));
  }

  forbidExecution(linear: usize): void {
    for (let i = 0; i < this.count; i++) this.at(i).forbid(linear, offsetof<FastEntry>("executeTag"));
  }

  @inline private at(index: i32): FastTable {
    return load<FastTable>(changetype<usize>(this.tables) + index * sizeof<usize>());
  }

  private find(owner: u32): FastTable {
    for (let i = 0; i < this.count; i++) if (this.at(i).owner == owner) return this.at(i);
    let oldest = this.at(this.count < TABLE_COUNT ? this.count++ : 0);
    for (let i = 0; i < this.count; i++) if (this.at(i).lastUse < oldest.lastUse) oldest = this.at(i);
    oldest.clear();
    oldest.owner = owner;
    return oldest;
  }
}

export const fastTlb = new FastTlb();
