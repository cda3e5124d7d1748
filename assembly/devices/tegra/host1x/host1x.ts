import { ClockIn } from "../../../machine/clock";
import { Device } from "../../../machine/device";
import { DmaPort } from "../../../machine/dma";
import { Host1xHost, Host1xHub } from "../../../machine/host1x";
import { Register } from "../../../machine/registers";
import { BUSY_REPROGRAMMED, Check, Rule, Severity } from "../../../machine/rules";
import { now, Timer } from "../../../machine/scheduler";
import { NEVER, SECOND } from "../../../machine/time";
import { WireIn, WireOut } from "../../../machine/wire";
import { waits } from "../../../machine/witness";
import { Channel, Fault, Gauge } from "../../../machine/world";
import { CommandChannel, FIFO_WORDS, Stall } from "./channel";
import * as R from "./registers";

const BAD_COMMAND = new Rule("bad-command", Severity.Error, "A command stream holds a word that its engine refuses.");
// Only a warning, since software may yet increment the syncpoint, or submit the job that does.
const HOPELESS_WAIT = new Rule(
  "hopeless-wait",
  Severity.Warning,
  "A syncpoint wait has lasted a second, and nothing that is pending can satisfy it.",
);

const PATIENCE_NS: u64 = SECOND;
/** From a doorbell, or the end of a wait, to the next word. */
const WAKE_CYCLES: u64 = 16;

const STATUS_VERSION: u32 = 1;
const STATUS_WORDS: u32 = 3 + R.CHANNELS * 8 + R.SYNCPOINTS;

/** The command processor of Tegra210: channels that feed engines from memory, and the syncpoints that order them. */
export class Host1x extends Device implements Host1xHost {
  readonly dma: DmaPort = this.dmaPort();
  readonly clients: Host1xHub = this.add("clients", new Host1xHub(this));
  readonly badCommand: Check = this.rule(BAD_COMMAND);
  private readonly irq: WireOut = this.wireOut("irq");
  private readonly turn: Timer = this.timer("turn");
  private readonly audit: Timer = this.timer("audit");
  private readonly recurrence: Timer = this.timer("recurrence");
  private readonly hopelessWait: Check = this.rule(HOPELESS_WAIT);
  private readonly busyReprogrammed: Check = this.rule(BUSY_REPROGRAMMED);
  private readonly hungChannel: Fault = this.fault("hung-channel", "The next channel to run hangs until a teardown.");
  private readonly lostIncrement: Fault = this.fault("lost-increment", "The next syncpoint increment is lost.");

  @saved private readonly channels: CommandChannel[] = [];
  /** When each threshold interrupt was armed; zero once it has fired, or been reported. */
  @saved private readonly armedAt: StaticArray<u64> = new StaticArray<u64>(R.SYNCPOINTS);

  constructor() {
    super(R.registers);
    for (let id: u32 = 0; id < R.CHANNELS; id++) this.channels.push(new CommandChannel(this, id));
    this.channel("status");
    this.gauge("busy-channels", "Channels that have commands left to run.", "");
  }

  onReset(): void {
    for (let id: u32 = 0; id < R.CHANNELS; id++) {
      this.set(R.CF_BASE, id * FIFO_WORDS, id);
      this.set(R.CF_LIMIT, id * FIFO_WORDS + FIFO_WORDS - 1, id);
    }
  }

  write(offset: u32, bytes: u32, value: u64): void {
    this.settleRecurring();
    super.write(offset, bytes, value);
  }

  valueOf(register: Register, index: u32): u32 {
    if (register == R.SYNCPT) return this.get(R.SYNCPT, index) + this.overdue(index);
    if (register == R.MLOCK) return u32(this.isSet(R.MLOCK_OWNER, index));
    if (register == R.FIFOSTAT) {
      const fifo = this.channels[index].fifo;
      return R.CFEMPTY.encode(u32(fifo.empty)) | R.CFNUMEMPTY.encode(fifo.room);
    }
    if (register != R.CFPEEK_PTRS && register != R.CFPEEK_READ) return this.get(register, index);
    const peeked = this.channels[this.get(R.PEEK_CHANNEL) % R.CHANNELS];
    if (register == R.CFPEEK_READ) return peeked.fifo.peek((this.get(R.PEEK_ADDR) - peeked.executed) % FIFO_WORDS);
    const base = peeked.id * FIFO_WORDS;
    const writePointer = base + ((peeked.executed + peeked.fifo.count) % FIFO_WORDS);
    return R.CF_RD_PTR.encode(base + (peeked.executed % FIFO_WORDS)) | R.CF_WR_PTR.encode(writePointer);
  }

  afterRead(register: Register, index: u32): void {
    if (register == R.MLOCK && !this.isSet(R.MLOCK_OWNER, index)) this.set(R.CPU_OWNS, 1, index);
  }

