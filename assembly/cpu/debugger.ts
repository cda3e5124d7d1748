// Breakpoints, watchpoints and stepping for the host's debugger. The guest can't see them: it is stopped before an
// instruction has done anything, and goes on as if it never had been.
import { PAGE_BYTES, PAGE_MASK } from "../machine/ram";
import { now, scheduler } from "../machine/scheduler";
import { NEVER } from "../machine/time";
import { PC } from "./context";
import { running } from "./core";
import { untagged } from "./mmu/translate";

/** The first three are a set of bits. */
export const enum Trigger {
  Write = 1,
  Read = 2,
  Execute = 4,
  Step = 8,
}

const MAX_POINTS = 256;
export const NO_STEP: i32 = -1;

@unmanaged
class Point {
  address: u64;
  bytes: u32;
  triggers: u32;
}

class Debugger {
  armed: bool = false;
  /** Why it last stopped, or 0; on which core; and at which of the point's addresses. */
  hit: u32 = 0;
  hitCore: u32 = 0;
  hitAddress: u64 = 0;
  /** Set when a watchpoint has kept the present instruction from running. */
  withheld: bool = false;

  private readonly points: usize = memory.data(MAX_POINTS * 16, 16);
  private count: i32 = 0;
  private steppingCore: i32 = NO_STEP;
  private stepStartedAt: u64 = NEVER;
  // Each instruction has a time of its own, so these name the ones not to stop at again.
  private breakpointAt: u64 = NEVER;
  private watchpointAt: u64 = NEVER;

  /** Removes all points. A stepping core stops before its next instruction or, `afterOne`, the one after that. */
  restart(steppingCore: i32, afterOne: bool): void {
    this.count = this.hit = 0;
    this.breakpointAt = this.watchpointAt = NEVER;
    this.steppingCore = steppingCore;
    this.stepStartedAt = afterOne ? NEVER : NEVER - 1;
    this.armed = steppingCore != NO_STEP;
  }

  add(address: u64, bytes: u32, triggers: u32): bool {
    if (this.count == MAX_POINTS) return false;
    const point = this.point(this.count++);
    point.address = address;
    point.bytes = bytes;
    point.triggers = triggers;
    this.armed = true;
    return true;
  }

  /** Whether a page has a point, and so has to stay out of the fast TLB. */
  @inline covers(address: u64, triggers: u32): bool {
    return this.armed && this.find(untagged(address) & ~u64(PAGE_MASK), PAGE_BYTES, triggers) >= 0;
  }

  /** Whether the running core has to go an instruction at a time. */
  slowsDown(): bool {
    return this.steppingCore == running.number || this.covers(load<u64>(PC), Trigger.Execute);
  }

  stopsBeforeInstruction(): bool {
    const pc = untagged(load<u64>(PC));
    if (this.steppingCore == running.number) {
      if (this.stepStartedAt == NEVER) this.stepStartedAt = now();
      if (this.stepStartedAt == now()) return false;
      this.steppingCore = NO_STEP;
      return this.stop(Trigger.Step, pc);
    }
    if (this.breakpointAt == now() || this.find(pc, 1, Trigger.Execute) < 0) return false;
    this.breakpointAt = now();
    return this.stop(Trigger.Execute, pc);
  }

  stopsBeforeAccess(address: u64, bytes: u32, writes: bool): bool {
    const index = this.find(untagged(address), bytes, writes ? Trigger.Write : Trigger.Read);
    if (index < 0 || this.watchpointAt == now()) return false;
    this.watchpointAt = now();
    this.withheld = true;
    return this.stop(this.point(index).triggers, max(untagged(address), this.point(index).address));
  }

  private stop(hit: u32, address: u64): bool {
    this.hit = hit;
    this.hitCore = running.number;
    this.hitAddress = address;
    scheduler.yieldToHost();
    return true;
  }

  @inline private point(index: i32): Point {
    return changetype<Point>(this.points + index * offsetof<Point>());
  }

  private find(address: u64, bytes: u32, triggers: u32): i32 {
    for (let i = 0; i < this.count; i++) {
      const point = this.point(i);
      if (point.triggers & triggers && (address - point.address < point.bytes || point.address - address < bytes))
        return i;
    }
    return -1;
  }
}

export const hostDebugger = new Debugger();
