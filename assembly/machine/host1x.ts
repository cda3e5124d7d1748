// How an engine meets host1x: channels write its registers, and it increments syncpoints.
import { Member } from "./member";
import { now } from "./scheduler";
import { NEVER } from "./time";

/** Every client has INCR_SYNCPT as its first register. Its low byte names the syncpoint, and the next a condition. */
export const enum Condition {
  Immediate = 0,
  OperationDone = 1,
  ReadDone = 2,
  RegisterWriteSafe = 3,
  // Each engine numbers its own from here on.
}

export const NO_SYNCPOINT: u32 = u32(-1);
const QUEUE_DEPTH: u32 = 32;

export interface Host1xClient {
  /**
   * Whether a channel may write the register at this word offset now; the write is then an ordinary bus access.
   * After false the channel stalls until the client calls `Host1xPort.ready`.
   */
  acceptsWrite(wordOffset: u32): bool;
}

export interface Host1xHost {
  incrementSyncpoint(syncpoint: u32): void;
  /** A client's recurring increments are about to change, or just have. */
  settleRecurring(): void;
  /** Stalled channels should try again. */
  clientReady(): void;
}

/** host1x's side. A client connects once for each of its classes, with the class as the key. */
export class Host1xHub extends Member {
  readonly ports: Host1xPort[] = [];
  readonly classes: u32[] = [];

  constructor(readonly host: Host1xHost) {
    super();
  }

  kind(): string {
    return "host1x";
  }

  portOf(classId: u32): Host1xPort | null {
    const index = this.classes.indexOf(classId);
    return index < 0 ? null : this.ports[index];
  }
}

/** A client's side: `this.add("host1x", new Host1xPort(this))`. A reset of the client drops its queued increments. */
export class Host1xPort extends Member {
  /** A syncpoint that the client increments again and again by itself, as a display does on each frame. */
  @retained recurring: u32 = NO_SYNCPOINT;
  /** When the first of those increments that host1x has not yet made is due. */
  @retained nextRecurrence: u64 = NEVER;
  @retained private recurrenceNs: u64 = NEVER;
  /** Increments that wait for their condition, oldest first, as INCR_SYNCPT encodes them. */
  @retained private readonly queue: StaticArray<u16> = new StaticArray<u16>(QUEUE_DEPTH);
  @retained private queued: u32 = 0;
  private hub: Host1xHub | null = null;

  constructor(readonly client: Host1xClient) {
    super();
  }

  kind(): string {
    return "host1x-client";
  }

  connect(peer: Member, classId: u32): bool {
    if (!(peer instanceof Host1xHub)) return false;
    const hub = changetype<Host1xHub>(peer);
    hub.ports.push(this);
    hub.classes.push(classId);
    this.hub = hub;
    return true;
  }

  /** While it is, host1x holds back a channel's writes to INCR_SYNCPT. */
  get full(): bool {
    return this.queued >= QUEUE_DEPTH;
  }

  increment(syncpoint: u32): void {
    const hub = this.hub;
    if (hub) hub.host.incrementSyncpoint(syncpoint);
  }

  /** Starts recurring increments, or with `NO_SYNCPOINT` ends them. They need no timer unless something waits. */
  recur(syncpoint: u32, first: u64, periodNs: u64): void {
    const hub = this.hub;
    if (!hub || (syncpoint == this.recurring && periodNs == this.recurrenceNs)) return;
    hub.host.settleRecurring();
    this.recurring = syncpoint;
    this.nextRecurrence = syncpoint == NO_SYNCPOINT ? NEVER : first;
    this.recurrenceNs = periodNs;
    hub.host.settleRecurring();
  }

  get recurrencesDue(): u64 {
    return now() < this.nextRecurrence ? 0 : 1 + (now() - this.nextRecurrence) / this.recurrenceNs;
  }

  takeRecurrences(): u32 {
    const due = this.recurrencesDue;
    this.nextRecurrence += due * this.recurrenceNs;
    return u32(due);
  }

  /** Increments at a later `signal` of the condition, or now if it is `Immediate`. False if the queue is full. */
  incrementOn(condition: u32, syncpoint: u32): bool {
    if (condition == Condition.Immediate) this.increment(syncpoint);
    else if (this.full) return false;
    else this.queue[this.queued++] = (u16(condition) << 8) | u8(syncpoint);
    return true;
  }

  /** A condition has come true: makes the increments that wait for it, or only the oldest `limit` of them. */
  signal(condition: u32, limit: u32 = 0xffffffff): void {
    const wasFull = this.full;
    let kept: u32 = 0;
    for (let i: u32 = 0; i < this.queued; i++) {
      const request = u32(this.queue[i]);
      if (request >> 8 == condition && i - kept < limit) this.increment(request & 0xff);
      else this.queue[kept++] = u16(request);
    }
    this.queued = kept;
    if (wasFull && !this.full) this.ready();
  }

  /** Whether an increment waits for this condition. */
  awaits(condition: u32): bool {
    return this.waiting(condition) > 0;
  }

  /** How many increments wait for this condition. */
  waiting(condition: u32): u32 {
    let count: u32 = 0;
    for (let i: u32 = 0; i < this.queued; i++) if (u32(this.queue[i]) >> 8 == condition) count++;
    return count;
  }

  /** Drops the increments that wait for a condition, or only the oldest `limit` of them. */
  cancel(condition: u32, limit: u32 = 0xffffffff): void {
    let kept: u32 = 0;
    for (let i: u32 = 0; i < this.queued; i++) {
      if (u32(this.queue[i]) >> 8 != condition || i - kept >= limit) this.queue[kept++] = this.queue[i];
    }
    this.queued = kept;
    this.ready();
  }

  /** Whether the client has yet to increment this syncpoint. */
  owes(syncpoint: u32): bool {
    for (let i: u32 = 0; i < this.queued; i++) if (u32(u8(this.queue[i])) == syncpoint) return true;
    return this.recurring == syncpoint;
  }

  ready(): void {
    const hub = this.hub;
    if (hub) hub.host.clientReady();
  }

  onDeviceReset(): void {
    this.queued = 0;
    this.recur(NO_SYNCPOINT, NEVER, NEVER);
    this.ready();
  }
}
