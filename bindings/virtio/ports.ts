// The host's side of a multiport virtio console: section 5.3 of the virtio 1.2 specification.
import { concat, encodeText, viewOf } from "../images/bytes.ts";
import type { Chain, QueueLink } from "./link.ts";

const EVENT = { deviceReady: 0, add: 1, portReady: 3, open: 6, name: 7 };
const CONTROL = { receive: 2, transmit: 3, bytes: 8 };
/** The size of Linux's buffers. */
const OFFER_BYTES = 4096;

const receiveQueue = (port: number): number => (port === 0 ? 0 : 2 * port + 2);

/** Plain data, for snapshots. */
export interface PortsState {
  driverReady: boolean;
  added: number[];
  /** How many ports the driver has yet to acknowledge. */
  unacknowledged: number;
  controls: Uint8Array[];
}

export interface PortListener {
  /** A driver has taken the device, which has no ports yet. */
  onDriver(): void;
  onOpen(port: number, open: boolean): void;
  onData(port: number, bytes: Uint8Array): void;
}

export const noPorts = (): PortsState => ({ driverReady: false, added: [], unacknowledged: 0, controls: [] });

/** Ports are plugged in when they are first needed, since each costs the guest time and memory. */
export class Ports {
  state = noPorts();
  readonly #link: QueueLink;
  readonly #listener: PortListener;

  constructor(link: QueueLink, listener: PortListener) {
    this.#link = link;
    this.#listener = listener;
  }

  /** Whether the guest has seen every `connect`. */
  get settled(): boolean {
    return this.state.unacknowledged === 0;
  }

  connect(port: number, name?: string): void {
    if (!this.state.added.includes(port)) {
      this.state.added.push(port);
      this.#add(port);
    }
    this.#control(port, EVENT.open, 1);
    if (name) this.#control(port, EVENT.name, 1, encodeText(name));
    // Opening has no acknowledgement, but adding a port again has, and messages are taken in order.
    // The specification forbids it and has nothing in its place; Linux answers it on purpose.
    this.#add(port);
  }

  /** The guest reads the end of the file, once it has read what was written. */
  disconnect(port: number): void {
    this.#control(port, EVENT.open, 0);
  }

  /** Takes from the front of `writes` as much as the guest has room for. */
  write(port: number, writes: Uint8Array[]): void {
    this.#drain(receiveQueue(port), writes);
  }

  /** Sends the control messages that wait. */
  flush(): void {
    this.#drain(CONTROL.receive, this.state.controls);
  }

  /** Only changes state: when the guest hears back is for the caller to decide. */
  receive({ queue, bytes }: Chain): void {
    if (queue !== CONTROL.transmit) {
      this.#listener.onData(queue === 1 ? 0 : (queue - 3) / 2, bytes);
      return;
    }
    if (bytes.length < CONTROL.bytes) return;
    const view = viewOf(bytes);
    const [port, event, value] = [view.getUint32(0, true), view.getUint16(4, true), view.getUint16(6, true)];
    if (event === EVENT.portReady) this.state.unacknowledged = Math.max(0, this.state.unacknowledged - 1);
    if (event === EVENT.open) this.#listener.onOpen(port, value !== 0);
    if (event === EVENT.deviceReady && value !== 0) {
      this.state = { ...noPorts(), driverReady: true };
      this.#listener.onDriver();
    }
  }

  #add(port: number): void {
    this.state.unacknowledged++;
    this.#control(port, EVENT.add, 1);
  }

  #control(port: number, event: number, value: number, more: Uint8Array = new Uint8Array(0)): void {
    this.state.controls.push(concat([Uint8Array.of(port, 0, 0, 0, event, 0, value, 0), more]));
  }

  #drain(queue: number, writes: Uint8Array[]): void {
    while (writes.length > 0) {
      const taken = this.#link.send(queue, writes[0].subarray(0, OFFER_BYTES));
      if (taken === 0) return;
      if (taken === writes[0].length) writes.shift();
      else writes[0] = writes[0].subarray(taken);
    }
  }
}
