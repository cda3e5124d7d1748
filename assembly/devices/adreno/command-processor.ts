import { now } from "../../machine/scheduler";
import { MICROSECOND, MILLISECOND } from "../../machine/time";
import { text } from "../../machine/trace";
import { waits } from "../../machine/witness";
import { Gpu } from "./gpu";
import { Packets } from "./packets";
import { hasGoodParity, OPCODE_PACKET, payloadWordsOf, REGISTER_PACKET, typeOf } from "./pm4";
import {
  CpError,
  Interrupt,
  RB_BASE,
  RB_BUFSZ,
  RB_NO_UPDATE,
  RB_RPTR,
  RB_RPTR_ADDR,
  RB_WPTR,
  XIN_HALT_REQUEST,
} from "./registers";

const LEVELS_OF_INDIRECTION: u32 = 2;
const MAX_BUFSZ: u32 = 20;
const IB_SIZE: u32 = 0xf_ffff;
const WAKE_CYCLES: u64 = 500;
const CYCLES_PER_PACKET: u64 = 32;
const CYCLES_PER_STEP: u64 = 2048;

/** Fetches packets from the ring and from indirect buffers, and has `Packets` execute them. */
export class CommandProcessor {
  @saved private packets: Packets = changetype<Packets>(0);
  /** 0 in the ring, else the level of the indirect buffer. */
  @saved level: u32 = 0;
  /** The words of each indirect buffer that are behind it. */
  @saved private readonly consumed: StaticArray<u32> = new StaticArray<u32>(LEVELS_OF_INDIRECTION);
  /** Only a reset ends this. */
  @saved private lockedUp: bool = false;
  /** The write pointer at which the ring ended in mid-packet, or -1. */
  @saved private starvedAt: i64 = -1;
  /** When the packet in hand began to wait, or 0. */
  @saved private waitingSince: u64 = 0;
  /** The IOMMU has stalled the fetch of a packet, or else a memory access of a packet of this many words. */
  @saved private fetchStalled: bool = false;
  @saved private stalledWords: u32 = 0;
  /** What the packets of this step have cost. */
  cycles: u64 = 0;

  constructor(private readonly gpu: Gpu) {
    this.packets = new Packets(gpu, this);
  }

  hasWork(): bool {
    return (
      this.level > 0 || this.lockedUp || this.gpu.port.stalled || this.wordsLeft() > 0 || this.gpu.stepTimer.pending
    );
  }

  get isWaiting(): bool {
    return this.waitingSince != 0;
  }

  wake(): void {
    const gpu = this.gpu;
    if (gpu.stepTimer.pending || !this.mayRun()) return;
    const hasPackets = this.level > 0 || (this.wordsLeft() > 0 && this.starvedAt != gpu.get(RB_WPTR));
    if (hasPackets || (this.wordsLeft() == 0 && gpu.isPreemptionPending())) {
      gpu.stepTimer.after(gpu.clock.duration(WAKE_CYCLES));
    }
  }

  step(): void {
    const gpu = this.gpu;
    this.cycles = 0;
    while (this.cycles < CYCLES_PER_STEP && this.mayRun() && this.advance()) this.cycles += CYCLES_PER_PACKET;
    if (!this.mayRun()) return;
    if (this.isWaiting) {
      // Looking less often as a wait drags on keeps a hung GPU cheap.
      gpu.stepTimer.after(min(MICROSECOND + (now() - this.waitingSince) / 16, MILLISECOND));
    } else if (this.cycles > 0) {
      if (!gpu.isSet(RB_NO_UPDATE)) this.publishReadPointer(gpu.get64(RB_RPTR_ADDR));
      gpu.stepTimer.after(gpu.clock.duration(this.cycles));
    }
  }

  describeWaits(): void {
    const gpu = this.gpu;
    if (!this.hasWork()) return;
    let state = "is being executed";
    if (this.lockedUp) state = "has locked up, and waits for a reset";
    else if (gpu.port.stalled) state = "waits for the IOMMU to end a stall";
    else if (!this.mayRun()) state = "is halted, or has no clock";
    else if (this.isWaiting) state = "waits for a register or a word of memory to change";
    else if (this.starvedAt >= 0) state = "waits for the rest of a packet";
    waits("the command stream at {0:x} {1:s}", this.addressOf(0), text(state));
  }

  publishReadPointer(address: u64): void {
    if (address != 0) this.gpu.memory.storePrivileged(address, this.gpu.get(RB_RPTR));
  }

  /** Calls an indirect buffer, or with `chained` goes on to it in place of the present one. */
  enter(address: u64, size: u32, chained: bool): void {
    const gpu = this.gpu;
    if (chained ? this.level == 0 : this.level == LEVELS_OF_INDIRECTION) {
      this.reject(chained ? "chains from the ring" : "calls a third level of indirect buffer");
      return;
    }
    if (!chained) this.level++;
    gpu.set64(gpu.layout.ibBase[this.level - 1], address);
    gpu.set(gpu.layout.ibLeft[this.level - 1], size & IB_SIZE);
    this.consumed[this.level - 1] = 0;
    if (gpu.hangFault.take()) this.lockUp();
  }

