import { text } from "../../machine/trace";
import { CommandProcessor } from "./command-processor";
import { Gpu } from "./gpu";
import {
  commandOf,
  firstRegisterOf,
  isRendering,
  MAX_PAYLOAD_WORDS,
  Opcode,
  opcodeOf,
  payloadWordsOf,
  REGISTER_NUMBER,
  REGISTER_PACKET,
  typeOf,
} from "./pm4";
import { CpError, Interrupt, RB_RPTR_ADDR, SECURE } from "./registers";

const ZAP_BYTES_PER_CYCLE: u32 = 64;

// The first word of EVENT_WRITE.
const EVENT: u32 = 0xff;
const CACHE_FLUSH_TS: u32 = 4;
const EVENT_IRQ: u32 = 1 << 31;
// Of WAIT_REG_MEM.
const FUNCTION: u32 = 7;
const SIGNED_COMPARE: u32 = 1 << 3;
const POLL_MEMORY: u32 = 1 << 4;
// Of REG_RMW.
const SRC1_ADD: u32 = 1 << 29;
const SRC1_IS_REG: u32 = 1 << 30;
const SRC0_IS_REG: u32 = 1 << 31;
// Of MEM_TO_MEM, whose lowest bits negate its three sources.
const DOUBLE: u32 = 1 << 29;
const MAX_SOURCES: u32 = 3;

const enum Comparison {
  Always,
  Less,
  LessOrEqual,
  Equal,
  NotEqual,
  GreaterOrEqual,
  Greater,
}

/** What the microcode does for each packet. */
export class Packets {
  /** The packet in hand, header first. It is fetched anew in each step. */
  readonly words: StaticArray<u32> = new StaticArray<u32>(1 + MAX_PAYLOAD_WORDS);
  address: u64 = 0;
  @saved private initialised: bool = false;
  @saved private protectedMode: bool = true;

  constructor(
    private readonly gpu: Gpu,
    private readonly cp: CommandProcessor,
  ) {}

  get header(): u32 {
    return this.words[0];
  }

  get count(): u32 {
    return payloadWordsOf(this.header);
  }

  /** The opcode, or zero for a register write. */
  private get opcode(): u32 {
    return typeOf(this.header) == REGISTER_PACKET ? 0 : opcodeOf(this.header);
  }

  /** Traces the packet, and says whether it may be executed. */
  decode(): bool {
    const cp = this.cp;
    const command = commandOf(this.opcode);
    const writesRegisters = typeOf(this.header) == REGISTER_PACKET;
    if (!cp.isWaiting) this.trace(command ? command.name : writesRegisters ? "registers" : "rendering");

    if (!this.initialised && this.opcode != Opcode.MeInit) cp.reject("comes before ME_INIT");
    else if (!command && !writesRegisters && !isRendering(this.opcode)) cp.reject("has an unknown opcode");
    else if (command && this.count < command.leastWords) cp.reject("is too short for its opcode");
    else if (command && command.privileged && cp.level > 0) cp.reject("may stand only in the ring");
    else return true;
    return false;
  }

  mustWait(): bool {
    const words = this.words;
    if (this.opcode == Opcode.WaitMemGte) return i32(this.gpu.memory.load32(this.pair(2))) < i32(words[4]);
    if (this.opcode != Opcode.WaitRegMem) return false;
    const value = words[1] & POLL_MEMORY ? this.gpu.memory.load32(this.pair(2)) : this.readRegister(words[2]);
    // Flipping the sign bits makes an unsigned comparison a signed one.
    const bias: u32 = words[1] & SIGNED_COMPARE ? 1 << 31 : 0;
    return !holds(words[1] & FUNCTION, (value & words[5]) ^ bias, words[4] ^ bias);
  }

