export const MAX_DATA_BYTES: u32 = 8;

/** A CAN 2.0B frame. */
export class CanFrame {
  @saved id: u32 = 0;
  @saved extended: bool = false;
  @saved remote: bool = false;
  /** From 0 to 15. */
  @saved lengthCode: u32 = 0;
  /** The first byte is the lowest. Those past `dataBytes` are zero. */
  @saved data: u64 = 0;

  get dataBytes(): u32 {
    return this.remote ? 0 : min(this.lengthCode, MAX_DATA_BYTES);
  }

  /** The bits that contend for the bus, the first sent highest. The lowest number wins. */
  get arbitrationField(): u32 {
    if (!this.extended) return (this.id << 21) | (u32(this.remote) << 20);
    return ((this.id >> 18) << 21) | (0b11 << 19) | ((this.id & 0x3_ffff) << 1) | u32(this.remote);
  }

  dataByte(index: u32): u8 {
    return u8(this.data >> (8 * index));
  }
}

export const enum CanOutcome {
  Delivered,
  Unacknowledged,
  /** A bit on the wire was not the one that was sent. */
  Corrupted,
}

/** A controller, as the bus sees it. */
export interface CanNode {
  /** Zero while it takes no part in the traffic. */
  bitRateHz(): f64;
  /** Whether it acknowledges what it receives. */
  acknowledges(): bool;
  /** Whether it destroys a frame that it cannot read, as an error-active node does. */
  flagsErrors(): bool;
  /** Whether it has a frame to send. If so, it fills in `frame`. */
  offer(frame: CanFrame): bool;
  winArbitration(): void;
  /** `bit` counts from the identifier's first. */
  loseArbitration(bit: u32): void;
  finishSending(frame: CanFrame, outcome: CanOutcome): void;
  receive(frame: CanFrame): void;
  receiveError(): void;
}

export interface CanMedium {
  /** A node has joined, or has something to send. */
  wake(): void;
}
