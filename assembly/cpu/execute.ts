// The running core's outer loop: interrupts, fetches, and whatever the fast paths leave to it.
import { master } from "../machine/master";
import { PAGE_MASK } from "../machine/ram";
import { scheduler } from "../machine/scheduler";
import { cluster } from "./cluster";
import { CodePage } from "./code-cache";
import { DAIF, DAIF_IRQ, getW, getX, IRQ_PENDING, PC, SP, setX } from "./context";
import { running } from "./core";
import { hostDebugger } from "./debugger";
import { bits, rn } from "./decode/bits";
import { interpret, unspent } from "./interpreter";
import { isStuck, runRegions } from "./jit/dispatch";
import { jit } from "./jit/jit";
import { MAX_REGION_OPS } from "./jit/region";
import { fetchPage } from "./mmu/fetch";
import { FaultStatus } from "./mmu/mapping";
import { untagged } from "./mmu/translate";
import { Kind, Op, UNDECODED } from "./op";
import { completeStep, hitsBreakpoint, isStepping } from "./system/debug";
import { ExceptionClass, raise, raiseByLevel, takeInterrupt, trapFloatingPoint } from "./system/exceptions";
import { executeSystem } from "./system/instructions";
import { transfer } from "./transfer";

/** What an instruction outside the fast paths takes from a run's budget, beyond its nanosecond. */
const SLOW_COST: u32 = 16;

/** A slow op runs from a copy, since it may overwrite its own page. */
const slowOp = changetype<Op>(memory.data(16, 16));

/** @inline */
function retire(instructions: u32): void {
  scheduler.now += instructions;
  scheduler.budget -= instructions;
}

/** Runs until a moment, the next timer, or the end of the core's turn or of the run's budget. */
export function execute(untilNs: u64): void {
  // Compiled code is entered where branches lead and after slow ops, but not wherever a TLB miss happens to leave it.
  let mayEnterRegion = true;
  while (scheduler.budget > 0) {
    const limit = min(min(untilNs, cluster.turnEndsAt), scheduler.nextDeadline);
    if (scheduler.now >= limit) return;
    store<u32>(IRQ_PENDING, u32(running.irq.high));
    if (running.irq.high && !(load<u32>(DAIF) & DAIF_IRQ)) takeInterrupt();
    if (hostDebugger.armed && hostDebugger.stopsBeforeInstruction()) return;

    if (
      running.stepsCarefully ||
      (hostDebugger.armed && hostDebugger.slowsDown()) ||
      getW(SP) & running.stackAlignmentMask
    ) {
      stepCarefully();
      continue;
    }
    const ops = fetchPage();
    if (!ops) {
      retireSlowly();
      continue;
    }
    const budget = u32(min(limit - scheduler.now, u64(scheduler.budget)));
    const hot = budget >= MAX_REGION_OPS ? jit.threshold : 0;
    const op = changetype<Op>(ops + (load<u32>(PC) & PAGE_MASK) * 4);
    mayEnterRegion = hot && mayEnterRegion && jit.arriveAt(op) ? runCompiled(budget) : runInterpreted(ops, budget, hot);
  }
}

/** @inline */
function runCompiled(budget: u32): bool {
  const instructions = runRegions(budget, jit.lockstep);
  retire(instructions);
  jit.instructions += instructions;
  if (jit.lockstep && instructions > 0) scheduler.yieldToHost();
  return !isStuck;
}

function retireSlowly(): void {
  retire(1);
  scheduler.spend(SLOW_COST);
}

/** @inline */
function runInterpreted(ops: usize, budget: u32, hot: u32): bool {
  const stuck = interpret(ops, load<u64>(PC), budget, hot);
  retire(budget - unspent);
  if (jit.lockstep && unspent < budget) scheduler.yieldToHost();
  if (!stuck) return true;
  const endsRegion = stuck.kind == Kind.Slow;
  executeSlowly(stuck);
  return endsRegion;
}

/** Finishes the op at PC, which a fast path could not. */
function executeSlowly(op: Op): void {
  const pc = load<u64>(PC);
  const index = u32(pc & PAGE_MASK) / 4;
  const page = CodePage.ofOps(changetype<usize>(op) - index * offsetof<Op>());
  const kind = i32(op.kind);
  if (kind == UNDECODED) {
    page.decodeFrom(index);
    return;
  }
  v128.store(changetype<usize>(slowOp), v128.load(changetype<usize>(op)));
  master.pc = pc;
  store<u64>(PC, pc + 4);
  if (kind == Kind.Slow) call_indirect<void>(slowOp.handler, slowOp);
  else if (kind >= Kind.Load8 && kind <= Kind.Transfer) transfer(slowOp, pc & ~u64(PAGE_MASK), true);
  else if (kind >= Kind.Vector && kind <= Kind.VectorWithFlags) trapFloatingPoint();
  else if (kind == Kind.MoveToStack) setX(SP, getX(slowOp.n));
  else executeSystem(page.word(index));
  if (!hostDebugger.withheld) {
    retireSlowly();
    return;
  }
  hostDebugger.withheld = false;
  running.redirected = true;
  store<u64>(PC, pc);
}

/** Whether an instruction loads or stores through the stack pointer. Prefetches and literals don't count. */
function isBasedOnStack(word: u32, op: Op): bool {
  const isLoadOrStore = (bits(word, 28, 25) & 0b0101) == 0b0100 && bits(word, 29, 27) != 0b011;
  return isLoadOrStore && rn(word) == SP && op.kind != Kind.Nop;
}

/** One instruction, with the checks that the fast paths leave out, in the order of their priority. */
function stepCarefully(): void {
  const stepping = isStepping();
  master.pc = untagged(load<u64>(PC));
  if (stepping && !running.stepPending) {
    raiseByLevel(ExceptionClass.SoftwareStep, running.stepSyndrome | FaultStatus.Debug);
    retireSlowly();
    return;
  }
  const ops = fetchPage();
  if (!ops || raisesBeforeRunning(CodePage.ofOps(ops))) {
    retireSlowly();
    return;
  }
  const word = CodePage.ofOps(ops).word(u32(master.pc & PAGE_MASK) / 4);
  running.redirected = false;
  runInterpreted(ops, 1, 0);
  if (stepping && !running.redirected) completeStep(word);
}

function raisesBeforeRunning(page: CodePage): bool {
  const index = u32(master.pc & PAGE_MASK) / 4;
  page.decodeFrom(index);
  const isStackMisaligned = (getW(SP) & running.stackAlignmentMask) != 0;
  if (hitsBreakpoint(master.pc)) raiseByLevel(ExceptionClass.Breakpoint, FaultStatus.Debug);
  else if (running.illegal) raise(ExceptionClass.IllegalState);
  else if (isStackMisaligned && isBasedOnStack(page.word(index), page.op(index))) raise(ExceptionClass.MisalignedSp);
  else return false;
  return true;
}
