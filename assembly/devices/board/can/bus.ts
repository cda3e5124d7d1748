import { CanFrame, CanMedium, CanNode, CanOutcome, MAX_DATA_BYTES } from "../../../machine/can";
import { Device } from "../../../machine/device";
import { Fifo } from "../../../machine/fifo";
import { Link } from "../../../machine/link";
import { Check, Rule, Severity } from "../../../machine/rules";
import { Timer } from "../../../machine/scheduler";
import { MICROSECOND, SECOND } from "../../../machine/time";
import { Channel, Fault, Input } from "../../../machine/world";
import { FrameLength } from "./frame-length";

// The host's frames are SocketCAN's `struct can_frame`: a word with the identifier, flags and length, then the data.
const RECORD_BYTES: u32 = 16;
const EXTENDED_FLAG: u32 = 1 << 31;
const REMOTE_FLAG: u32 = 1 << 30;
const HOST_QUEUE_FRAMES: u32 = 256;

const NOBODY: i32 = -2;
const HOST: i32 = -1;
/** Requests that come this close together contend. */
const CONTENTION_NS: u64 = MICROSECOND;
/** How far apart two nodes' bit rates may be. */
const RATE_TOLERANCE: f64 = 0.015;

const RATE_MISMATCH = new Rule("can-rate-mismatch", Severity.Error, "Nodes of one CAN bus run at different bit rates.");

/** A CAN bus, a frame at a time. The host is one more node on it, which takes its bit rate from the others. */
export class CanBus extends Device implements CanMedium {
  private readonly nodes: Link<CanNode> = this.link<CanNode>("nodes");
  private readonly host: Channel = this.channel("can");
  private readonly phase: Timer = this.timer("phase");
  private readonly hostAcknowledges: Input = this.switchInput("can.acknowledge", "The host acknowledges frames.", true);
  private readonly shorted: Input = this.switchInput(
    "can.shorted",
    "The wires touch, so no frame gets through.",
    false,
  );
  private readonly noise: Fault = this.fault("can-bit-error", "Noise destroys the next frame.");
  private readonly rateMismatch: Check = this.rule(RATE_MISMATCH);
  private readonly frameLength: FrameLength = new FrameLength();
  private readonly offered: CanFrame = new CanFrame();
  /** Two words for each frame. */
  @retained private readonly hostQueue: Fifo<u64> = new Fifo<u64>(2 * HOST_QUEUE_FRAMES);
  // What is on the wire.
  @saved private readonly frame: CanFrame = new CanFrame();
  @saved private sender: i32 = NOBODY;
  @saved private rateHz: f64 = 0;

  constructor() {
    super();
    this.provide<CanMedium>("medium", this);
  }

  wake(): void {
    if (!this.phase.pending) this.phase.after(CONTENTION_NS);
  }

  onInput(_input: Input): void {
    this.wake();
  }

  onReceive(_channel: Channel, from: usize, bytes: u32): u32 {
    let taken: u32 = 0;
    for (; taken + RECORD_BYTES <= bytes; taken += RECORD_BYTES) {
      if (this.hostQueue.full) return taken;
      this.hostQueue.push(load<u64>(from + taken));
      this.hostQueue.push(load<u64>(from + taken, 8));
      this.wake();
    }
    // Part of a record is dropped, or it would block all that follows.
    return bytes;
  }

  onTimer(_timer: Timer): void {
    if (this.sender != NOBODY) this.finishFrame();
    this.arbitrate();
  }

  private get nodeCount(): i32 {
    return this.nodes.peers.length;
  }

