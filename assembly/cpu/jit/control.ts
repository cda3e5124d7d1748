// Compiles a region's blocks into Wasm's nested control flow, by walking its dominator tree, after Norman Ramsey's
// "Beyond Relooper". A block that several edges lead to follows a Wasm `block`; a loop header opens a `loop`; any
// other block stands where the one edge to it is.
import { LR } from "../context";
import { Kind, Op } from "../op";
import { pushCondition } from "./flags";
import { compileInstruction } from "./instruction";
import { FIRST, forgetLocals } from "./locals";
import {
  BUDGET,
  cache,
  charge,
  flush,
  giveUp,
  giveUpIf,
  moveTo,
  Path,
  path,
  pushAddress,
  read,
  startPath,
  write,
} from "./path";
import { Block, endsBlock, isConditionalBranch, MAX_REGION_OPS, Region } from "./region";
import { code, EMPTY, Opcode, Operator } from "./wasm";

const PATH_BYTES: usize = 32;

export class RegionCompiler {
  private depth: u32 = 0;
  /** By depth, what was known before the `if` of a conditional branch. */
  private readonly forks: usize = heap.alloc(MAX_REGION_OPS * 3 * PATH_BYTES);

  constructor(private readonly region: Region) {}

  compile(): void {
    code.clear();
    forgetLocals();
    startPath();
    this.tree(this.region.block(0));
    code.op(Opcode.Unreachable).op(Opcode.End);
  }

  private open(opcode: Opcode): u32 {
    code.op(opcode).byte(EMPTY);
    return ++this.depth;
  }

  private close(): void {
    code.op(Opcode.End);
    this.depth--;
  }

  /** A block and all that it dominates. Control never falls out of the end. */
  private tree(block: Block): void {
    if (!block.lastLatch) {
      this.within(block, block.firstMerge);
      return;
    }
    flush();
    charge();
    const carried = this.region.carriedRegisters(block);
    cache(carried);
    path.cached = carried;
    path.forgetFlags();
    block.onEntry.copyFrom(path);
    block.loopDepth = this.open(Opcode.Loop);
    this.within(block, block.firstMerge);
    this.close();
  }

  private within(block: Block, merge: Block | null): void {
    if (!merge) {
      this.body(block);
      return;
    }
    merge.mergeDepth = this.open(Opcode.Block);
    this.within(block, merge.nextMerge);
    this.close();
    path.copyFrom(merge.onEntry);
    this.tree(merge);
  }

  private body(block: Block): void {
    for (let index = block.first; index < block.end; index++) {
      const op = this.region.page.op(index);
      moveTo(index);
      if (endsBlock(op)) {
        this.lastOp(block, op);
        return;
      }
      compileInstruction(op);
      path.spent++;
    }
    this.edge(block, block.following, block.end * 4);
  }

  private lastOp(block: Block, op: Op): void {
    if (op.kind == Kind.Slow) {
      flush();
      giveUp();
    } else if (isConditionalBranch(op)) {
      this.fork(block, op);
    } else if (op.kind == Kind.Branch || op.kind == Kind.BranchLink) {
      if (op.kind == Kind.BranchLink) link(block);
      path.spent++;
      this.edge(block, block.taken, op.offset);
    } else {
      branchToRegister(block, op);
    }
  }

  private fork(block: Block, op: Op): void {
    pushBranchCondition(op);
    flush();
    path.spent++;
    const before = changetype<Path>(this.forks + this.depth * PATH_BYTES);
    before.copyFrom(path);
    this.open(Opcode.If);
    this.edge(block, block.taken, op.offset);
    this.close();
    path.copyFrom(before);
    this.edge(block, block.following, block.end * 4);
  }

  private edge(from: Block, to: Block | null, pageOffset: i32): void {
    if (to && to.order > from.order && to.forwardEdges == 1) {
      this.tree(to);
      return;
    }
    flush();
    if (to && to.order > from.order) {
      this.join(to);
      return;
    }
    charge();
    if (to) {
      cache(to.onEntry.cached);
      code.loadFixed(Opcode.I32Load, BUDGET).with(false, Operator.AtLeastSigned, 0);
      code.op(Opcode.BranchIf).unsigned(this.depth - to.loopDepth);
    }
    pushAddress(pageOffset);
    code.op(Opcode.Return);
  }

  private join(merge: Block): void {
    if (!merge.isReached) merge.onEntry.copyFrom(path);
    merge.isReached = true;
    charge(merge.onEntry.spent);
    merge.onEntry.meet(path);
    code.op(Opcode.Branch).unsigned(this.depth - merge.mergeDepth);
  }
}

function link(block: Block): void {
  pushAddress(block.end * 4);
  write(LR);
}

function pushBranchCondition(op: Op): void {
  if (op.kind == Kind.BranchIf) {
    pushCondition(op.condition);
    return;
  }
  const wide = op.a < 32;
  read(op.n, wide);
  if (op.b) code.with(wide, Operator.And, u64(1) << (63 - op.a));
  code.with(wide, op.kind == Kind.BranchIfZero ? Operator.Equal : Operator.NotEqual, 0);
}

function branchToRegister(block: Block, op: Op): void {
  const target = FIRST.of(true);
  // A misaligned target would read as a stuck op.
  read(op.n);
  code.tee(target).op(Opcode.Wrap).with(false, Operator.And, 3);
  giveUpIf();
  if (op.kind == Kind.BranchLinkRegister) link(block);
  path.spent++;
  flush();
  charge();
  code.get(target).op(Opcode.Return);
}
