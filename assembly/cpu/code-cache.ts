// Decoded code, kept by physical page. A page has an op for each of its instructions, decoded when it first runs, so
// a branch within the page is an addition. Nothing here can be observed by a guest.
import { allocatePages, PAGE_BYTES, PAGE_MASK, ram } from "../machine/ram";
import { decode } from "./decode/index";
import { FIRST_SLOT, WARM } from "./jit/heat";
import { fastTlb } from "./mmu/fast-tlb";
import { Kind, OP_BYTES, Op, UNDECODED } from "./op";

export const OPS_PER_PAGE: u32 = PAGE_BYTES / 4;
export const PAGE_OPS_BYTES: usize = OPS_PER_PAGE * OP_BYTES;
const HEADER_BYTES: usize = 48;
const STRIDE: usize = HEADER_BYTES + PAGE_OPS_BYTES + OP_BYTES;

const MIN_PAGES: u32 = 16;
const MAX_PAGES: u32 = 2048;
const RAM_PAGES_PER_CODE_PAGE: u32 = 32;
/** A page that is written this often has probably stopped being code. */
const WRITES_BEFORE_RELEASE: u32 = 64;

@unmanaged
export class CodePage {
  /** The linear address of its instructions, or 0 while it is free. */
  source: usize;
  nextFree: usize;
  writes: u32;
  /** Its second chance, when a page has to make way. */
  recentlyUsed: bool;
  hasRegions: bool;

  @inline static ofOps(ops: usize): CodePage {
    return changetype<CodePage>(ops - HEADER_BYTES);
  }

  @inline get ops(): usize {
    return changetype<usize>(this) + HEADER_BYTES;
  }

  @inline op(index: u32): Op {
    return changetype<Op>(this.ops + index * OP_BYTES);
  }

  @inline word(index: u32): u32 {
    return load<u32>(this.source + index * 4);
  }

  /** Forgets an instruction that is about to change, and all the page's compiled regions if any may hold it. */
  forget(index: u32): void {
    if (this.op(index).kind == UNDECODED) return;
    this.op(index).kind = UNDECODED;
    if (!this.hasRegions) return;
    this.hasRegions = false;
    for (let i: u32 = 0; i < OPS_PER_PAGE; i++) if (this.op(i).entry >= FIRST_SLOT) this.op(i).entry = u16(WARM);
  }

  /** Decodes up to the next branch, so that a decoded op is nearly always one that has run. */
  decodeFrom(first: u32): void {
    for (let index = first; this.op(index).kind == UNDECODED; index++) {
      const op = this.op(index);
      decode(this.word(index), op, index * 4);
      if (op.kind == Kind.Slow || (op.kind >= u32(Kind.Branch) && op.kind < u32(Kind.NextPage))) return;
    }
  }
}

class CodeCache {
  private pool: usize = 0;
  private capacity: u32 = 0;
  /** How many pages of the pool have ever been used. The rest cost the host nothing. */
  private touched: u32 = 0;
  private firstFree: usize = 0;
  private hand: u32 = 0;

  allocate(): bool {
    this.capacity = min(max(ram.bytes / PAGE_BYTES / RAM_PAGES_PER_CODE_PAGE, MIN_PAGES), MAX_PAGES);
    this.pool = allocatePages(this.capacity * STRIDE);
    ram.onCodeWrite = (address: usize, bytes: u32): void => codeCache.invalidate(address, bytes);
    return this.pool != 0;
  }

  /** The ops for the page of RAM at a linear address. */
  pageAt(source: usize): CodePage {
    let page = load<CodePage>(ram.markOf(source));
    if (!changetype<usize>(page)) {
      page = this.takeFreePage();
      page.source = source;
      page.op(OPS_PER_PAGE).kind = u8(Kind.NextPage);
      store<CodePage>(ram.markOf(source), page);
      fastTlb.forbidWrites(source);
    }
    page.recentlyUsed = true;
    return page;
  }

  pageOf(op: Op): CodePage {
    return this.pageNumber((changetype<usize>(op) - this.pool) / STRIDE);
  }

  /** Part of one page is about to be written. */
  invalidate(address: usize, bytes: u32): void {
    const page = load<CodePage>(ram.markOf(address));
    if (bytes == PAGE_BYTES || ++page.writes > WRITES_BEFORE_RELEASE) {
      this.release(page);
      return;
    }
    const offset = u32(address & PAGE_MASK);
    for (let index = offset / 4; index * 4 < offset + bytes; index++) page.forget(index);
  }

  private release(page: CodePage): void {
    store<usize>(ram.markOf(page.source), 0);
    fastTlb.forbidExecution(page.source);
    memory.fill(changetype<usize>(page), 0, STRIDE);
    page.nextFree = this.firstFree;
    this.firstFree = changetype<usize>(page);
  }

  private takeFreePage(): CodePage {
    if (!this.firstFree && this.touched < this.capacity) return this.pageNumber(this.touched++);
    while (!this.firstFree) {
      const candidate = this.pageNumber(this.hand);
      this.hand = (this.hand + 1) % this.capacity;
      if (candidate.recentlyUsed) candidate.recentlyUsed = false;
      else this.release(candidate);
    }
    const page = changetype<CodePage>(this.firstFree);
    this.firstFree = page.nextFree;
    return page;
  }

  private pageNumber(number: u32): CodePage {
    return changetype<CodePage>(this.pool + number * STRIDE);
  }
}

export const codeCache = new CodeCache();
