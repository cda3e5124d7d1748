import { TegrasimError } from "../errors.ts";
import { viewOf } from "../images/bytes.ts";
import { CAN_BUS } from "../parts/peripherals.ts";
import type { Channel, Channels } from "./channel.ts";
import type { Engine } from "./engine.ts";
import type { Listener } from "./events.ts";
import type { WaitOptions } from "./wait.ts";

export interface CanFrame {
  id: number;
  /** Whether the identifier has 29 bits, and not 11. */
  extended: boolean;
  /** Whether it asks for data. Then only the length of `data` counts. */
  remote: boolean;
  data: Uint8Array;
}

/** A frame to send. By default it is extended only if its identifier needs that. */
export type CanFrameInit = Partial<Omit<CanFrame, "data">> & { id: number; data?: ArrayLike<number> };

// The channel carries SocketCAN's `struct can_frame`.
const RECORD_BYTES = 16;
const LENGTH_OFFSET = 4;
const DATA_OFFSET = 8;
const EXTENDED_FLAG = 1 << 31;
const REMOTE_FLAG = 1 << 30;
const MAX_STANDARD_ID = 0x7ff;
const MAX_EXTENDED_ID = 0x1fff_ffff;
/** Frames that nobody has received are kept up to this number; past it, the oldest go. */
const BACKLOG_FRAMES = 1 << 16;

/** Fills in the defaults, and refuses what CAN cannot carry. */
export function completeFrame(frame: CanFrameInit): CanFrame {
  const { id, extended = id > MAX_STANDARD_ID, remote = false, data = [] } = frame;
  const highest = extended ? MAX_EXTENDED_ID : MAX_STANDARD_ID;
  if (!Number.isInteger(id) || id < 0 || id > highest) {
    throw new TegrasimError(
      "bad-option",
      `${id} is not a CAN identifier; give one from 0 to 0x${highest.toString(16)}`,
    );
  }
  if (!(data.length <= 8) || Array.from(data).some((byte) => byte !== (byte & 0xff))) {
    throw new TegrasimError("bad-option", "this data does not fit a CAN frame; give up to 8 bytes, each from 0 to 255");
  }
  return { id, extended, remote, data: Uint8Array.from(data) };
}

function encode({ id, extended, remote, data }: CanFrame): Uint8Array {
  const record = new Uint8Array(RECORD_BYTES);
  viewOf(record).setUint32(0, id | (extended ? EXTENDED_FLAG : 0) | (remote ? REMOTE_FLAG : 0), true);
  record[LENGTH_OFFSET] = data.length;
  record.set(data, DATA_OFFSET);
  return record;
}

function decode(record: Uint8Array): CanFrame {
  const word = viewOf(record).getUint32(0, true);
  return {
    id: word & MAX_EXTENDED_ID,
    extended: (word & EXTENDED_FLAG) !== 0,
    remote: (word & REMOTE_FLAG) !== 0,
    data: record.slice(DATA_OFFSET, DATA_OFFSET + record[LENGTH_OFFSET]),
  };
}

/** The program as a node on the board's CAN bus. It hears every frame but its own. */
export class Can {
  readonly #engine: Engine;
  readonly #channel: Channel;
  #received: CanFrame[] = [];

  /** @internal */
  constructor(engine: Engine, channel: Channel) {
    this.#engine = engine;
    this.#channel = channel;
  }

  /** Queues a frame. It goes once a controller is on the bus, and it has won arbitration. */
  send(frame: CanFrameInit): void {
    this.#channel.write(encode(completeFrame(frame)));
  }

  /** Runs the machine until there is a frame, and returns the oldest that has not been taken. */
  receive(options?: WaitOptions): Promise<CanFrame> {
    return this.#engine.wait({ what: "a CAN frame", check: () => this.#collect().shift() }, options);
  }

  /** The frames that have not been taken, without running the machine. */
  take(): CanFrame[] {
    return this.#collect().splice(0);
  }

  /** Hears each frame as it ends. Returns a way to stop. */
  onFrame(listener: Listener<CanFrame>): () => void {
    return this.#channel.onData((record) => listener(decode(record)));
  }

  #collect(): CanFrame[] {
    const records = this.#channel.take();
    if (records.length > 0) this.#received = this.#received.concat(records.map(decode)).slice(-BACKLOG_FRAMES);
    return this.#received;
  }
}

/** Joins the bus, if the board has one, so that frames are kept from now on. */
export function findCan(engine: Engine, channels: Channels): Can | undefined {
  const bus = engine.hardware.find(CAN_BUS);
  return bus && new Can(engine, channels.of(bus.member("can")));
}
