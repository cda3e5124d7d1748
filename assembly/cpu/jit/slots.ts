import { discardRegion } from "../../machine/host";
import { allocatePages } from "../../machine/ram";
import { Op } from "../op";
import { FIRST_SLOT, WARM } from "./heat";

const SLOT_COUNT: u32 = 32768;
/** Of Wasm. An engine keeps about ten times as much: the bytes, and two tiers of machine code. */
const MAX_CODE_BYTES: u32 = 16 << 20;

@unmanaged
class Slot {
  entry: Op;
  bytes: u32;
}

/**
 * The places in the function table that hold regions. The oldest make way, so whole modules become garbage in turn,
 * and code that is still hot is compiled again a little at a time.
 */
export class Slots {
  /** How many regions have ever had a place, and how many of those have lost it. */
  added: u32 = 0;
  private removed: u32 = 0;
  bytes: u32 = 0;
  private ring: usize = 0;

  allocate(): bool {
    this.ring = allocatePages(SLOT_COUNT * offsetof<Slot>());
    return this.ring != 0;
  }

  /** The place that the next region will get. */
  get next(): u32 {
    return FIRST_SLOT + (this.added % SLOT_COUNT);
  }

  /** Whether that is the first place: a module's regions have consecutive ones. */
  get hasWrapped(): bool {
    return this.next == FIRST_SLOT;
  }

  assign(entry: Op, bytes: u32): void {
    while (this.added - this.removed == SLOT_COUNT || this.bytes + bytes > MAX_CODE_BYTES) this.removeOldest();
    entry.entry = u16(this.next);
    const slot = this.at(this.added++);
    slot.entry = entry;
    slot.bytes = bytes;
    this.bytes += bytes;
  }

  clear(): void {
    while (this.removed != this.added) this.removeOldest();
  }

  private at(sequence: u32): Slot {
    return changetype<Slot>(this.ring + (sequence % SLOT_COUNT) * offsetof<Slot>());
  }

  private removeOldest(): void {
    const place = FIRST_SLOT + (this.removed % SLOT_COUNT);
    const slot = this.at(this.removed++);
    if (slot.entry.entry == place) slot.entry.entry = u16(WARM);
    this.bytes -= slot.bytes;
    discardRegion(place);
  }
}
