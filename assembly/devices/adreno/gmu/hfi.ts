// The host-firmware interface: commands in one queue, and their replies in another.
import { DmaPort } from "../../../machine/dma";
import { Check } from "../../../machine/rules";
import { now, Timer } from "../../../machine/scheduler";
import { MICROSECOND, MILLISECOND } from "../../../machine/time";
import { text } from "../../../machine/trace";
import { Fault } from "../../../machine/world";
import { HFI_MALFORMED, HFI_QUEUE_FULL, HFI_SEQUENCE } from "../rules";
import { Gmu } from "./gmu";
import { Queue } from "./queue";
import { HFI_CTRL_STATUS, HFI_QTBL_ADDR, REPLY_READY } from "./registers";

const enum Message {
  Init = 0,
  FirmwareVersion = 1,
  BandwidthTable = 3,
  PerformanceTable = 4,
  Test = 5,
  Error = 100,
  Acknowledge = 126,
}

/** The queue table, in bytes. */
const enum Table {
  FirstHeader = 8,
  HeaderWords = 12,
  QueueCount = 16,
}

/** The codes are the model's own. */
const enum Failure {
  None,
  Unknown,
  Invalid,
  OutOfOrder,
  Injected,
}

const UNKNOWN = "unknown";
const ACK_V1: u32 = 2;
const SEQUENCE_SHIFT: u32 = 20;
const HFI_VERSION: u32 = (1 << 28) | (1 << 19) | (1 << 17);
const REPLY_WORDS: u32 = 19;
const OVERSIZED_WORDS: u32 = 32;
const ERROR_WORDS: u32 = 4;

// A performance table: the header, two counts, and a vote and a rate in kHz for each level of the GPU and the GMU.
const MAX_GPU_LEVELS: u32 = 16;
const MAX_GMU_LEVELS: u32 = 4;
const FIRST_LEVEL_WORD: u32 = 3;
const PERFORMANCE_TABLE_WORDS = FIRST_LEVEL_WORD + 2 * (MAX_GPU_LEVELS + MAX_GMU_LEVELS);

const MESSAGE_NS = 20 * MICROSECOND;
const LATE_NS = 8 * MILLISECOND;
const RETRY_NS = 200 * MICROSECOND;
const WATCHDOG_NS = 100 * MILLISECOND;

export class Hfi {
  @saved readonly commands: Queue;
  @saved readonly replies: Queue;
  readonly timer: Timer;
  /** The rate of each level of the GPU. Zero is off, or no level. */
  @saved readonly levelsKhz: StaticArray<u32> = new StaticArray<u32>(MAX_GPU_LEVELS);
  @retained served: u64 = 0;

  @saved private initialised: bool = false;
  @saved private lastSequence: i32 = -1;
  @saved private ownSequence: u32 = 0;
  /** The reply in hand, which may have to wait for its time or for room. */
  @saved private readonly reply: StaticArray<u32> = new StaticArray<u32>(OVERSIZED_WORDS);
  @saved private replyWords: u32 = 0;
  /** An error message that goes before it. */
  @saved private readonly error: StaticArray<u32> = new StaticArray<u32>(ERROR_WORDS);
  @saved private errorWords: u32 = 0;
  @saved private stalledSince: u64 = 0;

  private readonly malformed: Check;
  private readonly repeated: Check;
  private readonly queueFull: Check;
  private readonly noReply: Fault;
  private readonly lateReply: Fault;
  private readonly oversizedReply: Fault;
  private readonly wrongSequence: Fault;
  private readonly errorMessage: Fault;

  constructor(
    private readonly gmu: Gmu,
    private readonly port: DmaPort,
  ) {
    this.commands = new Queue(port);
    this.replies = new Queue(port);
    this.timer = gmu.timer("hfi");
    this.malformed = gmu.rule(HFI_MALFORMED);
    this.repeated = gmu.rule(HFI_SEQUENCE);
    this.queueFull = gmu.rule(HFI_QUEUE_FULL);
    this.noReply = gmu.fault("hfi-no-reply", "The next HFI command gets no reply.");
    this.lateReply = gmu.fault("hfi-late-reply", "The next HFI reply takes 8 ms.");
    this.oversizedReply = gmu.fault("hfi-oversized-reply", "The next HFI reply has 32 words in place of 19.");
    this.wrongSequence = gmu.fault("hfi-wrong-sequence", "The next HFI reply names another command's sequence number.");
    this.errorMessage = gmu.fault("hfi-error-message", "An error message comes before the next HFI reply.");
  }

  get isOpen(): bool {
    return this.gmu.isSet(HFI_CTRL_STATUS);
  }

  get isStalled(): bool {
    return this.stalledSince != 0;
  }

  open(): void {
    const port = this.port;
    const table = this.gmu.get(HFI_QTBL_ADDR);
    this.commands.headerAddress = table + 4 * port.load<u32>(table + Table.FirstHeader);
    this.replies.headerAddress = this.commands.headerAddress + 4 * port.load<u32>(table + Table.HeaderWords);
    if (port.load<u32>(table + Table.QueueCount) < 2) {
      this.malformed.report("the queue table at {0:x} does not have two queues", table);
    } else if (this.readHeaders()) {
      this.gmu.set(HFI_CTRL_STATUS, 1);
    }
  }

  /** The firmware stops, and forgets all that it was told. */
  close(): void {
    this.gmu.set(HFI_CTRL_STATUS, 0);
    this.timer.cancel();
    this.levelsKhz.fill(0);
    this.initialised = false;
    this.lastSequence = -1;
    this.replyWords = 0;
    this.errorWords = 0;
    this.stalledSince = 0;
  }

