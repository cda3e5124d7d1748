// The SMMU's two-level walk, and the two caches in front of it.
import { explanation } from "../../../machine/explanation";
import { PAGE_SHIFT, ram } from "../../../machine/ram";

// An entry at any level: permissions above a page frame number.
export const READABLE: u32 = 1 << 31;
export const WRITABLE: u32 = 1 << 30;
export const NON_SECURE: u32 = 1 << 29;
export const PERMISSIONS: u32 = READABLE | WRITABLE | NON_SECURE;
/** In a directory entry: it leads to a table. Without this it maps 4 MiB itself. */
const NEXT: u32 = 1 << 28;

const TABLE_SHIFT: u32 = 10;
const TABLE_MASK: u32 = (1 << TABLE_SHIFT) - 1;

/** A TLB line holds a group of four pages. Its tag is a valid bit, the ASID and the group's number. */
const GROUP_SHIFT: u32 = 2;
export const GROUP_PAGES: u32 = 1 << GROUP_SHIFT;
const GROUP_BYTES: u32 = 4 * GROUP_PAGES;
const TAG_VALID: u32 = 1 << 31;
export const TAG_ASID_SHIFT: u32 = 18;
export const TAG_ASID: u32 = 0x7f << TAG_ASID_SHIFT;
export const TAG_GROUP: u32 = (1 << TAG_ASID_SHIFT) - 1;
export const TAG_SECTION: u32 = TAG_GROUP & ~(TABLE_MASK >> GROUP_SHIFT);

const PTC_LINES: u32 = 128;
const NO_ENTRIES = memory.data(16);

const enum Source {
  Memory,
  /** What the page-table cache holds, or else memory. */
  Peek,
  Fill,
}

export class PageTables {
  /** The directory entry of each address space. */
  @saved readonly roots: StaticArray<u32>;
  @saved private readonly tlbTags: StaticArray<u32>;
  @saved private readonly tlbEntries: StaticArray<u32>;
  @saved private tlbVictim: u32 = 0;
  /** The number of the atom of memory that each line holds, plus one. */
  @saved private readonly ptcTags: StaticArray<u32> = new StaticArray<u32>(PTC_LINES);
  @saved private readonly ptcWords: StaticArray<u32>;
  @saved misses: u64 = 0;
  /** These two follow the configuration registers. */
  @saved activeLines: u32 = 0;
  @saved ptcEnabled: bool = false;
  private readonly frameMask: u32;
  private readonly atomShift: u32;

  constructor(addressBits: u32, atomBytes: u32, asidCount: u32, tlbLines: u32) {
    this.roots = new StaticArray<u32>(asidCount);
    this.tlbTags = new StaticArray<u32>(tlbLines);
    this.tlbEntries = new StaticArray<u32>(tlbLines * GROUP_PAGES);
    this.ptcWords = new StaticArray<u32>((PTC_LINES * atomBytes) / 4);
    this.frameMask = (1 << (addressBits - PAGE_SHIFT)) - 1;
    this.atomShift = ctz(atomBytes);
  }

  @inline addressIn(entry: u32): u64 {
    return u64(entry & this.frameMask) << PAGE_SHIFT;
  }

  /** The entries that the hardware uses for a page's group, with the permissions that all levels grant. */
  lookUp(asid: u32, page: u32, quiet: bool): v128 {
    const tag = tagOf(asid, page);
    const line = this.lineWith(tag);
    if (line >= 0) return v128.load(changetype<usize>(this.tlbEntries) + line * GROUP_BYTES);
    if (quiet) return this.walk(asid, page, Source.Peek);
    this.misses++;
    const entries = this.walk(asid, page, Source.Fill);
    if (this.activeLines == 0) return entries;
    if (++this.tlbVictim >= this.activeLines) this.tlbVictim = 0;
    this.tlbTags[this.tlbVictim] = tag;
    v128.store(changetype<usize>(this.tlbEntries) + this.tlbVictim * GROUP_BYTES, entries);
    return entries;
  }

  /** What the tables in memory say now. */
  @inline current(asid: u32, page: u32): v128 {
    return this.walk(asid, page, Source.Memory);
  }

