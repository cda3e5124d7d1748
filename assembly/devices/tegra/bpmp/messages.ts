// What passes between the CPU and the BPMP. These classes lie over shared memory.

export const enum IvcState {
  Established,
  Sync,
  Ack,
}

export const QUEUE_BYTES: u32 = 256;
const HEADER_BYTES: u32 = 128;
const RECEIVER_OFFSET: u32 = 64;
export const DATA_BYTES: u32 = 120;

/** One direction of an IVC channel: a line for the sender, a line for the receiver, and one frame. */
@unmanaged
export class Queue {
  sent: u32;
  /** The sender's `IvcState`. */
  state: u32;

  get received(): u32 {
    return load<u32>(changetype<usize>(this), RECEIVER_OFFSET);
  }

  set received(count: u32) {
    store<u32>(changetype<usize>(this), count, RECEIVER_OFFSET);
  }

  get frame(): Frame {
    return changetype<Frame>(changetype<usize>(this) + HEADER_BYTES);
  }
}

/** In a request's flags: ring the doorbell with the reply. */
export const RING: u32 = 2;

@unmanaged
export class Frame {
  /** A `Request`, or in a reply its `Status`. */
  code: i32;
  flags: u32;

  get data(): usize {
    return changetype<usize>(this) + offsetof<Frame>();
  }
}

export const enum Request {
  Ping = 0,
  Clock = 22,
  QueryAbi = 23,
  EmcDvfsLatency = 31,
  QueryFirmwareTag = 71,
}

export const enum Status {
  Ok = 0,
  IoError = -5,
  BadCommand = -6,
  NoDevice = -19,
  Invalid = -22,
}

export const enum ClockCommand {
  GetRate = 1,
  SetRate = 2,
  RoundRate = 3,
  IsEnabled = 6,
  Enable = 7,
  Disable = 8,
  GetAllInfo = 14,
  GetMaxId = 15,
}

@unmanaged
export class ClockRequest {
  private commandAndId: u32;
  /** After four bytes of padding. */
  rateHz: i64;

  get command(): u32 {
    return this.commandAndId >> 24;
  }

  get id(): u32 {
    return this.commandAndId & 0xff_ffff;
  }
}

// The reply to `GetAllInfo`.
export const SETTABLE_ROOT_CLOCK: u32 = 6;
export const CLOCK_NAME_OFFSET: u32 = 73;
