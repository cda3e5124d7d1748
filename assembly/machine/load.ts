import { master, NO_CORE } from "./master";
import { scheduler, Timer } from "./scheduler";

/** How long after the cores wake a watcher hears of it. */
export const LOAD_PERIOD_NS: u64 = 100_000_000;

/** How busy the cores are. */
export class Load {
  /** The time that any core has spent running or stalled. */
  @retained busyNs: u64 = 0;
  /** Started whenever a core runs, so that its device need not tick while they all sleep. */
  watcher: Timer | null = null;
  private stalledNs: u64 = 0;

  /** Makes the core whose access is in progress wait for a slow device. The host's accesses take no time. */
  stall(spanNs: u64): void {
    if (master.core == NO_CORE) return;
    scheduler.now += spanNs;
    this.stalledNs += spanNs;
  }

  turnBegins(): void {
    const watcher = this.watcher;
    if (watcher && !watcher.pending) watcher.after(LOAD_PERIOD_NS);
  }

  /** Records that a core was busy for a span, and returns how many instructions that was. */
  account(spanNs: u64): u64 {
    const instructions = spanNs - this.stalledNs;
    this.busyNs += spanNs;
    this.stalledNs = 0;
    return instructions;
  }
}

export const coreLoad = new Load();
