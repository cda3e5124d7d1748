// The guest's memory: a few banks, such as DRAM and on-chip RAM, in one stretch of linear memory.
import { fillRam } from "./host";
import { scheduler } from "./scheduler";

export const PAGE_SHIFT: u32 = 12;
export const PAGE_BYTES: u32 = 1 << PAGE_SHIFT;
export const PAGE_MASK: u32 = PAGE_BYTES - 1;

/** A restored snapshot's RAM comes in a mebibyte at a time. */
const EXTENT_SHIFT: u32 = 20;
const WASM_PAGE_SHIFT: u32 = 16;
const SLACK_PAGES: i64 = 32;
/** The allocator takes at most 1 GiB at a time. */
const CHUNK_BYTES: u32 = 512 << 20;

/** Makes sure that this many more bytes can be allocated, without the allocator's habit of doubling the memory. */
export function makeRoom(bytes: u64): bool {
  const pages = i64((u64(heap.alloc(0)) + bytes) >> WASM_PAGE_SHIFT) + 2 - memory.size();
  // Growing costs the host a garbage collection, so the tables that follow a large allocation get their room with it.
  return pages <= 0 || grow(pages + pages / 6 + SLACK_PAGES) || grow(pages);
}

function grow(pages: i64): bool {
  return pages < 0x10000 && memory.grow(i32(pages)) >= 0;
}

/** Leaves room for the names and buffers that the host passes later, so that its views of RAM stay valid. */
export function leaveSpareRoom(): bool {
  return makeRoom(512 << 10);
}

/** Zeroed, page-aligned memory that costs the host nothing until it is touched. Returns 0 if there is none. */
export function allocatePages(bytes: u64): usize {
  if (!makeRoom(bytes + PAGE_BYTES)) return 0;
  const start = (heap.alloc(PAGE_BYTES) + PAGE_MASK) & ~PAGE_MASK;
  for (let left = bytes; left > 0; left -= min<u64>(left, CHUNK_BYTES)) {
    // Chunks follow each other, with only the allocator's size word between them.
    store<usize>(heap.alloc(usize(min<u64>(left, CHUNK_BYTES))) - sizeof<usize>(), 0);
  }
  return start;
}

export class Bank {
  /** Where it starts in linear memory. */
  start: usize = 0;

  constructor(
    readonly base: u64,
    readonly bytes: u32,
  ) {}
}

export class Ram {
  readonly banks: Bank[] = [];
  start: usize = 0;
  bytes: u32 = 0;
  /** For each page, a u32 that the CPU sets while it holds code decoded from there. */
  codeMarks: usize = 0;
  /** For each page, a byte that is zero until the page may have been written. Snapshots skip the others unread. */
  touchMarks: usize = 0;
  /** Called before a marked page is written. */
  onCodeWrite: (address: usize, bytes: u32) => void = (_address: usize, _bytes: u32): void => {};
  private deferred: StaticArray<bool> = [];
  private deferredCount: u32 = 0;

  allocate(): bool {
    let bytes: u64 = 0;
    for (let i = 0; i < this.banks.length; i++) bytes += this.banks[i].bytes;
    this.codeMarks = allocatePages((bytes >> PAGE_SHIFT) * 4);
    this.deferred = new StaticArray<bool>(i32(bytes >> EXTENT_SHIFT) + 1);
    this.touchMarks = allocatePages(bytes >> PAGE_SHIFT);
    this.start = allocatePages(bytes);
    for (let i = 0; i < this.banks.length; i++) {
      this.banks[i].start = this.start + this.bytes;
      this.bytes += this.banks[i].bytes;
    }
    return this.start != 0;
  }

  bankAt(address: u64): Bank | null {
    for (let i = 0; i < this.banks.length; i++) {
      const bank = unchecked(this.banks[i]);
      if (address - bank.base < bank.bytes) return bank;
    }
    return null;
  }

  /** The linear address of a physical range, or 0 unless all of it is in one bank. */
  locate(address: u64, bytes: u32): usize {
    const bank = this.bankAt(address);
    if (!bank || address - bank.base + bytes > bank.bytes) return 0;
    return this.present(bank.start + usize(address - bank.base), bytes);
  }

  /** The linear address of a word whose offset was kept as state, which a snapshot may have made anything. */
  @inline atOffset(offset: u32): usize {
    return this.present(this.start + min(offset, this.bytes - 4), 4);
  }

  /** Leaves the extent around a linear address for the host to fill when it is first used. Returns its number. */
  defer(address: usize): u32 {
    const extent = (address - this.start) >> EXTENT_SHIFT;
    if (!this.deferred[extent]) this.deferredCount++;
    this.deferred[extent] = true;
    return extent;
  }

  /** Every way into RAM passes its linear address through here. */
  @inline present(address: usize, bytes: u32): usize {
    if (this.deferredCount > 0 && bytes > 0) this.fillDeferred(address - this.start, bytes);
    return address;
  }

  private fillDeferred(offset: u32, bytes: u32): void {
    for (let extent = offset >> EXTENT_SHIFT; extent <= (offset + bytes - 1) >> EXTENT_SHIFT; extent++) {
      if (!this.deferred[extent]) continue;
      this.deferred[extent] = false;
      this.deferredCount--;
      fillRam(extent);
      scheduler.yieldToHost();
    }
  }

  @inline markOf(address: usize): usize {
    return this.codeMarks + (((address - this.start) >> PAGE_SHIFT) << 2);
  }

  @inline touchMarkOf(address: usize): usize {
    return this.touchMarks + ((address - this.start) >> PAGE_SHIFT);
  }

  @inline touch(address: usize): void {
    store<u8>(this.touchMarkOf(address), 1);
  }

  /** Everything that writes RAM says so first, with a linear address, so that stale code never runs. */
  willWrite(address: usize, bytes: u32): void {
    while (bytes > 0) {
      const part = min(bytes, PAGE_BYTES - u32(address & PAGE_MASK));
      if (load<u32>(this.markOf(address))) this.onCodeWrite(address, part);
      this.touch(address);
      address += part;
      bytes -= part;
    }
  }
}

export const ram = new Ram();

export function loadSized(address: usize, bytes: u32): u64 {
  if (bytes == 4) return load<u32>(address);
  if (bytes == 8) return load<u64>(address);
  return bytes == 2 ? load<u16>(address) : load<u8>(address);
}

export function storeSized(address: usize, bytes: u32, value: u64): void {
  if (bytes == 4) store<u32>(address, value);
  else if (bytes == 8) store<u64>(address, value);
  else if (bytes == 2) store<u16>(address, value);
  else store<u8>(address, value);
}
