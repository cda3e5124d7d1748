import { config } from "../../../machine/config";
import { Device } from "../../../machine/device";
import { DmaPort } from "../../../machine/dma";
import { Check, Rule, Severity } from "../../../machine/rules";
import { Timer } from "../../../machine/scheduler";
import { MICROSECOND } from "../../../machine/time";
import { WireIn, WireOut } from "../../../machine/wire";
import { Fault, Gauge } from "../../../machine/world";
import {
  CLOCK_NAME_OFFSET,
  ClockCommand,
  ClockRequest,
  DATA_BYTES,
  Frame,
  IvcState,
  QUEUE_BYTES,
  Queue,
  Request,
  RING,
  SETTABLE_ROOT_CLOCK,
  Status,
} from "./messages";

const CHANNELS: u32 = 14;
const RESPONSE_NS: u64 = 5 * MICROSECOND;
/** What a change of the memory clock is said to take. */
const DVFS_LATENCY_NS: u32 = 2000;
const MAX_RATES = 14;

const IVC_OVERRUN = new Rule("ivc-overrun", Severity.Error, "An IVC channel claims more frames than it can hold.");

/** Answers for the firmware of the boot and power management processor. Its one clock is the memory's. */
export class Bpmp extends Device {
  private readonly doorbell: WireIn = this.wireIn("doorbell");
  private readonly ring: WireOut = this.wireOut("ring");
  private readonly memory: DmaPort = this.dmaPort("memory");
  private readonly serving: Timer = this.timer("serving");
  private readonly overrun: Check = this.rule(IVC_OVERRUN);
  private readonly noReply: Fault = this.fault("no-reply", "The next request is taken and never answered.");
  private readonly errorReply: Fault = this.fault("error-reply", "The next request fails with an I/O error.");
  private readonly requests: u64 = config.u64("requests");
  private readonly replies: u64 = config.u64("replies");
  private readonly emcClockId: u32 = config.u32("emcClockId");
  /** In rising order. */
  private readonly ratesKhz: StaticArray<u32> = config.list<u32>("ratesKhz");

  @saved private rateKhz: u32 = 0;

  constructor() {
    super();
    this.rateKhz = this.round(i64.MAX_VALUE);
    this.gauge("memory-clock", "The rate of the memory clock.", "Hz");
  }

  onWire(wire: WireIn): void {
    if (wire == this.doorbell && wire.high && !this.serving.pending) this.serving.after(RESPONSE_NS);
  }

  onTimer(_timer: Timer): void {
    let rings = false;
    for (let channel: u32 = 0; channel < CHANNELS; channel++) {
      const incoming = this.queueAt(this.requests + channel * QUEUE_BYTES);
      const outgoing = this.queueAt(this.replies + channel * QUEUE_BYTES);
      if (!incoming || !outgoing) break;
      if (synchronise(incoming, outgoing)) rings = true;
      if (outgoing.state == IvcState.Established && this.serve(channel, incoming, outgoing)) rings = true;
    }
    if (rings) this.ring.pulse();
  }

  measure(_gauge: Gauge): f64 {
    return f64(this.rateKhz) * 1000;
  }

  private queueAt(address: u64): Queue | null {
    const linear = this.memory.map(address, QUEUE_BYTES, true);
    return changetype<Queue | null>(this.memory.runBytes == QUEUE_BYTES ? linear : 0);
  }

  /** Returns whether the CPU wants to be rung. */
  private serve(channel: u32, incoming: Queue, outgoing: Queue): bool {
    const waiting = incoming.sent - incoming.received;
    if (waiting > 1) this.overrun.report("channel {0} holds one frame, but claims {1}; reset it", channel, waiting);
    if (waiting != 1 || outgoing.sent != outgoing.received) return false;
    incoming.received++;
    if (this.noReply.take()) return false;
    const request = incoming.frame;
    const reply = outgoing.frame;
    memory.fill(reply.data, 0, DATA_BYTES);
    reply.code = this.errorReply.take() ? Status.IoError : this.answer(request, reply.data);
    reply.flags = request.flags;
    outgoing.sent++;
    this.trace("bpmp", "channel {0}: request {1}, status {2:d}", channel, request.code, reply.code);
    return (request.flags & RING) != 0;
  }