  execute(): void {
    const gpu = this.gpu;
    const words = this.words;
    if (typeOf(this.header) == REGISTER_PACKET) {
      this.writeRegisters(firstRegisterOf(this.header), this.count);
      return;
    }
    switch (this.opcode) {
      case Opcode.MeInit:
        this.initialised = true;
        break;
      case Opcode.IndirectBuffer:
      case Opcode.IndirectBufferPfd:
      case Opcode.IndirectBufferChain:
        this.cp.enter(this.pair(1), words[3], this.opcode == Opcode.IndirectBufferChain);
        break;
      case Opcode.MemWrite:
        gpu.memory.write(this.pair(1), this.pointerTo(3), 4 * (this.count - 2));
        break;
      case Opcode.RegToMem:
        this.registersToMemory(words[1] & REGISTER_NUMBER, max((words[1] >> 18) & 0xfff, 1), this.pair(2));
        break;
      case Opcode.MemToReg:
        this.memoryToRegisters(words[1] & REGISTER_NUMBER, max((words[1] >> 19) & 0x7ff, 1), this.pair(2));
        break;
      case Opcode.MemToMem:
        this.sumMemory(words[1]);
        break;
      case Opcode.RegRmw:
        this.modifyRegister(words[1]);
        break;
      case Opcode.EventWrite:
        this.signalEvent(words[1]);
        break;
      case Opcode.WhereAmI:
        this.cp.publishReadPointer(this.pair(1));
        break;
      case Opcode.ContextSwitchYield:
        this.cp.publishReadPointer(gpu.get64(RB_RPTR_ADDR));
        gpu.offerPreemption();
        break;
      case Opcode.SetProtectedMode:
        this.protectedMode = (words[1] & 1) != 0;
        break;
      case Opcode.SetSecureMode:
        this.setSecureMode((words[1] & 1) != 0);
        break;
      case Opcode.SmmuTableUpdate:
        if (gpu.contexts.first) gpu.contexts.first!.switchTable(words[4], this.pair(1), words[3]);
        break;
      default:
        if (isRendering(this.opcode)) gpu.unimplemented("the packet with opcode {0:x} is passed over", this.opcode);
    }
  }

  private trace(name: string): void {
    const gpu = this.gpu;
    if (!gpu.traced) return;
    const count = this.count;
    const place = text(this.cp.level == 0 ? "ring" : this.cp.level == 1 ? "ib1" : "ib2");
    if (typeOf(this.header) == REGISTER_PACKET) {
      const first = firstRegisterOf(this.header);
      gpu.trace("pm4", "{0:s} {1:x}: write {2} registers from {3:x}", place, this.address, count, first);
    } else if (this.opcode == Opcode.MemWrite && count >= 3) {
      gpu.trace("pm4", "{0:s} {1:x}: MEM_WRITE {2:x} to {3:x}", place, this.address, this.words[3], this.pair(1));
    } else if (this.opcode == Opcode.EventWrite && count >= 4) {
      gpu.trace("pm4", "{0:s} {1:x}: EVENT_WRITE fence {2} to {3:x}", place, this.address, this.words[4], this.pair(2));
    } else if (this.opcode == Opcode.IndirectBuffer && count >= 3) {
      const message = "{0:s} {1:x}: INDIRECT_BUFFER of {2} words at {3:x}";
      gpu.trace("pm4", message, place, this.address, this.words[3], this.pair(1));
    } else {
      const message = count > 0 ? "{0:s} {1:x}: {2:s} {3:x}" : "{0:s} {1:x}: {2:s}";
      gpu.trace("pm4", message, place, this.address, text(name), this.words[1]);
    }
  }

  private pair(index: u32): u64 {
    return load<u64>(this.pointerTo(index));
  }

  private pointerTo(index: u32): usize {
    return changetype<usize>(this.words) + 4 * index;
  }

  /** Writes the words after the header to consecutive registers. Any of them may stop or reset the GPU. */
  private writeRegisters(first: u32, count: u32): void {
    for (let i: u32 = 0; i < count; i++) this.writeRegister(first + i, this.words[1 + i]);
  }

