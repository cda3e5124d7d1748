// A TLB for IOMMUs. Each line remembers the table entries that it came from, so that a stale one is cheap to notice.
import { PAGE_SHIFT, ram } from "../../machine/ram";
import { scheduler } from "../../machine/scheduler";

export const READ: u8 = 1;
export const WRITE: u8 = 2;
/** It belongs to every address space, so invalidating one of them leaves it. */
export const GLOBAL: u8 = 4;

const enum State {
  Empty,
  Valid,
  /** Invalidated, but usable until the invalidation is completed. */
  Doomed,
}

const WAYS: u32 = 4;
const SETS: u32 = 256;
const LINES: u32 = WAYS * SETS;
const LINE_BYTES: u32 = 64;
const MAX_LEVELS: u32 = 4;

/** What a walk found: a page or block, and the way to it. */
@unmanaged
export class Mapping {
  /** The 4 KiB page that was asked for. A block takes a line for each page at which a request starts. */
  page: u64;
  /** Where the whole page or block starts. */
  output: u64;
  /** The first table of the walk. */
  root: u64;
  private checksum: u64;
  /** The address space. */
  tag: u32;
  /** The size, as a power of two. */
  shift: u8;
  access: u8;
  state: u8;
  private levels: u8;
  // After these fields: for each level, where in RAM its entry is.

  static create(): Mapping {
    return changetype<Mapping>(heap.alloc(LINE_BYTES));
  }

  begin(tag: u32, root: u64, address: u64): void {
    memory.fill(changetype<usize>(this), 0, LINE_BYTES);
    this.tag = tag;
    this.root = root;
    this.page = address >> PAGE_SHIFT;
  }

  @inline get offsetMask(): u64 {
    return (u64(1) << this.shift) - 1;
  }

  @inline outputOf(address: u64): u64 {
    return this.output | (address & this.offsetMask);
  }

  /** Notes a table entry that the walk has read, by its linear address. Tables of 4-byte entries have two levels. */
  witness(linear: usize, entryBytes: u32): void {
    for (let level: u32 = this.levels++; level < MAX_LEVELS; level++) {
      store<u32>(changetype<usize>(this) + level * 4, linear - ram.start, offsetof<Mapping>());
    }
    this.checksum = this.sumEntries(entryBytes);
  }

  /** Whether those entries still hold what they did. */
  @inline isUnchanged(entryBytes: u32): bool {
    return this.sumEntries(entryBytes) == this.checksum;
  }

  /** Levels that the walk did not have repeat its last entry, so this needs no loop. */
  @inline private sumEntries(entryBytes: u32): u64 {
    const upper = this.entryAt(0, entryBytes) + rotl<u64>(this.entryAt(1, entryBytes), 13);
    if (entryBytes == 4) return upper;
    return upper + rotl<u64>(this.entryAt(2, 8), 29) + rotl<u64>(this.entryAt(3, 8), 47);
  }

  @inline private entryAt(level: u32, entryBytes: u32): u64 {
    const linear = ram.start + load<u32>(changetype<usize>(this) + level * 4, offsetof<Mapping>());
    return entryBytes == 8 ? load<u64>(linear) : u64(load<u32>(linear));
  }

  agreesWith(other: Mapping, address: u64): bool {
    return this.outputOf(address) == other.outputOf(address) && !((this.access ^ other.access) & (READ | WRITE));
  }
}

export class Tlb {
  @saved private readonly lines: StaticArray<u64> = new StaticArray<u64>((LINES * LINE_BYTES) / 8);
  @saved private victim: u32 = 0;

  @inline find(tag: u32, address: u64): Mapping | null {
    const page = address >> PAGE_SHIFT;
    const first = firstOfSet(page);
    let found: Mapping | null = null;
    for (let way: u32 = 0; way < WAYS && !found; way++) {
      const line = this.line(first + way);
      if (line.page == page && line.tag == tag && line.state != State.Empty) found = line;
    }
    return found;
  }

  insert(mapping: Mapping): void {
    const first = firstOfSet(mapping.page);
    let way: u32 = 0;
    while (way < WAYS && this.line(first + way).state != State.Empty) way++;
    const line = this.line(first + (way < WAYS ? way : this.victim++ % WAYS));
    memory.copy(changetype<usize>(line), changetype<usize>(mapping), LINE_BYTES);
    line.state = u8(State.Valid);
  }

  /**
   * Invalidates the lines that overlap a range of addresses, and whose tags agree with `tag` in the bits of `mask`.
   * They stay in use until `complete`.
   */
  invalidate(tag: u32, mask: u32, first: u64 = 0, last: u64 = 0xffff_ffff_ffff_ffff, spareGlobal: bool = false): void {
    scheduler.spend(LINES);
    for (let index: u32 = 0; index < LINES; index++) {
      const line = this.line(index);
      if (line.state == State.Empty || (line.tag ^ tag) & mask || (spareGlobal && line.access & GLOBAL)) continue;
      const start = (line.page << PAGE_SHIFT) & ~line.offsetMask;
      if (start <= last && first <= (start | line.offsetMask)) line.state = u8(State.Doomed);
    }
  }

  complete(): void {
    for (let index: u32 = 0; index < LINES; index++) {
      if (this.line(index).state == State.Doomed) this.line(index).state = u8(State.Empty);
    }
  }

  @inline private line(index: u32): Mapping {
    return changetype<Mapping>(changetype<usize>(this.lines) + index * LINE_BYTES);
  }
}

/** @inline */
function firstOfSet(page: u64): u32 {
  return (u32(page ^ (page >> 8)) % SETS) * WAYS;
}
