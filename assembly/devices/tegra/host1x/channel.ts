import { Fifo } from "../../../machine/fifo";
import { now } from "../../../machine/scheduler";
import { MICROSECOND } from "../../../machine/time";
import { text } from "../../../machine/trace";
import { waits } from "../../../machine/witness";
import * as C from "./commands";
import { dataWordsOf, Extension, HOST1X_CLASS, Method, maskOf, Opcode } from "./commands";
import { Host1x } from "./host1x";
import * as R from "./registers";

/** Each channel's share of the command FIFO. One word stays free, to tell full from empty. */
export const FIFO_WORDS: u32 = 32;

/** Why a channel is not moving. The status channel reports these numbers. */
export const enum Stall {
  None,
  Syncpoint,
  Engine,
  Lock,
  Delay,
  /** After a bad command. Only a teardown ends it. */
  Hung,
}

const NO_GATHER: u32 = 0;
/** The last byte of a wait's value is missing from the 24-bit methods. */
const SHORT: u32 = 8;

/** One channel: command DMA fills its FIFO, following gathers and restarts, and the command processor empties it. */
export class CommandChannel {
  @saved readonly fifo: Fifo<u32> = new Fifo<u32>(FIFO_WORDS - 1);
  /** How many words have left the FIFO. */
  @saved executed: u32 = 0;
  @saved stall: Stall = Stall.None;
  /** When the present wait began, and the value or the moment that ends it. */
  @saved stalledSince: u64 = 0;
  @saved awaitedSyncpoint: u32 = 0;
  @saved awaitedValue: u32 = 0;
  @saved wakeAt: u64 = 0;
  @saved waitReported: bool = false;

  // Command DMA.
  @saved private fetchedClass: u32 = HOST1X_CLASS;
  @saved private dataToFetch: u32 = 0;
  /** A GATHER whose address word comes next. */
  @saved private pendingGather: u32 = NO_GATHER;
  @saved private gatherAddress: u32 = 0;
  @saved private gatherLeft: u32 = 0;
  /** Command DMA has met a bad word. What it fetched before still runs. */
  @saved private derailed: bool = false;

  // The command processor.
  @saved private command: u32 = 0;
  @saved private dataLeft: u32 = 0;
  @saved private maskLeft: u32 = 0;
  @saved private payload: u32 = 0;

  constructor(
    private readonly host: Host1x,
    readonly id: u32,
  ) {}

  get hasWork(): bool {
    return !this.fifo.empty || this.canFetch;
  }

  /** Runs at most this many words, and returns how many it fetched or ran. */
  run(limit: u32): u32 {
    let words: u32 = 0;
    for (; words < limit && this.canFetch && !this.fifo.full; words++) this.fetch();
    if ((this.host.get(R.CMDPROC_STOP) >> this.id) & 1) return words;
    for (; words < 2 * limit && !this.fifo.empty && this.stall != Stall.Hung; words++) {
      if (!this.execute(this.fifo.peek())) return words;
      this.fifo.pop();
      this.executed++;
      this.stall = Stall.None;
    }
    if (this.derailed && this.fifo.empty) this.stall = Stall.Hung;
    return words;
  }

  describeWait(): void {
    const host = this.host;
    const id = this.id;
    if (this.stall == Stall.Hung) {
      waits("channel {0} has hung, and waits for a teardown", id);
    } else if (this.stall == Stall.Syncpoint) {
      const syncpoint = this.awaitedSyncpoint;
      const present = host.valueOf(R.SYNCPT, syncpoint);
      waits(
        "channel {0} waits for syncpoint {1} to reach {2}; it is at {3}",
        id,
        syncpoint,
        this.awaitedValue,
        present,
      );
    } else if (this.stall == Stall.Engine) {
      waits("channel {0} waits for the engine of class {1:x}", id, host.get(R.CBCLASS, id));
    } else if (this.stall == Stall.Lock) {
      waits("channel {0} waits for lock {1}", id, C.LOW_INDEX.of(host.get(R.CBREAD, id)));
    } else if (this.hasWork && !host.clock.running) {
      waits("channel {0} waits for the clock, which is off", id);
    } else if (this.hasWork && (host.get(R.CMDPROC_STOP) >> id) & 1) {
      waits("channel {0} is stopped by CMDPROC_STOP", id);
    }
  }