  private registersToMemory(first: u32, count: u32, address: u64): void {
    for (let i: u32 = 0; i < count; i++) this.words[1 + i] = this.readRegister(first + i);
    this.cp.cycles += count;
    if (this.cp.mayRun()) this.gpu.memory.write(address, this.pointerTo(1), 4 * count);
  }

  private memoryToRegisters(first: u32, count: u32, address: u64): void {
    this.gpu.memory.read(address, this.pointerTo(1), 4 * count);
    this.cp.cycles += count;
    this.writeRegisters(first, count);
  }

  private sumMemory(control: u32): void {
    const memory = this.gpu.memory;
    let sum: u64 = 0;
    for (let source: u32 = 0; source < min((this.count - 3) / 2, MAX_SOURCES); source++) {
      const address = this.pair(4 + 2 * source);
      const value = control & DOUBLE ? memory.load64(address) : u64(memory.load32(address));
      sum += (control >> source) & 1 ? -value : value;
    }
    memory.store(this.pair(2), sum, control & DOUBLE ? 8 : 4);
  }

  private modifyRegister(control: u32): void {
    const words = this.words;
    const mask = control & SRC0_IS_REG ? this.readRegister(words[2]) : words[2];
    const operand = control & SRC1_IS_REG ? this.readRegister(words[3]) : words[3];
    const value = rotl(this.readRegister(control) & mask, (control >> 24) & 31);
    this.writeRegister(control & REGISTER_NUMBER, control & SRC1_ADD ? value + operand : value | operand);
  }

  private signalEvent(control: u32): void {
    if (this.count >= 4) this.gpu.memory.store(this.pair(2), this.words[4], 4);
    if (this.gpu.port.stalled) return;
    if ((control & EVENT) == CACHE_FLUSH_TS && control & EVENT_IRQ) this.gpu.interrupt(Interrupt.CacheFlushTimestamp);
  }

  private setSecureMode(secure: bool): void {
    const gpu = this.gpu;
    if (!secure && gpu.isSet(SECURE)) {
      if (!gpu.hasZapShader) {
        gpu.secureMode.report("SET_SECURE_MODE with no zap shader; have the secure world load or resume it first");
        this.cp.lockUp();
        return;
      }
      gpu.trace("zap", "the zap shader clears {0} bytes of GMEM", gpu.memory.gmemBytes);
      gpu.memory.clearGmem();
      this.cp.cycles += gpu.memory.gmemBytes / ZAP_BYTES_PER_CYCLE;
    }
    gpu.set(SECURE, u32(secure));
  }

  private readRegister(operand: u32): u32 {
    const register = operand & REGISTER_NUMBER;
    return this.mayTouch(register, false) ? this.gpu.readRegister(register) : 0;
  }

  private writeRegister(register: u32, value: u32): void {
    if (this.mayTouch(register, true)) this.gpu.writeRegister(register, value);
  }

  private mayTouch(register: u32, write: bool): bool {
    const gpu = this.gpu;
    if (!this.cp.mayRun()) return false;
    if (!this.protectedMode || !gpu.isSet(gpu.layout.protectionOn)) return true;
    for (let entry: u32 = 0; entry < gpu.layout.protect.count; entry++) {
      if (!gpu.forbids(entry, register, write)) continue;
      const message = "the packet at {0:x} {1:s} register {2:x}, which CP_PROTECT[{3}] forbids";
      gpu.protectedRegister.report(message, this.address, text(write ? "writes" : "reads"), register, entry);
      gpu.set(gpu.layout.protectStatus, gpu.describeRefusal(register, write));
      this.cp.fail(CpError.Protection);
      return false;
    }
    return true;
  }
}

function holds(comparison: Comparison, value: u32, reference: u32): bool {
  switch (comparison) {
    case Comparison.Less:
      return value < reference;
    case Comparison.LessOrEqual:
      return value <= reference;
    case Comparison.Equal:
      return value == reference;
    case Comparison.NotEqual:
      return value != reference;
    case Comparison.GreaterOrEqual:
      return value >= reference;
    case Comparison.Greater:
      return value > reference;
    default:
      return true;
  }
}
