import { config } from "../../../machine/config";
import { Device } from "../../../machine/device";
import { RegisterMap } from "../../../machine/registers";
import { BUSY_REPROGRAMMED, Check, Rule, Severity } from "../../../machine/rules";
import { scheduler, Timer } from "../../../machine/scheduler";
import { SpiPart } from "../../../machine/spi";
import { MICROSECOND, MILLISECOND } from "../../../machine/time";
import { Channel, Fault, Gauge } from "../../../machine/world";
import { ERASED, FLASH_NOT_ENABLED, FLASH_NOT_ERASED, FLASH_PROTECTED, FlashCells, PAGE_WRAP } from "../flash-cells";
import { Action, Command, commandFor, PAGE_BYTES, parameterByte, WHOLE_CHIP } from "./commands";

const SPI_FRAMING = new Rule(
  "spi-framing",
  Severity.Error,
  "A command comes on the wrong lines, at the wrong data rate or with the wrong dummy cycles.",
);

const registers = new RegisterMap("spi-nor", 1);
const SR1 = registers.add("SR1", 0).retained();
const BUSY = SR1.bit("BUSY", 0);
const WRITE_ENABLED = SR1.bit("WEL", 1);
const BLOCK_PROTECT = SR1.field("BP", 4, 2);
const FROM_BOTTOM = SR1.bit("TB", 5);
const BY_SECTOR = SR1.bit("SEC", 6);
SR1.bit("SRP0", 7).noEffect();
const SR2 = registers.add("SR2", 1).retained();
const QUAD_ENABLED = SR2.bit("QE", 1);
const COMPLEMENT = SR2.bit("CMP", 6);

const MANUFACTURER: u8 = 0xef;
const FAMILY: u8 = 0x60;
const ADDRESS_BYTES: u32 = 3;
const SECTOR_BYTES: u32 = 4 << 10;
const BLOCK_BYTES: u32 = 64 << 10;
const PROTECT_ALL: u32 = 7;

// Far shorter than a real chip's, since a driver polls all the while, and each nanosecond of that is an instruction.
const PROGRAM_NS: u64 = 100 * MICROSECOND;
const SECTOR_ERASE_NS: u64 = MILLISECOND;
/** An erase goes on in steps of a block, each this long. */
const BLOCK_ERASE_NS: u64 = 250 * MICROSECOND;

/** A message on the channel "changes", either way, is an offset and then the bytes there. */
const OFFSET_BYTES: u32 = 4;

const enum Phase {
  /** Not selected, or no longer listening. */
  Deaf,
  Opcode,
  Address,
  Dummy,
  Data,
}

/** A serial NOR flash of the Winbond W25Q..DW kind. It acts on a command that changes it once it is deselected. */
export class SpiNor extends Device implements SpiPart {
  private readonly changes: Channel = this.channel("changes");
  private readonly contents: Channel = this.channel("contents");
  private readonly working: Timer = this.timer("working");
  private readonly framing: Check = this.rule(SPI_FRAMING);
  private readonly whileBusy: Check = this.rule(BUSY_REPROGRAMMED);
  private readonly notEnabled: Check = this.rule(FLASH_NOT_ENABLED);
  private readonly notErased: Check = this.rule(FLASH_NOT_ERASED);
  private readonly isProtected: Check = this.rule(FLASH_PROTECTED);
  private readonly pageWrap: Check = this.rule(PAGE_WRAP);
  private readonly bitFlip: Fault = this.fault("bit-flip", "The next byte that is read has its lowest bit inverted.");
  private readonly wornOut: Fault = this.fault("worn-out", "The next program or erase changes nothing.");
  private readonly stuckBusy: Fault = this.fault("stuck-busy", "The next program or erase never ends.");

  @retained private readonly cells: FlashCells = new FlashCells(config.u32("bytes", 4 << 20));
  @saved private phase: Phase = Phase.Deaf;
  @saved private opcode: u8 = 0;
  @saved private address: u32 = 0;
  /** Bytes so far in this phase, or in the dummy phase cycles. */
  @saved private count: u32 = 0;
  /** What a write has brought, for the chip to take its time over. */
  @saved private readonly buffer: StaticArray<u8> = new StaticArray<u8>(PAGE_BYTES);
  @saved private workAddress: u32 = 0;
  @saved private bytesToErase: u32 = 0;
  @saved private programs: bool = false;

  constructor() {
    super(registers);
    this.provide<SpiPart>("spi", this);
    this.gauge("size", "How much the chip holds.", "bytes");
  }