  /** Stops at the packet in hand. */
  reject(why: string): void {
    const gpu = this.gpu;
    const header = this.packets.header;
    gpu.badPacket.report("the packet {0:x} at {1:x} {2:s}", header, this.packets.address, text(why));
    gpu.set(gpu.layout.badPacket, header);
    this.fail(CpError.Opcode);
  }

  fail(error: CpError): void {
    this.gpu.raise(this.gpu.layout.cpErrors, 1 << error);
    this.gpu.interrupt(Interrupt.HardwareError);
    this.lockUp();
  }

  lockUp(): void {
    const gpu = this.gpu;
    this.lockedUp = true;
    gpu.trace("pm4", "the command processor locks up");
    gpu.hangTimer.after(gpu.clock.duration(gpu.get(gpu.layout.hangCycles)));
  }

  mayRun(): bool {
    const gpu = this.gpu;
    const isHeld = gpu.port.blocked || gpu.port.stalled || gpu.isSet(XIN_HALT_REQUEST);
    return !this.lockedUp && !isHeld && gpu.isStarted() && gpu.clock.running;
  }

  /** The IOMMU has let go. A packet goes on without an access that was terminated, but not without its own words. */
  resume(terminated: bool): void {
    if (terminated && this.fetchStalled) this.fail(CpError.HardwareFault);
    if (!terminated) this.skip(0 - this.stalledWords);
    this.fetchStalled = false;
    this.stalledWords = 0;
  }

  /** Executes a packet, or leaves a buffer or a ring that has ended. False when there is nothing to do for now. */
  private advance(): bool {
    const left = this.wordsLeft();
    if (left == 0 && this.level == 0) return this.gpu.offerPreemption();
    if (left == 0) {
      this.level--;
      return true;
    }
    if (!this.fetch(left)) return false;
    const packets = this.packets;
    if (packets.mustWait() || !this.mayRun()) {
      if (!this.isWaiting) this.waitingSince = now();
      return false;
    }
    this.waitingSince = 0;
    const length = 1 + packets.count;
    this.skip(length);
    this.cycles += length;
    this.gpu.packets++;
    packets.execute();
    if (this.gpu.port.stalled) this.stalledWords = length;
    return true;
  }

  private fetch(left: u32): bool {
    const gpu = this.gpu;
    const packets = this.packets;
    packets.address = this.addressOf(0);
    if (!this.readWords(0, 1)) return false;
    if (this.level > 0 && gpu.bitFlipFault.take()) packets.words[0] ^= 1;

    const header = packets.header;
    const count = payloadWordsOf(header);
    this.starvedAt = -1;
    if (typeOf(header) != REGISTER_PACKET && typeOf(header) != OPCODE_PACKET) this.reject("is not of type 4 or 7");
    else if (!hasGoodParity(header)) this.reject("has a wrong parity bit");
    else if (count < left) return this.readWords(1, count) && packets.decode();
    else if (this.level > 0) this.reject("runs past the end of its indirect buffer");
    else this.starvedAt = gpu.get(RB_WPTR);
    return false;
  }

  /** Reads some words of the packet in hand. In the ring they may wrap around. */
  private readWords(first: u32, count: u32): bool {
    const memory = this.gpu.memory;
    const to = changetype<usize>(this.packets.words) + 4 * first;
    const straight = this.level > 0 ? count : min(count, this.ringWords() - this.ringIndex(first));
    const isRead =
      memory.read(this.addressOf(first), to, 4 * straight) &&
      memory.read(this.addressOf(first + straight), to + 4 * straight, 4 * (count - straight));
    this.fetchStalled = this.gpu.port.stalled;
    if (!isRead && !this.fetchStalled) this.fail(CpError.HardwareFault);
    return isRead;
  }

  private ringWords(): u32 {
    return 2 << min(this.gpu.get(RB_BUFSZ), MAX_BUFSZ);
  }

  private ringIndex(ahead: u32): u32 {
    return (this.gpu.get(RB_RPTR) + ahead) & (this.ringWords() - 1);
  }

  private addressOf(ahead: u32): u64 {
    const gpu = this.gpu;
    if (this.level == 0) return gpu.get64(RB_BASE) + 4 * this.ringIndex(ahead);
    return gpu.get64(gpu.layout.ibBase[this.level - 1]) + 4 * u64(this.consumed[this.level - 1] + ahead);
  }

  private wordsLeft(): u32 {
    const gpu = this.gpu;
    if (this.level > 0) return gpu.get(gpu.layout.ibLeft[this.level - 1]);
    return (gpu.get(RB_WPTR) - gpu.get(RB_RPTR)) & (this.ringWords() - 1);
  }

  private skip(count: u32): void {
    const gpu = this.gpu;
    if (this.level == 0) {
      gpu.set(RB_RPTR, this.ringIndex(count));
      return;
    }
    gpu.set(gpu.layout.ibLeft[this.level - 1], this.wordsLeft() - count);
    this.consumed[this.level - 1] += count;
  }

  /** The hardware drops the high bits of a write pointer that is past the ring. */
  checkWritePointer(): void {
    const gpu = this.gpu;
    const pointer = gpu.get(RB_WPTR);
    if (pointer < this.ringWords()) return;
    gpu.badConfiguration.report("the write pointer is {0}, in a ring of {1} words", pointer, this.ringWords());
  }
}
