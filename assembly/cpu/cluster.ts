import { coreLoad } from "../machine/load";
import { master, NO_CORE } from "../machine/master";
import { now } from "../machine/scheduler";
import { codeCache } from "./code-cache";
import { MONITOR } from "./context";
import { Activity, Core } from "./core";
import { execute } from "./execute";
import { fastTlb } from "./mmu/fast-tlb";

/** The longest turn. A core that waits or yields ends its turn early. */
const QUANTUM_NS: u64 = 100_000;

/** The cores, which take turns. Each instruction of any of them takes a nanosecond, so time never runs backwards. */
export class Cluster {
  readonly cores: Core[] = [];
  @retained private current: u32 = 0;
  @retained turnEndsAt: u64 = 0;
  @retained instructions: u64 = 0;

  allocate(): bool {
    return this.cores.length == 0 || (codeCache.allocate() && fastTlb.allocate());
  }

  get isReady(): bool {
    for (let i = 0; i < this.cores.length; i++) if (this.cores[i].isReady) return true;
    return false;
  }

  /** Runs a core for a while, but not past a moment or the next timer. False if every core waits. */
  run(untilNs: u64): bool {
    if (!this.isMidTurn() && !this.startTurn()) return false;
    const core = this.cores[this.current];
    const start = now();
    core.enter();
    core.workCount++;
    master.core = core.number;
    execute(untilNs);
    master.core = NO_CORE;
    if (now() > start) core.lastInstructionAt = now() - 1;
    this.instructions += coreLoad.account(now() - start);
    return true;
  }

  endTurn(): void {
    this.turnEndsAt = 0;
  }

  sendEvent(): void {
    for (let i = 0; i < this.cores.length; i++) this.cores[i].event = true;
  }

  private isMidTurn(): bool {
    const isKnown = this.current < u32(this.cores.length);
    return isKnown && now() < this.turnEndsAt && this.cores[this.current].activity == Activity.Running;
  }

  private startTurn(): bool {
    const count = u32(this.cores.length);
    for (let step: u32 = 1; step <= count; step++) {
      const core = this.cores[(this.current + step) % count];
      if (!core.wake()) continue;
      // Failing every exclusive pair that another core's turn interrupts makes them exact, with no watch on stores.
      if (core.number != this.current) store<u64>(core.locate(MONITOR), 0);
      this.current = core.number;
      this.turnEndsAt = now() + QUANTUM_NS;
      coreLoad.turnBegins();
      return true;
    }
    return false;
  }
}

export const cluster = new Cluster();