  measure(_gauge: Gauge): f64 {
    return this.cells.bytes;
  }

  onReset(): void {
    this.becomeIdle();
  }

  spiSelect(selected: bool): void {
    const command = commandFor(this.opcode);
    if (!selected && command && this.phase == Phase.Data) this.execute(command);
    this.phase = selected && this.alive ? Phase.Opcode : Phase.Deaf;
  }

  spiTransfer(byte: u8, width: u32): u8 {
    const command = commandFor(this.opcode);
    if (this.phase == Phase.Opcode) this.takeOpcode(byte, width);
    else if (this.phase == Phase.Dummy) this.spiIdle(8 / width);
    else if (command && this.phase != Phase.Deaf) return this.takeByte(command, byte, width);
    return ERASED;
  }

  spiIdle(cycles: u32): void {
    const command = commandFor(this.opcode);
    if (!command || cycles == 0 || this.phase == Phase.Deaf) return;
    const total = this.count + cycles;
    if (this.phase != Phase.Dummy || total > command.dummyCycles) {
      this.framing.report("command {0:x} gets more dummy cycles than its {1}", this.opcode, command.dummyCycles);
      this.phase = Phase.Deaf;
    } else if (total == command.dummyCycles) {
      this.enter(Phase.Data);
    } else {
      this.count = total;
    }
  }

  onTimer(_timer: Timer): void {
    if (this.programs) this.programPage();
    const bytes = min(this.bytesToErase, BLOCK_BYTES);
    this.cells.erase(this.workAddress, bytes);
    this.announce(this.workAddress, bytes);
    this.workAddress += bytes;
    this.bytesToErase -= bytes;
    if (this.bytesToErase > 0) this.working.after(BLOCK_ERASE_NS);
    else this.becomeIdle();
  }

  onReceive(channel: Channel, from: usize, bytes: u32): u32 {
    if (channel != this.changes) return bytes;
    for (let i = OFFSET_BYTES; i < bytes; i++)
      this.cells.replace(load<u32>(from) + i - OFFSET_BYTES, load<u8>(from + i));
    return bytes;
  }

  onFetch(channel: Channel, to: usize, capacity: u32): u32 {
    if (channel != this.contents) return 0;
    if (capacity >= this.cells.bytes) this.cells.copyTo(to, 0, this.cells.bytes);
    return this.cells.bytes;
  }

  private becomeIdle(): void {
    this.lower(SR1, BUSY.mask | WRITE_ENABLED.mask);
  }

  private enter(phase: Phase): void {
    this.phase = phase;
    this.count = 0;
  }

  private takeOpcode(opcode: u8, width: u32): void {
    const command = commandFor(opcode);
    this.opcode = opcode;
    this.address = 0;
    this.phase = Phase.Deaf;
    if (!this.hasWidth(width, 1)) return;
    if (!command) {
      this.unimplemented("command {0:x} has no model", opcode);
    } else if (this.isSet(BUSY) && command.action != Action.ReadStatus) {
      this.whileBusy.report("command {0:x} comes while the flash is busy, and is ignored", opcode);
    } else if (command.quad && !this.isSet(QUAD_ENABLED)) {
      this.framing.report("command {0:x} needs four lines, but QE is clear", opcode);
    } else {
      if (command.action == Action.Program) this.buffer.fill(ERASED);
      this.enter(command.addressWidth ? Phase.Address : Phase.Data);
    }
  }

  private hasWidth(width: u32, wanted: u32): bool {
    if (width == wanted) return true;
    this.framing.report("command {0:x} gets {1} bits in a cycle where it takes {2}", this.opcode, width, wanted);
    this.phase = Phase.Deaf;
    return false;
  }

  private takeByte(command: Command, byte: u8, width: u32): u8 {
    const isData = this.phase == Phase.Data;
    if (!this.hasWidth(width, isData ? command.dataWidth : command.addressWidth)) return ERASED;
    if (isData) return this.exchange(command, byte, this.count++);
    this.address = (this.address << 8) | byte;
    if (++this.count == ADDRESS_BYTES) this.enter(command.dummyCycles ? Phase.Dummy : Phase.Data);
    return ERASED;
  }

