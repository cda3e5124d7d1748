import { Member } from "./member";
import { NEVER } from "./time";

/** What firing a timer takes from a run's budget, in instructions' worth of host time. */
const TIMER_COST: u32 = 100;

/** Calls its device's `onTimer` once, at a moment in virtual time. A reset cancels it. */
export class Timer extends Member {
  @retained deadline: u64 = NEVER;
  /** Timers that fall due together fire in the order of their creation, also after a restore. */
  readonly rank: u32 = scheduler.timerCount++;
  next: Timer | null = null;

  kind(): string {
    return "timer";
  }

  get pending(): bool {
    return this.deadline != NEVER;
  }

  /** Replaces any earlier deadline. Time always moves on first, so no chain of timers can stop it. */
  at(deadline: u64): void {
    this.cancel();
    if (deadline >= NEVER) return;
    this.deadline = max(deadline, scheduler.now + 1);
    scheduler.insert(this);
  }

  after(delayNs: u64): void {
    this.at(scheduler.now + min(delayNs, NEVER));
  }

  cancel(): void {
    if (this.pending) scheduler.remove(this);
    this.deadline = NEVER;
  }

  onDeviceReset(): void {
    this.cancel();
  }

  onRestore(): void {
    if (this.pending) scheduler.insert(this);
  }
}

/** The clock and the pending timers. So few are pending at once that a sorted list beats a heap. */
export class Scheduler {
  @retained now: u64 = 0;
  /** The work left to the present call of `run`, in instructions. Only the host can tell when it ends. */
  budget: i64 = 0;
  timerCount: u32 = 0;
  private first: Timer | null = null;

  get nextDeadline(): u64 {
    const first = this.first;
    return first ? first.deadline : NEVER;
  }

  /** Accounts for bulk work, so that the host gets its turn: about one unit for each nanosecond that it took. */
  spend(work: u64): void {
    this.budget -= i64(work);
  }

  /** Returns to the host as soon as the present instruction or timer is done. */
  yieldToHost(): void {
    this.budget = 0;
  }

  /** Fires the earliest timer, if it is due. */
  fireNext(): bool {
    const timer = this.first;
    if (!timer || timer.deadline > this.now) return false;
    timer.cancel();
    this.spend(TIMER_COST);
    timer.device.workCount++;
    timer.device.onTimer(timer);
    timer.device.update();
    return true;
  }

  forgetTimers(): void {
    this.first = null;
  }

  insert(timer: Timer): void {
    let before: Timer | null = null;
    let after = this.first;
    while (after && firesBefore(after, timer)) {
      before = after;
      after = after.next;
    }
    timer.next = after;
    if (before) before.next = timer;
    else this.first = timer;
  }

  remove(timer: Timer): void {
    if (this.first == timer) this.first = timer.next;
    let each = this.first;
    while (each) {
      if (each.next == timer) each.next = timer.next;
      each = each.next;
    }
  }
}

function firesBefore(a: Timer, b: Timer): bool {
  return a.deadline < b.deadline || (a.deadline == b.deadline && a.rank < b.rank);
}

export const scheduler = new Scheduler();

export function now(): u64 {
  return scheduler.now;
}