  /** Drops all that is under way. The pointers stay. */
  tearDown(): void {
    this.fifo.clear();
    this.stall = Stall.None;
    this.derailed = false;
    this.pendingGather = NO_GATHER;
    this.dataToFetch = 0;
    this.gatherLeft = 0;
    this.dataLeft = 0;
    this.fetchedClass = HOST1X_CLASS;
    this.host.set(R.CBSTAT, R.CBCLASS.encode(HOST1X_CLASS), this.id);
    for (let lock: u32 = 0; lock < R.LOCKS; lock++) {
      if (this.host.get(R.MLOCK_OWNER, lock) == this.asOwner) this.host.set(R.MLOCK_OWNER, 0, lock);
    }
  }

  private get asOwner(): u32 {
    return R.CH_OWNS.mask | R.OWNER_CHID.encode(this.id);
  }

  private get canFetch(): bool {
    const host = this.host;
    if (this.derailed || host.dma.blocked || host.isSet(R.DMASTOP, this.id)) return false;
    return this.gatherLeft > 0 || host.get(R.DMAGET, this.id) != host.get(R.DMAPUT, this.id);
  }

  private fetch(): void {
    const host = this.host;
    const gathered = this.gatherLeft > 0;
    let address = this.gatherAddress;
    if (gathered) {
      this.gatherAddress += 4;
      this.gatherLeft--;
    } else {
      const offset = host.get(R.DMAGET, this.id);
      if (offset >= host.get(R.DMAEND, this.id)) {
        this.derail("channel {0} runs past DMAEND, at offset {1:x}; end the push buffer with a RESTART", offset, 0);
        return;
      }
      address = host.get(R.DMASTART, this.id) + offset;
      host.set(R.DMAGET, offset + 4, this.id);
    }
    const word = host.dma.load<u32>(address);
    if (host.dma.failed) {
      this.derailed = true;
    } else if (this.pendingGather != NO_GATHER) {
      this.startGather(word);
    } else if (this.dataToFetch > 0) {
      this.dataToFetch--;
      this.fifo.push(word);
    } else {
      this.fetchCommand(word, address, gathered);
    }
  }

  private fetchCommand(word: u32, address: u32, gathered: bool): void {
    const host = this.host;
    const opcode = C.OPCODE.of(word);
    if (opcode > u32(Opcode.Gather) && opcode != Opcode.Extend) {
      this.derail("channel {0} fetches {1:x} from {2:x}, which is no command of this host1x", word, address);
    } else if (gathered && (opcode == Opcode.Gather || opcode == Opcode.Restart)) {
      this.derail("channel {0} fetches {1:x} from {2:x}, but a gather cannot gather or restart", word, address);
    } else if (opcode == Opcode.Restart) {
      host.set(R.DMAGET, C.RESTART_SIXTEENTHS.of(word) << 4, this.id);
      host.trace("command", "channel {0}: RESTART at {1:x}", this.id, host.get(R.DMAGET, this.id));
    } else if (opcode == Opcode.Gather) {
      this.pendingGather = word;
    } else if (opcode == Opcode.SetClass && gathered && !this.filterAllows(C.CLASS_ID.of(word))) {
      this.derail("channel {0} fetches SETCLASS {1:x} from {2:x}, which the gather filter forbids", word, address);
    } else {
      if (opcode == Opcode.SetClass) this.fetchedClass = C.CLASS_ID.of(word);
      this.dataToFetch = dataWordsOf(word);
      this.fifo.push(word);
    }
  }