  afterWrite(register: Register, index: u32, written: u32, previous: u32): void {
    if (register == R.DMACTRL && R.DMAGETRST.isSetIn(written)) {
      this.set(R.DMAGET, R.DMAINITGET.isSetIn(written) ? this.get(R.DMAPUT, index) : 0, index);
    } else if ((register == R.DMASTART || register == R.DMAEND) && written != previous) {
      if (!this.isSet(R.DMASTOP, index) && this.channels[index].hasWork) {
        this.busyReprogrammed.report("write to {register} while the channel runs; set DMASTOP first");
      }
    } else if (register == R.CH_TEARDOWN) {
      for (let id: u32 = 0; id < R.CHANNELS; id++) if ((written >> id) & 1) this.channels[id].tearDown();
    } else if (register == R.MLOCK) {
      if (written == 0) this.set(R.MLOCK_OWNER, 0, index);
    } else if (register == R.CPU_INCR) {
      for (let left = written; left; left &= left - 1) this.incrementSyncpoint(index * 32 + ctz(left));
    } else if (register == R.INT_DISABLE) {
      this.lower(R.INT_ENABLE, written, index);
    } else if (register == R.INT_ENABLE || register == R.INT_STATUS) {
      if (register == R.INT_ENABLE) this.raise(R.INT_ENABLE, previous, index);
      for (let left = written; left; left &= left - 1) this.watchThreshold(index * 32 + ctz(left));
    } else if (register == R.SYNCPT || register == R.INT_THRESH) {
      this.watchThreshold(index);
    }
    this.wake();
  }

  incrementSyncpoint(syncpoint: u32): void {
    if (this.alive && !this.lostIncrement.take()) this.advance(syncpoint, 1);
  }

  settleRecurring(): void {
    const ports = this.clients.ports;
    for (let i = 0; i < ports.length; i++) {
      const due = ports[i].takeRecurrences();
      if (due && this.alive) this.advance(ports[i].recurring, due);
    }
    this.scheduleRecurrence();
  }

  onWire(_wire: WireIn): void {
    // What fell due while it had no power, or was in reset, is lost.
    const ports = this.clients.ports;
    for (let i = 0; i < ports.length; i++) ports[i].takeRecurrences();
  }

  private advance(syncpoint: u32, count: u32): void {
    if (syncpoint >= R.SYNCPOINTS) {
      this.badCommand.report("increment of syncpoint {0}, which does not exist", syncpoint);
      return;
    }
    this.set(R.SYNCPT, this.get(R.SYNCPT, syncpoint) + count, syncpoint);
    this.trace("syncpoint", "syncpoint {0} reaches {1}", syncpoint, this.get(R.SYNCPT, syncpoint));
    this.watchThreshold(syncpoint);
    this.wake();
    this.update();
  }

  clientReady(): void {
    this.wake();
  }

  onClock(_clock: ClockIn): void {
    this.wake();
  }

  onDmaUnblocked(_port: DmaPort): void {
    this.wake();
  }

  onTimer(timer: Timer): void {
    this.settleRecurring();
    if (timer == this.audit) this.auditWaits();
    else if (timer == this.turn && this.clock.running) this.takeTurns();
  }

  update(): void {
    let pending: u32 = 0;
    for (let word: u32 = 0; word < R.INT_STATUS.count; word++) pending |= this.get(R.INT_STATUS, word);
    this.irq.drive(pending != 0);
    this.scheduleRecurrence();
  }

  describeWaits(): void {
    for (let id: u32 = 0; id < R.CHANNELS; id++) this.channels[id].describeWait();
    for (let id: u32 = 0; id < R.SYNCPOINTS; id++) {
      const threshold = this.get(R.INT_THRESH, id);
      if (!this.isArmed(id) || this.hasReached(id, threshold)) continue;
      waits(
        "an interrupt waits for syncpoint {0} to reach {1}; it is at {2}",
        id,
        threshold,
        this.valueOf(R.SYNCPT, id),
      );
    }
  }

  measure(_gauge: Gauge): f64 {
    return this.busyChannels();
  }

  /** bindings/drivers/host1x/status.ts reads these words. */
  onFetch(_channel: Channel, to: usize, capacity: u32): u32 {
    if (capacity < STATUS_WORDS * 4) return STATUS_WORDS * 4;
    to = put(put(put(to, STATUS_VERSION), R.CHANNELS), R.SYNCPOINTS);
    for (let id: u32 = 0; id < R.CHANNELS; id++) {
      const channel = this.channels[id];
      to = put(put(put(to, u32(channel.hasWork)), channel.stall), this.get(R.CBCLASS, id));
      to = put(put(put(to, this.get(R.DMAGET, id)), this.get(R.DMAPUT, id)), channel.executed);
      to = put(put(to, channel.awaitedSyncpoint), channel.awaitedValue);
    }
    for (let id: u32 = 0; id < R.SYNCPOINTS; id++) to = put(to, this.valueOf(R.SYNCPT, id));
    return STATUS_WORDS * 4;
  }

