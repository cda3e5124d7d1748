// The one stream from the core to the host. bindings/core/events.ts reads these records.
import { drainEvents } from "./host";
import { now } from "./scheduler";

export const enum EventKind {
  /** u32 channel, then its bytes */
  Data,
  /** A `Finding`, and its backtrace */
  Finding,
  /** A `Remark` from a traced device */
  Note,
  /** A `RegisterAccess` to a traced device */
  Access,
  /** u32 member, u32 padding, f64 value: the new level of a traced wire, or rate of a traced clock */
  Change,
  /** u32 request, u32 string that gives the cause */
  Power,
  /** u32 gate, u32 padding, a backtrace: code that may be unloaded has closed one of a device's gates */
  Gate,
}

@unmanaged
class Header {
  payloadBytes: u32;
  kind: u16;
  device: u16;
  time: u64;
}

const CAPACITY: u32 = 256 << 10;
export const MAX_PAYLOAD_BYTES: u32 = 64 << 10;

export class EventBuffer {
  readonly start: usize = heap.alloc(CAPACITY);
  used: u32 = 0;
  /** Changes whenever the buffer starts to fill again. */
  batch: u64 = 0;

  /** Appends a record and returns the address of its payload, for the caller to fill. Nothing is ever dropped. */
  append(kind: EventKind, device: u32, payloadBytes: u32): usize {
    const bytes = offsetof<Header>() + ((payloadBytes + 7) & ~7);
    if (this.used + bytes > CAPACITY) drainEvents();
    if (this.used == 0) this.batch++;
    const header = changetype<Header>(this.start + this.used);
    header.payloadBytes = payloadBytes;
    header.kind = u16(kind);
    header.device = u16(device);
    header.time = now();
    this.used += bytes;
    return changetype<usize>(header) + offsetof<Header>();
  }
}

export const events = new EventBuffer();