  /** Adds the walk through memory to the explanation. Returns whether the TLB holds the page. */
  explain(asid: u32, page: u32): bool {
    const root = this.roots[asid];
    explanation.register("SMMU_PTB_DATA", asid, root);
    const section = this.explainEntry("directory", this.addressIn(root) + (page >> TABLE_SHIFT) * 4);
    if (section & NEXT) this.explainEntry("table", this.addressIn(section) + (page & TABLE_MASK) * 4);
    return this.lineWith(tagOf(asid, page)) >= 0;
  }

  /** Drops the lines whose tags agree with `tag` in the bits of `mask`. */
  flushTlb(tag: u32, mask: u32): void {
    const tags = this.tlbTags;
    for (let line = 0; line < tags.length; line++) if (!((tags[line] ^ tag) & mask)) tags[line] = 0;
  }

  flushPtc(): void {
    this.ptcTags.fill(0);
  }

  flushPtcAt(address: u64): void {
    const atom = u32(address >> this.atomShift);
    if (this.ptcTags[ptcLineOf(atom)] == atom + 1) this.ptcTags[ptcLineOf(atom)] = 0;
  }

  private explainEntry(name: string, address: u64): u32 {
    const entry = load<u32>(this.fetch(address, Source.Memory));
    explanation.entry(name, address, entry);
    return entry;
  }

  /** The TLB is fully associative, and has a multiple of four lines. */
  @inline private lineWith(tag: u32): i32 {
    const tags = changetype<usize>(this.tlbTags);
    const count = this.tlbTags.length;
    const wanted = i32x4.splat(tag);
    let found = -1;
    for (let line = 0; line < count && found < 0; line += 4) {
      const matches = i32x4.bitmask(i32x4.eq(v128.load(tags + line * 4), wanted));
      if (matches) found = line + ctz(matches);
    }
    return found;
  }

  @inline private walk(asid: u32, page: u32, source: Source): v128 {
    const root = unchecked(this.roots[asid]);
    const section = load<u32>(this.fetch(this.addressIn(root) + (page >> TABLE_SHIFT) * 4, source));
    const first = page & TABLE_MASK & ~(GROUP_PAGES - 1);
    const entries =
      section & NEXT
        ? v128.load(this.fetch(this.addressIn(section) + first * 4, source))
        : i32x4.add(i32x4.splat((section & ~TABLE_MASK) | first), i32x4(0, 1, 2, 3));
    const granted = v128.and(entries, i32x4.splat((root & section & PERMISSIONS) | this.frameMask));
    return v128.andnot(granted, i32x4.le_u(granted, i32x4.splat(this.frameMask)));
  }

  /** The linear address of some entries, in RAM or in the cache. A table that is not in RAM reads as zeros. */
  @inline private fetch(address: u64, source: Source): usize {
    const linear = ram.locate(address, 4);
    if (!linear) return NO_ENTRIES;
    return source == Source.Memory || !this.ptcEnabled ? linear : this.throughPtc(address, linear, source);
  }

  private throughPtc(address: u64, linear: usize, source: Source): usize {
    const atom = u32(address >> this.atomShift);
    const line = ptcLineOf(atom);
    const words = changetype<usize>(this.ptcWords) + (line << this.atomShift);
    const atomBytes: u32 = 1 << this.atomShift;
    const within = u32(address) & (atomBytes - 1);
    if (unchecked(this.ptcTags[line]) != atom + 1) {
      if (source == Source.Peek) return linear;
      this.ptcTags[line] = atom + 1;
      for (let at: u32 = 0; at < atomBytes; at += GROUP_BYTES) v128.store(words + at, v128.load(linear - within + at));
    }
    return words + within;
  }
}

/** @inline */
function tagOf(asid: u32, page: u32): u32 {
  return TAG_VALID | (asid << TAG_ASID_SHIFT) | (page >> GROUP_SHIFT);
}

/** Tables are page-aligned, so the low bits alone would make their first lines collide. */
function ptcLineOf(atom: u32): u32 {
  return (atom ^ (atom >> 7)) % PTC_LINES;
}
