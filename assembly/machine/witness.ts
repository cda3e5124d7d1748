// What a device remembers for reports: who last closed each of its gates, and who is polling it.
// bindings/findings/witness.ts reads these records from the device's state.
import { Device } from "./device";
import { EventKind, events } from "./events";
import { describeRow } from "./host";
import { BACKTRACE_BYTES, Backtrace, master, NO_CORE } from "./master";
import { now, scheduler } from "./scheduler";
import { StateVisitor } from "./state";

export const enum Gate {
  Clock,
  Reset,
  Power,
}
const GATES: u32 = 3;

/** No program swaps one module for another this quickly, so the same addresses are still the same code. */
const SAME_CODE_NS: u64 = 1_000_000;
/** Reads further apart than this are not a loop that waits. */
const LONGEST_PAUSE_NS: u64 = 200_000_000;
/** How many reads of other registers a loop may make between two of the one that it polls. */
const MAX_STRAYS: u32 = 8;
const FEWEST_POLLS: u64 = 8;

/** Followed by a backtrace. */
@unmanaged
class Closing {
  happened: u64;
  timeNs: u64;
  announcedNs: u64;
}
const CLOSING_BYTES: u32 = offsetof<Closing>() + BACKTRACE_BYTES;

/** Reads of one value from one register, with no write to the block between them. Followed by a backtrace. */
@unmanaged
class Polling {
  reads: u64;
  firstNs: u64;
  lastNs: u64;
  value: u64;
  offset: u32;
  strays: u32;
}
const POLLING_BYTES: u32 = offsetof<Polling>() + BACKTRACE_BYTES;

const latest = changetype<Backtrace>(heap.alloc(BACKTRACE_BYTES));

export class Witness {
  private readonly closings: usize = heap.alloc(GATES * CLOSING_BYTES);
  private readonly polling: Polling = changetype<Polling>(heap.alloc(POLLING_BYTES));

  gateCloses(device: Device, gate: Gate): void {
    const closing = changetype<Closing>(this.closings + gate * CLOSING_BYTES);
    const kept = changetype<usize>(closing) + offsetof<Closing>();
    master.capture(latest);
    closing.happened = 1;
    closing.timeNs = now();
    const isRecent = now() - closing.announcedNs < SAME_CODE_NS;
    if (isRecent && memory.compare(kept, changetype<usize>(latest), BACKTRACE_BYTES) == 0) return;
    memory.copy(kept, changetype<usize>(latest), BACKTRACE_BYTES);
    closing.announcedNs = now();
    if (master.core == NO_CORE || latest.userSpace || !master.unwinder!.leavesImage(latest)) return;

    // The host has to name a module's frames now: by the time of a finding the module may be gone.
    const payload = events.append(EventKind.Gate, device.id, 8 + BACKTRACE_BYTES);
    store<u32>(payload, gate);
    memory.copy(payload + 8, kept, BACKTRACE_BYTES);
    scheduler.yieldToHost();
  }

  @inline written(): void {
    this.polling.reads = 0;
  }

  read(offset: u32, value: u64): void {
    const polling = this.polling;
    if (now() - polling.lastNs > LONGEST_PAUSE_NS) polling.reads = 0;
    if (polling.reads > 0 && offset != polling.offset && polling.strays++ < MAX_STRAYS) return;
    if (polling.reads == 0 || offset != polling.offset || value != polling.value) {
      polling.reads = 0;
      polling.firstNs = now();
      polling.offset = offset;
    }
    polling.strays = 0;
    polling.lastNs = now();
    polling.value = value;
    // At each power of two, so that a long loop pays for few backtraces.
    if (++polling.reads >= FEWEST_POLLS && popcnt(polling.reads) == 1) {
      master.capture(changetype<Backtrace>(changetype<usize>(polling) + offsetof<Polling>()));
    }
  }

  forget(): void {
    memory.fill(this.closings, 0, GATES * CLOSING_BYTES);
    this.polling.reads = 0;
  }

  visit(visitor: StateVisitor): void {
    visitor.span("gateClosings", this.closings, 8, (GATES * CLOSING_BYTES) / 8, true);
    visitor.span("polling", changetype<usize>(this.polling), 8, POLLING_BYTES / 8, true);
  }
}

/** One line of a hang report, from `Device.describeWaits`. Its message is written as a finding's is. */
export function waits(message: string, a: u64 = 0, b: u64 = 0, c: u64 = 0, d: u64 = 0): void {
  describeRow(0, message, "", "", f64(a), f64(b), f64(c), f64(d), 0);
}
