// A region is the code of one page that has run and that an entry leads to, short of calls and returns.
// This finds its blocks, in reverse postorder, with their dominators and loops.
import { PAGE_BYTES } from "../../machine/ram";
import { CodePage, OPS_PER_PAGE } from "../code-cache";
import { ZERO } from "../context";
import { isTransfer } from "../decode/index";
import { Access, Addressing, Kind, Op, UNDECODED } from "../op";
import { WARM } from "./heat";
import { Path } from "./path";

/** Compiled code starts only with this much budget in hand, so it needs no check until it loops. */
export const MAX_REGION_OPS: u32 = 384;

const enum Mark {
  Included = 1,
  StartsBlock = 2,
}

@unmanaged
export class Block {
  first: u32;
  /** The index after its last op. */
  end: u32;
  /** Where its branch leads and where it falls through, if that is within the region. */
  taken: Block | null;
  following: Block | null;
  /** Its place in reverse postorder. */
  order: u32;
  dominator: Block | null;
  forwardEdges: u32;
  /** If it heads a loop, the last block in order that branches back to it. */
  lastLatch: Block | null;
  /** The blocks that it dominates and that several edges lead to, the last in order first. */
  firstMerge: Block | null;
  nextMerge: Block | null;

  // While it is being compiled: the nesting of its Wasm `block` and `loop`, and what is known on entry.
  mergeDepth: u32;
  loopDepth: u32;
  isReached: bool;

  @inline get onEntry(): Path {
    return changetype<Path>(changetype<usize>(this) + BLOCK_BYTES / 2);
  }
}
const BLOCK_BYTES: usize = 128;

export function isConditionalBranch(op: Op): bool {
  return op.kind >= u32(Kind.BranchIf) && op.kind <= u32(Kind.BranchIfNotZero);
}

export function endsBlock(op: Op): bool {
  return op.kind == Kind.Slow || (op.kind >= u32(Kind.Branch) && op.kind <= u32(Kind.NextPage));
}

function jumpsWithinPage(op: Op): bool {
  return (op.kind == Kind.Branch || isConditionalBranch(op)) && op.word < PAGE_BYTES;
}

function fallsThrough(op: Op): bool {
  return !endsBlock(op) || isConditionalBranch(op);
}

function commonDominator(a: Block, b: Block): Block {
  while (a != b) {
    if (a.order > b.order) a = a.dominator!;
    else b = b.dominator!;
  }
  return a;
}

function bitOf(slot: u32): u32 {
  return slot < ZERO ? 1 << slot : 0;
}

export class Region {
  page: CodePage = changetype<CodePage>(0);
  blockCount: u32 = 0;
  private opCount: u32 = 0;
  private finished: u32 = 0;
  private readonly marks: StaticArray<u8> = new StaticArray<u8>(OPS_PER_PAGE + 1);
  private readonly blocksByIndex: StaticArray<u16> = new StaticArray<u16>(OPS_PER_PAGE);
  private readonly postorder: StaticArray<usize> = new StaticArray<usize>(MAX_REGION_OPS);
  private readonly worklist: StaticArray<u16> = new StaticArray<u16>(MAX_REGION_OPS + 1);
  private readonly pool: usize = heap.alloc(MAX_REGION_OPS * BLOCK_BYTES);

  discover(page: CodePage, entry: u32): void {
    this.page = page;
    this.blockCount = this.opCount = this.finished = 0;
    this.marks.fill(0);
    this.blocksByIndex.fill(0);
    this.include(entry);
    this.visit(entry);
    for (let order: u32 = 0; order < this.blockCount; order++) this.block(order).order = order;
    for (let order: u32 = 0; order < this.blockCount; order++) {
      const block = this.block(order);
      block.taken = this.classify(block, block.taken);
      block.following = this.classify(block, block.following);
      if (block.forwardEdges < 2) continue;
      block.nextMerge = block.dominator!.firstMerge;
      block.dominator!.firstMerge = block;
    }
  }