  ring(): void {
    if (!this.timer.pending) this.timer.after(MESSAGE_NS);
  }

  step(): void {
    if (!this.readHeaders()) return;
    if (this.replyWords + this.errorWords == 0) {
      if (this.commands.used == 0) return;
      this.serve();
      if (this.lateReply.take()) {
        this.timer.after(LATE_NS);
        return;
      }
    }
    if (this.replies.free < this.replyWords + this.errorWords) {
      this.stall();
      return;
    }
    this.send();
    if (this.commands.used > 0) this.ring();
  }

  /** The words in a queue, for the host to look at. */
  peekUsed(queue: Queue): u32 {
    this.port.quiet = true;
    const used = this.isOpen && queue.open() ? queue.used : 0;
    this.port.quiet = false;
    return used;
  }

  private readHeaders(): bool {
    if (this.commands.open() && this.replies.open()) return true;
    this.malformed.report("a queue's header has a size of zero or over 64K words, or an index past that size");
    return false;
  }

  private serve(): void {
    const commands = this.commands;
    const header = commands.peek(0);
    const id = header & 0xff;
    const size = (header >> 8) & 0xff;
    const sequence = header >> SEQUENCE_SHIFT;
    this.gmu.trace("hfi", "command {0:s} ({1}), sequence {2}, {3} words", text(nameOf(id)), id, sequence, size);
    if (size == 0 || size > commands.used) {
      this.malformed.report("a command says that it has {0} words, and the queue holds {1}", size, commands.used);
      // There is no telling where the next one starts.
      commands.drop(commands.used);
      this.prepareError(Failure.Invalid, header);
      return;
    }
    if (i32(sequence) == this.lastSequence) this.repeated.report("sequence number {0} is used twice running", sequence);
    this.lastSequence = sequence;
    const failure = this.execute(id, size);
    commands.drop(size);
    this.served++;

    if (this.errorMessage.take()) this.prepareError(Failure.Injected, header);
    if (this.noReply.take()) return;
    this.replyWords = this.oversizedReply.take() ? OVERSIZED_WORDS : REPLY_WORDS;
    this.reply[0] = this.headerOf(Message.Acknowledge, this.replyWords);
    this.reply[1] = this.wrongSequence.take() ? header + (1 << SEQUENCE_SHIFT) : header;
    this.reply[2] = failure;
    this.reply[3] = id == Message.FirmwareVersion ? HFI_VERSION : 0;
  }

  private execute(id: Message, size: u32): Failure {
    if (id == Message.Init) this.initialised = true;
    if (nameOf(id) == UNKNOWN) {
      this.malformed.report("command {0} is not one that this firmware knows", id);
      return Failure.Unknown;
    }
    if (!this.initialised) {
      this.gmu.badRequest.report("the HFI command {0:s} comes before INIT", text(nameOf(id)));
      return Failure.OutOfOrder;
    }
    return id == Message.PerformanceTable ? this.takeLevels(size) : Failure.None;
  }

  private takeLevels(size: u32): Failure {
    const commands = this.commands;
    const levels = commands.peek(1);
    if (size < PERFORMANCE_TABLE_WORDS || levels > MAX_GPU_LEVELS || commands.peek(2) > MAX_GMU_LEVELS) {
      this.malformed.report("the performance table is cut short, or has too many levels");
      return Failure.Invalid;
    }
    for (let level: u32 = 0; level < MAX_GPU_LEVELS; level++) {
      this.levelsKhz[level] = level < levels ? commands.peek(FIRST_LEVEL_WORD + 2 * level + 1) : 0;
    }
    return Failure.None;
  }

  private prepareError(code: Failure, cause: u32): void {
    this.errorWords = ERROR_WORDS;
    this.error[0] = this.headerOf(Message.Error, ERROR_WORDS);
    this.error[1] = code;
    this.error[2] = cause;
  }

  private headerOf(id: Message, size: u32): u32 {
    return (this.ownSequence++ << SEQUENCE_SHIFT) | (ACK_V1 << 16) | (size << 8) | id;
  }

  private send(): void {
    const gmu = this.gmu;
    if (this.errorWords > 0) {
      this.replies.push(this.error, this.errorWords);
      gmu.trace("hfi", "error message, code {0}", this.error[1]);
    }
    if (this.replyWords > 0) {
      this.replies.push(this.reply, this.replyWords);
      const sequence = this.reply[1] >> SEQUENCE_SHIFT;
      gmu.trace("hfi", "reply to sequence {0}, error {1}, {2} words", sequence, this.reply[2], this.replyWords);
    }
    if (this.replyWords + this.errorWords > 0) gmu.set(REPLY_READY, 1);
    this.replyWords = 0;
    this.errorWords = 0;
    this.stalledSince = 0;
  }

  /** The firmware spins until there is room, and meanwhile does not feed its watchdog. */
  private stall(): void {
    if (this.stalledSince == 0) {
      this.stalledSince = now();
      this.queueFull.report("no room for a reply: the host has left {0} words unread", this.replies.used);
    }
    if (now() - this.stalledSince >= WATCHDOG_NS) this.gmu.bite();
    else this.timer.after(RETRY_NS);
  }
}

function nameOf(id: Message): string {
  switch (id) {
    case Message.Init:
      return "INIT";
    case Message.FirmwareVersion:
      return "FW_VERSION";
    case Message.BandwidthTable:
      return "BW_TABLE";
    case Message.PerformanceTable:
      return "PERF_TABLE";
    case Message.Test:
      return "TEST";
    default:
      return UNKNOWN;
  }
}