  private overdue(syncpoint: u32): u32 {
    const ports = this.clients.ports;
    let due: u64 = 0;
    for (let i = 0; i < ports.length; i++) if (ports[i].recurring == syncpoint) due += ports[i].recurrencesDue;
    return this.alive ? u32(due) : 0;
  }

  /** A recurring increment is made on time only if an interrupt or a channel may be waiting for it. */
  private scheduleRecurrence(): void {
    const ports = this.clients.ports;
    let next = NEVER;
    for (let i = 0; i < ports.length; i++) {
      const port = ports[i];
      if (port.nextRecurrence >= next) continue;
      if (port.recurring >= R.SYNCPOINTS || this.isArmed(port.recurring) || this.busyChannels() > 0)
        next = port.nextRecurrence;
    }
    if (next != this.recurrence.deadline) this.recurrence.at(next);
  }

  private busyChannels(): u32 {
    let busy: u32 = 0;
    for (let id: u32 = 0; id < R.CHANNELS; id++) if (this.channels[id].hasWork) busy++;
    return busy;
  }

  private wake(): void {
    const due = now() + this.clock.duration(WAKE_CYCLES);
    if (due < this.turn.deadline && this.busyChannels() > 0) this.turn.at(due);
  }

  /** Gives each channel a FIFO's worth of words, at a word for each cycle. */
  private takeTurns(): void {
    let words: u64 = 0;
    let next = NEVER;
    for (let id: u32 = 0; id < R.CHANNELS; id++) {
      const channel = this.channels[id];
      if (!channel.hasWork) continue;
      if (this.hungChannel.take()) channel.stall = Stall.Hung;
      words += channel.run(FIFO_WORDS);
      if (channel.stall == Stall.Delay && channel.wakeAt > now()) next = min(next, channel.wakeAt);
      if (channel.stall == Stall.Syncpoint && !channel.waitReported) this.auditAt(channel.stalledSince + PATIENCE_NS);
    }
    this.turn.at(words > 0 ? now() + this.clock.duration(words) : next);
  }

  private isArmed(syncpoint: u32): bool {
    return ((this.get(R.INT_ENABLE, syncpoint >> 5) >> (syncpoint & 31)) & 1) != 0;
  }

  private hasReached(syncpoint: u32, value: u32): bool {
    return i32(this.get(R.SYNCPT, syncpoint) - value) >= 0;
  }

  private watchThreshold(syncpoint: u32): void {
    this.armedAt[syncpoint] = 0;
    if (!this.isArmed(syncpoint)) return;
    if (this.hasReached(syncpoint, this.get(R.INT_THRESH, syncpoint))) {
      this.raise(R.INT_STATUS, 1 << (syncpoint & 31), syncpoint >> 5);
    } else {
      this.armedAt[syncpoint] = max<u64>(now(), 1);
      this.auditAt(now() + PATIENCE_NS);
    }
  }

  private auditAt(moment: u64): void {
    if (moment < this.audit.deadline) this.audit.at(moment);
  }

  private auditWaits(): void {
    for (let id: u32 = 0; id < R.CHANNELS; id++) {
      const channel = this.channels[id];
      const syncpoint = channel.awaitedSyncpoint;
      if (channel.stall != Stall.Syncpoint || channel.waitReported) continue;
      if (this.hasReached(syncpoint, channel.awaitedValue) || !this.isHopeless(syncpoint, channel.stalledSince))
        continue;
      channel.waitReported = true;
      this.hopelessWait.report(
        "channel {3} waits for syncpoint {0} to reach {1}, but it is at {2} and nothing pending increments it",
        syncpoint,
        channel.awaitedValue,
        this.get(R.SYNCPT, syncpoint),
        id,
      );
    }
    for (let id: u32 = 0; id < R.SYNCPOINTS; id++) {
      if (!this.armedAt[id] || !this.isArmed(id) || !this.isHopeless(id, this.armedAt[id])) continue;
      this.armedAt[id] = 0;
      this.hopelessWait.report(
        "an interrupt waits for syncpoint {0} to reach {1}, but it is at {2} and nothing pending increments it",
        id,
        this.get(R.INT_THRESH, id),
        this.get(R.SYNCPT, id),
      );
    }
  }

  /** If there is hope yet, it arranges to look again. */
  private isHopeless(syncpoint: u32, since: u64): bool {
    const overdue = now() >= since + PATIENCE_NS;
    if (overdue && !this.mayIncrement(syncpoint)) return true;
    this.auditAt((overdue ? now() : since) + PATIENCE_NS);
    return false;
  }

  private mayIncrement(syncpoint: u32): bool {
    const ports = this.clients.ports;
    for (let i = 0; i < ports.length; i++) if (ports[i].owes(syncpoint)) return true;
    for (let id: u32 = 0; id < R.CHANNELS; id++) {
      const channel = this.channels[id];
      const stall = channel.stall;
      if (channel.hasWork && stall != Stall.Syncpoint && stall != Stall.Lock && stall != Stall.Hung) return true;
    }
    return false;
  }
}

function put(to: usize, word: u32): usize {
  store<u32>(to, word);
  return to + 4;
}