  private answer(request: Frame, reply: usize): Status {
    switch (request.code) {
      case Request.Ping:
        store<u32>(reply, load<u32>(request.data) << 1);
        return Status.Ok;
      case Request.QueryAbi:
        store<i32>(reply, isKnown(load<i32>(request.data)) ? Status.Ok : Status.NoDevice);
        return Status.Ok;
      case Request.QueryFirmwareTag:
        storeText(reply, "tegrasim");
        return Status.Ok;
      case Request.EmcDvfsLatency:
        this.listRates(reply);
        return Status.Ok;
      case Request.Clock:
        return this.answerClock(changetype<ClockRequest>(request.data), reply);
      default:
        this.unimplemented("request {0} has no model", request.code);
        return Status.NoDevice;
    }
  }

  private answerClock(request: ClockRequest, reply: usize): Status {
    const command = request.command;
    if (command == ClockCommand.GetMaxId) {
      store<u32>(reply, this.emcClockId);
    } else if (request.id != this.emcClockId) {
      return Status.Invalid;
    } else if (command == ClockCommand.GetAllInfo) {
      store<u32>(reply, SETTABLE_ROOT_CLOCK);
      // Linux keeps one namespace for clocks, and the X1 has an "emc" already.
      storeText(reply + CLOCK_NAME_OFFSET, "bpmp_emc");
    } else if (command == ClockCommand.IsEnabled) {
      store<u32>(reply, 1);
    } else if (command == ClockCommand.RoundRate) {
      store<u64>(reply, u64(this.round(request.rateHz)) * 1000);
    } else if (command == ClockCommand.SetRate || command == ClockCommand.GetRate) {
      if (command == ClockCommand.SetRate) this.rateKhz = this.round(request.rateHz);
      store<u64>(reply, u64(this.rateKhz) * 1000);
    } else if (command != ClockCommand.Enable && command != ClockCommand.Disable) {
      return Status.BadCommand;
    }
    return Status.Ok;
  }

  /** A count, then pairs of a rate and a latency. */
  private listRates(reply: usize): void {
    const count = min(this.ratesKhz.length, MAX_RATES);
    store<u32>(reply, count);
    for (let i = 0; i < count; i++) {
      store<u32>(reply + 8 * i, this.ratesKhz[i], 4);
      store<u32>(reply + 8 * i, DVFS_LATENCY_NS, 8);
    }
  }

  /** The lowest rate of the table that is enough, or else the highest. */
  private round(rateHz: i64): u32 {
    let rateKhz: u32 = 0;
    for (let i = 0; i < this.ratesKhz.length; i++) {
      rateKhz = this.ratesKhz[i];
      if (i64(rateKhz) * 1000 >= rateHz) break;
    }
    return rateKhz;
  }
}

/** This side's part in resetting a channel, which the CPU begins. Returns whether it changed state. */
function synchronise(incoming: Queue, outgoing: Queue): bool {
  const before = outgoing.state;
  outgoing.state = incoming.state == IvcState.Sync ? IvcState.Ack : IvcState.Established;
  if (outgoing.state == IvcState.Ack) {
    outgoing.sent = 0;
    incoming.received = 0;
  }
  return outgoing.state != before;
}

function isKnown(request: i32): bool {
  if (request == Request.Ping || request == Request.Clock || request == Request.QueryAbi) return true;
  return request == Request.EmcDvfsLatency || request == Request.QueryFirmwareTag;
}

function storeText(to: usize, ascii: string): void {
  for (let i = 0; i < ascii.length; i++) store<u8>(to + i, ascii.charCodeAt(i));
}