  private filterAllows(classId: u32): bool {
    const clients = this.host.clients;
    return !this.host.isSet(R.GATHER_FILTER, this.id) || clients.portOf(classId) == clients.portOf(this.fetchedClass);
  }

  private startGather(address: u32): void {
    const gather = this.pendingGather;
    this.pendingGather = NO_GATHER;
    this.gatherAddress = address & ~3;
    this.gatherLeft = C.GATHER_COUNT.of(gather);
    this.host.trace("command", "channel {0}: GATHER {1} words at {2:x}", this.id, this.gatherLeft, address);
    if (!C.GATHER_INSERT.isSetIn(gather)) return;
    const opcode = C.GATHER_INCREMENTS.isSetIn(gather) ? Opcode.Incr : Opcode.NonIncr;
    this.fifo.push(C.OPCODE.encode(opcode) | (gather & C.OFFSET.mask) | this.gatherLeft);
    this.dataToFetch = this.gatherLeft;
  }

  private derail(message: string, a: u32, b: u32): void {
    this.derailed = true;
    this.host.badCommand.report(message, this.id, a, b);
  }

  /** False while the word has to wait. */
  private execute(word: u32): bool {
    if (this.dataLeft > 0) return this.executeData(word);
    const opcode = C.OPCODE.of(word);
    if (opcode == Opcode.Imm) return this.write(C.OFFSET.of(word), C.OPERAND.of(word), "IMM");
    if (opcode == Opcode.Extend) return this.executeLock(word);
    if (opcode == Opcode.SetClass) {
      this.host.set(R.CBCLASS, C.CLASS_ID.of(word), this.id);
      this.host.trace("command", "channel {0}: SETCLASS {1:x}", this.id, C.CLASS_ID.of(word));
    }
    this.command = word;
    this.dataLeft = dataWordsOf(word);
    this.maskLeft = maskOf(word);
    return true;
  }

  private executeData(word: u32): bool {
    const command = this.command;
    let offset = C.OFFSET.of(command);
    let name = "NONINCR";
    if (this.maskLeft) {
      name = "MASK";
      offset += ctz(this.maskLeft);
    } else if (C.OPCODE.of(command) == Opcode.Incr) {
      name = "INCR";
      offset += C.OPERAND.of(command) - this.dataLeft;
    }
    if (!this.write(offset, word, name)) return false;
    this.maskLeft &= this.maskLeft - 1;
    this.dataLeft--;
    return true;
  }

  private executeLock(word: u32): bool {
    const host = this.host;
    const lock = C.LOW_INDEX.of(word);
    const acquires = C.EXTENSION.of(word) == Extension.AcquireLock;
    host.set(R.CBREAD, word, this.id);
    if (lock >= R.LOCKS || C.EXTENSION.of(word) > u32(Extension.ReleaseLock)) return this.hang("lock command", word);
    const owner = host.get(R.MLOCK_OWNER, lock);
    if (acquires && owner != 0 && owner != this.asOwner) return this.stallOn(Stall.Lock);
    if (acquires || owner == this.asOwner) host.set(R.MLOCK_OWNER, acquires ? this.asOwner : 0, lock);
    else host.badCommand.report("channel {0} releases lock {1}, which it does not hold", this.id, lock);
    host.trace("command", "channel {0}: {1:s}_MLOCK {2}", this.id, text(acquires ? "ACQUIRE" : "RELEASE"), lock);
    return true;
  }

  private write(offset: u32, value: u32, opcodeName: string): bool {
    const host = this.host;
    const classId = host.get(R.CBCLASS, this.id);
    host.set(R.CBOFFSET, offset, this.id);
    host.set(R.CBREAD, value, this.id);
    if (this.stall == Stall.None) {
      host.trace("command", "channel {0}: {1:s} [{2:x}] = {3:x}", this.id, text(opcodeName), offset, value);
    }
    if (classId == HOST1X_CLASS) return this.executeMethod(offset, value);
    const port = host.clients.portOf(classId);
    if (!port) return this.hang("class", classId);
    if ((offset == Method.IncrSyncpt && port.full) || !port.client.acceptsWrite(offset)) {
      return this.stallOn(Stall.Engine);
    }
    port.device.access(offset * 4, 4, value, true);
    return true;
  }

