// How the host acts on a device and hears from it, other than through the bus.
import { EventKind, events, MAX_PAYLOAD_BYTES } from "./events";
import { Member } from "./member";

/** A fact of the world outside the chip, such as a temperature or a cable. Setting it calls `onInput`. */
export class Input extends Member {
  @retained value: f64 = 0;

  constructor(
    readonly summary: string,
    /** "°C", "Hz" and so on; "switch" for one that is 0 or 1. */
    readonly unit: string,
    readonly minimum: f64,
    readonly maximum: f64,
    initial: f64,
  ) {
    super();
    this.value = initial;
  }

  kind(): string {
    return "input";
  }

  get on(): bool {
    return this.value != 0;
  }

  set(value: f64): void {
    this.value = value;
    this.device.onInput(this);
    this.device.update();
  }
}

/** Misbehaviour on demand. Arming it calls `onFault`; it stays armed until the device takes it. */
export class Fault extends Member {
  @retained armed: bool = false;

  constructor(readonly summary: string) {
    super();
  }

  kind(): string {
    return "fault";
  }

  /** Whether the fault strikes now. It strikes once for each arming. */
  take(): bool {
    const armed = this.armed;
    this.armed = false;
    return armed;
  }

  arm(armed: bool): void {
    this.armed = armed;
    if (armed) this.device.onFault(this);
    this.device.update();
  }
}

/** A quantity that the host can look at, such as a fan's speed. It comes from the device's `measure`. */
export class Gauge extends Member {
  constructor(
    readonly summary: string,
    readonly unit: string,
  ) {
    super();
  }

  kind(): string {
    return "gauge";
  }
}

/** Bytes to and from the host. The device sends them here, takes them in `onReceive` and serves them in `onFetch`. */
export class Channel extends Member {
  kind(): string {
    return "channel";
  }

  /** Up to 64 KiB less four bytes arrive as one message. */
  send(from: usize, bytes: u32): void {
    for (let done: u32 = 0; done < bytes; ) {
      const part = min(bytes - done, MAX_PAYLOAD_BYTES - 4);
      memory.copy(this.reserve(part), from + done, part);
      done += part;
    }
  }

  sendByte(byte: u8): void {
    store<u8>(this.reserve(1), byte);
  }

  /** Starts a message, and returns where its bytes go. */
  reserve(bytes: u32): usize {
    const payload = events.append(EventKind.Data, this.device.id, 4 + bytes);
    store<usize>(payload, changetype<usize>(this));
    return payload + 4;
  }
}