  private offer(node: i32, frame: CanFrame): bool {
    if (node != HOST) return this.nodes.peers[node].offer(frame);
    if (this.hostQueue.empty || this.shorted.on || this.rateOf(HOST) == 0) return false;
    const header = this.hostQueue.peek();
    frame.extended = (u32(header) & EXTENDED_FLAG) != 0;
    frame.remote = (u32(header) & REMOTE_FLAG) != 0;
    frame.id = u32(header) & (frame.extended ? 0x1fff_ffff : 0x7ff);
    frame.lengthCode = min<u32>(u8(header >> 32), MAX_DATA_BYTES);
    frame.data = frame.dataBytes ? this.hostQueue.peek(1) & (u64(-1) >> (64 - 8 * frame.dataBytes)) : 0;
    return true;
  }

  private rateOf(node: i32): f64 {
    if (node != HOST) return this.nodes.peers[node].bitRateHz();
    let rateHz: f64 = 0;
    for (let i = 0; i < this.nodeCount && rateHz == 0; i++) rateHz = this.rateOf(i);
    return rateHz;
  }

  private arbitrate(): void {
    let winner = NOBODY;
    let lowest: u32 = 0;
    for (let node = HOST; node < this.nodeCount; node++) {
      if (!this.offer(node, this.offered) || (winner != NOBODY && this.offered.arbitrationField >= lowest)) continue;
      winner = node;
      lowest = this.offered.arbitrationField;
    }
    this.sender = winner;
    if (winner == NOBODY) return;
    this.offer(winner, this.frame);
    for (let node = 0; node < this.nodeCount; node++) {
      if (node == winner || !this.offer(node, this.offered)) continue;
      const difference = this.offered.arbitrationField ^ lowest;
      if (difference) this.nodes.peers[node].loseArbitration(clz(difference));
    }
    if (winner != HOST) this.nodes.peers[winner].winArbitration();
    this.rateHz = this.rateOf(winner);
    this.phase.after(u64((f64(SECOND) * this.frameLength.of(this.frame)) / this.rateHz));
  }

  private listens(node: i32): bool {
    return node != this.sender && this.rateOf(node) > 0;
  }

  private isInStep(node: i32): bool {
    return abs(this.rateOf(node) / this.rateHz - 1) <= RATE_TOLERANCE;
  }

  private judge(): CanOutcome {
    // A sender that has left the bus has cut its frame short.
    let corrupted = this.noise.take() || this.shorted.on || this.rateOf(this.sender) == 0;
    let acknowledged = this.sender == HOST || this.hostAcknowledges.on;
    for (let i = 0; i < this.nodeCount; i++) {
      if (!this.listens(i)) continue;
      const node = this.nodes.peers[i];
      if (this.isInStep(i)) {
        if (node.acknowledges()) acknowledged = true;
        continue;
      }
      this.rateMismatch.report("a frame at {0} bit/s meets a node at {1}", u64(this.rateHz), u64(node.bitRateHz()));
      if (node.flagsErrors()) corrupted = true;
    }
    if (corrupted) return CanOutcome.Corrupted;
    return acknowledged ? CanOutcome.Delivered : CanOutcome.Unacknowledged;
  }

  private finishFrame(): void {
    const frame = this.frame;
    const outcome = this.judge();
    for (let i = 0; i < this.nodeCount; i++) {
      if (!this.listens(i)) continue;
      if (outcome == CanOutcome.Corrupted || !this.isInStep(i)) this.nodes.peers[i].receiveError();
      else if (outcome == CanOutcome.Delivered) this.nodes.peers[i].receive(frame);
    }
    if (this.sender != HOST) this.nodes.peers[this.sender].finishSending(frame, outcome);
    if (outcome != CanOutcome.Delivered) return;
    this.trace("can", "frame {0:x} with {1} bytes", frame.id, frame.dataBytes);
    if (this.sender == HOST) {
      this.hostQueue.pop();
      this.hostQueue.pop();
      return;
    }
    const record = this.host.reserve(RECORD_BYTES);
    store<u32>(record, frame.id | (frame.extended ? EXTENDED_FLAG : 0) | (frame.remote ? REMOTE_FLAG : 0));
    store<u32>(record, min(frame.lengthCode, MAX_DATA_BYTES), 4);
    store<u64>(record, frame.data, 8);
  }
}