  block(order: u32): Block {
    return changetype<Block>(this.postorder[this.blockCount - 1 - order]);
  }

  /** Roughly, the registers that one turn of a loop hands to the next. A wrong guess only costs time. */
  carriedRegisters(header: Block): u32 {
    let readFirst: u32 = 0;
    let written: u32 = 0;
    for (let order = header.order; order <= header.lastLatch!.order; order++) {
      const block = this.block(order);
      for (let index = block.first; index < block.end; index++) {
        const op = this.page.op(index);
        if (isTransfer(op)) {
          readFirst |= (bitOf(op.n) | (op.addressing == Addressing.Indexed ? bitOf(op.m) : 0)) & ~written;
          if (op.addressing == Addressing.WriteBack) written |= bitOf(op.n);
          if (!(op.access & (Access.Store | Access.Vector))) written |= bitOf(op.d);
        } else if (op.kind <= u32(Kind.Address)) {
          const accumulates = op.kind >= u32(Kind.MultiplyAdd) && op.kind <= u32(Kind.MultiplySubW);
          readFirst |= (bitOf(op.n) | bitOf(op.m) | (accumulates ? bitOf(op.a) : 0)) & ~written;
          written |= bitOf(op.d);
        }
      }
    }
    return readFirst & written;
  }

  /** Marks the ops that belong, nearest first, and those that start blocks. */
  private include(entry: u32): void {
    let queued: u32 = 0;
    this.worklist[queued++] = u16(entry);
    this.marks[entry] = u8(Mark.StartsBlock);
    for (let next: u32 = 0; next < queued; next++) {
      for (let index: u32 = this.worklist[next]; this.mayInclude(index); index++) {
        const op = this.page.op(index);
        this.marks[index] |= u8(Mark.Included);
        this.opCount++;
        if (jumpsWithinPage(op)) {
          const target = op.word / 4;
          this.marks[target] |= u8(Mark.StartsBlock);
          if (this.page.op(target).entry >= WARM) this.worklist[queued++] = u16(target);
        }
        if (!fallsThrough(op)) break;
        if (endsBlock(op)) this.marks[index + 1] |= u8(Mark.StartsBlock);
      }
    }
  }

  private mayInclude(index: u32): bool {
    if (index == OPS_PER_PAGE || this.opCount == MAX_REGION_OPS) return false;
    return !(this.marks[index] & Mark.Included) && this.page.op(index).kind != UNDECODED;
  }

  private visit(first: u32): Block | null {
    if (!(this.marks[first] & Mark.Included)) return null;
    if (this.blocksByIndex[first])
      return changetype<Block>(this.pool + (usize(this.blocksByIndex[first]) - 1) * BLOCK_BYTES);
    const block = changetype<Block>(this.pool + this.blockCount * BLOCK_BYTES);
    this.blocksByIndex[first] = u16(++this.blockCount);
    memory.fill(changetype<usize>(block), 0, BLOCK_BYTES);
    block.first = first;
    block.end = first + 1;
    while (!endsBlock(this.page.op(block.end - 1)) && this.marks[block.end] == Mark.Included) block.end++;
    const last = this.page.op(block.end - 1);
    if (jumpsWithinPage(last)) block.taken = this.visit(last.word / 4);
    if (fallsThrough(last)) block.following = this.visit(block.end);
    this.postorder[this.finished++] = changetype<usize>(block);
    return block;
  }

  /** Records an edge. One that enters a loop by a side door has no form in Wasm, so it leaves the region instead. */
  private classify(from: Block, to: Block | null): Block | null {
    if (!to) return null;
    if (to.order > from.order) {
      to.dominator = to.forwardEdges++ == 0 ? from : commonDominator(to.dominator!, from);
      return to;
    }
    if (commonDominator(from, to) != to) return null;
    to.lastLatch = from;
    return to;
  }
}