  private exchange(command: Command, byte: u8, index: u32): u8 {
    const address = this.address + index;
    switch (command.action) {
      case Action.Read:
        return this.cells.read(address) ^ u8(this.bitFlip.take());
      case Action.ReadId:
        return index == 0 ? MANUFACTURER : index == 1 ? FAMILY : index == 2 ? u8(ctz(this.cells.bytes)) : 0;
      case Action.ReadParameters:
        return parameterByte(address, this.cells.bytes);
      case Action.ReadStatus:
        return u8(this.get(command.argument ? SR2 : SR1));
      case Action.Program:
      case Action.WriteStatus:
        this.buffer[address % PAGE_BYTES] = byte;
    }
    return ERASED;
  }

  private execute(command: Command): void {
    const action = command.action;
    if (action == Action.EnableWrite || action == Action.DisableWrite) {
      this.set(WRITE_ENABLED, u32(action == Action.EnableWrite));
    }
    const bringsData = (action == Action.Program || action == Action.WriteStatus) && this.count > 0;
    if (!bringsData && action != Action.Erase) return;
    if (!this.isSet(WRITE_ENABLED)) {
      this.notEnabled.report("command {0:x} comes with no write enable before it, and is ignored", this.opcode);
    } else if (action == Action.WriteStatus) {
      this.writeStatus(command.argument);
    } else if (action == Action.Program) {
      this.startProgram();
    } else {
      this.startErase(command.argument == WHOLE_CHIP ? this.cells.bytes : command.argument);
    }
  }

  private writeStatus(first: u32): void {
    if (first == 0) this.set(SR1, this.buffer[0] | WRITE_ENABLED.mask);
    if (first == 1 || this.count > 1) this.set(SR2, this.buffer[1 - first]);
    this.programs = false;
    this.set(BUSY, 1);
    this.working.after(PROGRAM_NS);
  }

  private startProgram(): void {
    if ((this.address % PAGE_BYTES) + this.count > PAGE_BYTES) {
      this.pageWrap.report("{0} bytes at {1:x} run past their page, and wrap to its start", this.count, this.address);
    }
    this.programs = this.startWork(PAGE_BYTES, PROGRAM_NS);
  }

  private startErase(bytes: u32): void {
    this.programs = false;
    if (this.startWork(bytes, SECTOR_ERASE_NS)) this.bytesToErase = bytes;
  }

  /** Becomes busy with the aligned range around the address. Returns whether that range is to change. */
  private startWork(bytes: u32, durationNs: u64): bool {
    this.workAddress = this.address & (this.cells.bytes - 1) & ~(bytes - 1);
    if (this.protects(this.workAddress) || this.protects(this.workAddress + bytes - 1)) {
      this.isProtected.report("command {0:x} at {1:x} is ignored: BP protects that", this.opcode, this.workAddress);
      this.set(WRITE_ENABLED, 0);
      return false;
    }
    this.trace("flash", "command {0:x} changes {1} bytes at {2:x}", this.opcode, bytes, this.workAddress);
    this.set(BUSY, 1);
    if (!this.stuckBusy.take()) this.working.after(durationNs);
    return !this.wornOut.take();
  }

  private protects(address: u32): bool {
    const level = this.get(BLOCK_PROTECT);
    const size = this.cells.bytes;
    let bytes = level == PROTECT_ALL ? size : 0;
    if (level > 0 && level < PROTECT_ALL) {
      const blocks = max(BLOCK_BYTES, size / 64) << (level - 1);
      bytes = this.isSet(BY_SECTOR) ? SECTOR_BYTES << min<u32>(level - 1, 3) : blocks;
    }
    const distance = this.isSet(FROM_BOTTOM) ? address : size - 1 - address;
    return this.isSet(COMPLEMENT) ? distance >= bytes : distance < bytes;
  }

  private programPage(): void {
    let spoilt: u32 = 0;
    for (let i: u32 = 0; i < PAGE_BYTES; i++) if (!this.cells.program(this.workAddress + i, this.buffer[i])) spoilt++;
    if (spoilt) this.notErased.report("{0} bytes of the page at {1:x} were not erased first", spoilt, this.workAddress);
    this.announce(this.workAddress, PAGE_BYTES);
  }

  /** Tells the host, which may keep the contents in a file. */
  private announce(address: u32, bytes: u32): void {
    scheduler.spend(bytes * 4);
    for (let done: u32 = 0; done < bytes; done += SECTOR_BYTES) {
      const part = min(bytes - done, SECTOR_BYTES);
      const message = this.changes.reserve(OFFSET_BYTES + part);
      store<u32>(message, address + done);
      this.cells.copyTo(message + OFFSET_BYTES, address + done, part);
    }
  }
}
