import { Device } from "./device";
import { Link } from "./link";
import { RegisterMap } from "./registers";

/** A controller of an external address and data bus. */
export interface ParallelBus {
  /**
   * Runs the cycles of one access, and says whether they reach the part. `wiring` is the controller's own code for how
   * the part is soldered to it, and `accessNs` the shortest strobe that the part can follow.
   */
  cycle(wiring: u32, accessNs: u32, bytes: u32, write: bool): bool;
}

/** A memory-mapped chip. If its `bus` is connected, with its wiring as the key, it answers only through that. */
export abstract class ParallelPart extends Device {
  private readonly controller: Link<ParallelBus> = this.link<ParallelBus>("bus");
  protected accessNs: u32 = 0;

  constructor(map: RegisterMap | null = null) {
    super(map);
  }

  access(offset: u32, bytes: u32, value: u64, write: bool): u64 {
    const controller = this.controller.first;
    if (controller && !controller.cycle(this.controller.keys[0], this.accessNs, bytes, write)) {
      // The data lines float high.
      return u64(-1) >> (64 - 8 * bytes);
    }
    return super.access(offset, bytes, value, write);
  }
}