  private executeMethod(method: u32, value: u32): bool {
    const high = C.HIGH_INDEX.of(value);
    const low = C.LOW_INDEX.of(value);
    switch (method) {
      case Method.IncrSyncpt:
        this.host.incrementSyncpoint(low);
        return true;
      case Method.WaitSyncpt:
        return this.wait(high, C.VALUE_24.of(value), SHORT);
      case Method.WaitSyncptBase:
        return this.waitFromBase(high, C.HIGH_BASE.of(value), C.OPERAND.of(value), SHORT);
      case Method.WaitSyncptIncr:
        if (this.stall == Stall.Syncpoint) return this.wait(high, this.awaitedValue, 0);
        return this.wait(high, this.host.get(R.SYNCPT, high % R.SYNCPOINTS) + 1, 0);
      case Method.LoadSyncptBase:
      case Method.IncrSyncptBase:
        return this.changeBase(high, C.VALUE_24.of(value), method == Method.IncrSyncptBase);
      case Method.DelayUsec:
        if (this.stall == Stall.None) this.wakeAt = now() + u64(C.MICROSECONDS.of(value)) * MICROSECOND;
        return now() >= this.wakeAt || this.stallOn(Stall.Delay);
      case Method.LoadSyncptPayload32:
        this.payload = value;
        return true;
      case Method.WaitSyncpt32:
        return this.wait(low, this.payload, 0);
      case Method.WaitSyncptBase32:
        return this.waitFromBase(low, C.LOW_BASE.of(value), this.payload, 0);
      case Method.LoadSyncptBase32:
      case Method.IncrSyncptBase32:
        return this.changeBase(low, this.payload, method == Method.IncrSyncptBase32);
    }
    this.host.unimplemented("method {0:x} of the host1x class has no model", method);
    return true;
  }

  /** Values wrap, so a syncpoint has reached those in the half of the range behind it. */
  private wait(syncpoint: u32, value: u32, missingBits: u32): bool {
    if (syncpoint >= R.SYNCPOINTS) return this.hang("syncpoint", syncpoint);
    const present = this.host.get(R.SYNCPT, syncpoint);
    const ahead = i32((present - value) << missingBits) >> missingBits;
    if (ahead >= 0) return true;
    this.awaitedSyncpoint = syncpoint;
    this.awaitedValue = present - ahead;
    if (this.stall == Stall.None) {
      this.host.trace(
        "command",
        "channel {0}: waits for syncpoint {1} to reach {2}",
        this.id,
        syncpoint,
        this.awaitedValue,
      );
    }
    return this.stallOn(Stall.Syncpoint);
  }

  private waitFromBase(syncpoint: u32, base: u32, offset: u32, missingBits: u32): bool {
    if (base >= R.WAIT_BASES) return this.hang("wait base", base);
    return this.wait(syncpoint, this.host.get(R.SYNCPT_BASE, base) + offset, missingBits);
  }

  private changeBase(base: u32, value: u32, adds: bool): bool {
    if (base >= R.WAIT_BASES) return this.hang("wait base", base);
    this.host.set(R.SYNCPT_BASE, value + (adds ? this.host.get(R.SYNCPT_BASE, base) : 0), base);
    return true;
  }

  private stallOn(stall: Stall): bool {
    if (this.stall != stall) {
      this.stalledSince = now();
      this.waitReported = false;
    }
    this.stall = stall;
    return false;
  }

  private hang(what: string, which: u32): bool {
    this.host.badCommand.report("channel {0} uses {1:s} {2:x}, which does not exist", this.id, text(what), which);
    return this.stallOn(Stall.Hung);
  }
}
