// When to compile, and what. None of it can show in a run: compiled code does exactly what the interpreter would.
import { installRegions } from "../../machine/host";
import { scheduler } from "../../machine/scheduler";
import { CodePage, codeCache } from "../code-cache";
import { OP_BYTES, Op } from "../op";
import { RegionCompiler } from "./control";
import { FIRST_SLOT, HOT, WARM } from "./heat";
import { addFunction, allocateModuleBuffers, finishModule, isModuleFull, startModule } from "./module";
import { Region } from "./region";
import { Slots } from "./slots";
import { code } from "./wasm";

export const enum JitMode {
  On,
  /** For tests: everything is compiled before it first runs. */
  Eager,
}

/** A module costs about as much as a few dozen regions, so the JIT waits until ops have become hot this often. */
const BATCH = 64;
/** What a byte of Wasm takes from a run's budget. */
const COST_PER_BYTE: u64 = 20;

class Jit {
  mode: JitMode = JitMode.On;
  /** The heat at which the interpreter hands an op over, or 0 while the JIT is off. */
  threshold: u32 = 0;
  /** Whether the host gets its turn after each region, to compare with another machine. */
  lockstep: bool = false;
  modules: u32 = 0;
  /** How many instructions compiled code has run. */
  instructions: u64 = 0;
  readonly slots: Slots = new Slots();
  private region: Region | null = null;
  private compiler: RegionCompiler | null = null;
  private readonly queue: StaticArray<usize> = new StaticArray<usize>(BATCH);
  private queued: i32 = 0;

  enable(mode: JitMode, lockstep: bool): bool {
    if (!this.region) {
      if (!this.slots.allocate() || !allocateModuleBuffers()) return false;
      this.region = new Region();
      this.compiler = new RegionCompiler(this.region!);
    }
    this.mode = mode;
    this.lockstep = lockstep;
    this.threshold = mode == JitMode.Eager ? 1 : HOT;
    return true;
  }

  /** Control has come to an op from outside the interpreter's loop. Returns whether a region starts there. */
  @inline arriveAt(op: Op): bool {
    if (op.entry < FIRST_SLOT && ++op.entry >= this.threshold) this.enqueue(op);
    return op.entry >= FIRST_SLOT;
  }

  private enqueue(op: Op): void {
    op.entry = u16(WARM);
    this.queue[this.queued++] = changetype<usize>(op);
    if (this.queued == BATCH || this.mode == JitMode.Eager) this.compileQueue();
  }

  private compileQueue(): void {
    // A region clears this mark from the blocks that it takes in, which spares them regions of their own.
    for (let i = 0; i < this.queued; i++) {
      const op = changetype<Op>(this.queue[i]);
      if (op.entry < FIRST_SLOT) op.entry = u16(HOT);
    }
    for (let next = 0; next < this.queued && this.threshold != 0; ) {
      const firstSlot = this.slots.next;
      const firstRegion = this.slots.added;
      startModule();
      do this.compileRegion(changetype<Op>(this.queue[next++]));
      while (next < this.queued && !isModuleFull() && (!this.slots.hasWrapped || this.slots.added == firstRegion));
      if (this.slots.added != firstRegion) this.install(firstSlot);
    }
    this.queued = 0;
  }

  private compileRegion(entry: Op): void {
    const page: CodePage = codeCache.pageOf(entry);
    if (entry.entry != HOT) return;
    entry.entry = 0;
    // The page may have been released since the op was queued.
    if (!page.source) return;
    const index = (changetype<usize>(entry) - page.ops) / OP_BYTES;
    const region = this.region!;
    page.decodeFrom(index);
    region.discover(page, index);
    this.compiler!.compile();
    addFunction();
    for (let order: u32 = 1; order < region.blockCount; order++) {
      const inner = page.op(region.block(order).first);
      if (inner.entry < FIRST_SLOT) inner.entry = min(inner.entry, u16(WARM));
    }
    page.hasRegions = true;
    this.slots.assign(entry, code.length);
  }

  private install(firstSlot: u32): void {
    const module = finishModule();
    scheduler.spend(module.length * COST_PER_BYTE);
    this.modules++;
    if (installRegions(module.start, module.length, firstSlot)) return;
    this.slots.clear();
    this.threshold = 0;
  }
}

export const jit = new Jit();
