import { Device } from "../../machine/device";
import { Fifo } from "../../machine/fifo";
import { I2cPart } from "../../machine/i2c";
import { Link } from "../../machine/link";
import { Register, RegisterMap, TRAIT_COUNT } from "../../machine/registers";
import { BAD_CONFIGURATION, Check, FIFO_OVERRUN, FIFO_UNDERRUN } from "../../machine/rules";
import { Timer } from "../../machine/scheduler";
import { text } from "../../machine/trace";
import { WireOut } from "../../machine/wire";
import { waits } from "../../machine/witness";
import { Fault, Gauge } from "../../machine/world";

const registers = new RegisterMap("i2c");
const CNFG = registers.add("CNFG", 0x00);
CNFG.bit("SEND", 9).selfClearing().unmodelled();
const PACKET_MODE = CNFG.bit("PACKET_MODE_EN", 10);
CNFG.bit("NEW_MASTER_FSM", 11).resetTo(1).noEffect();
CNFG.field("DEBOUNCE_CNT", 14, 12).noEffect();
CNFG.bit("MULTI_MASTER_MODE", 17).noEffect();
const STATUS = registers.add("STATUS", 0x1c).readOnly();
const BUSY = STATUS.bit("BUSY", 8);
registers.add("SL_CNFG", 0x20).noEffect();
registers.add("SL_ADDR1", 0x2c).noEffect();
registers.add("SL_ADDR2", 0x30).noEffect();
registers.add("TLOW_SEXT", 0x34).noEffect();
const TX_FIFO = registers.add("TX_PACKET_FIFO", 0x50).selfClearing();
const RX_FIFO = registers.add("RX_FIFO", 0x54).readOnly();
const PACKET_STATUS = registers.add("PACKET_TRANSFER_STATUS", 0x58).readOnly();
const NO_ACK_FOR_DATA = PACKET_STATUS.bit("NOACK_FOR_DATA", 2);
const NO_ACK_FOR_ADDRESS = PACKET_STATUS.bit("NOACK_FOR_ADDR", 3);
const BYTES_DONE = PACKET_STATUS.field("TRANSFER_BYTENUM", 15, 4);
const TRANSFER_COMPLETE = PACKET_STATUS.bit("TRANSFER_COMPLETE", 24);
const FIFO_CONTROL = registers.add("FIFO_CONTROL", 0x5c);
const RX_FLUSH = FIFO_CONTROL.bit("RX_FIFO_FLUSH", 0).selfClearing();
const TX_FLUSH = FIFO_CONTROL.bit("TX_FIFO_FLUSH", 1).selfClearing();
const RX_TRIGGER = FIFO_CONTROL.field("RX_FIFO_TRIG", 4, 2);
const TX_TRIGGER = FIFO_CONTROL.field("TX_FIFO_TRIG", 7, 5);
const FIFO_STATUS = registers.add("FIFO_STATUS", 0x60).readOnly();
const RX_FULL_COUNT = FIFO_STATUS.field("RX_FIFO_FULL_CNT", 3, 0);
const TX_EMPTY_COUNT = FIFO_STATUS.field("TX_FIFO_EMPTY_CNT", 7, 4);
const INT_MASK = registers.add("INTERRUPT_MASK", 0x64);
const INT_STATUS = registers.add("INTERRUPT_STATUS", 0x68).writeOneToClear();
const RX_REQUEST = INT_STATUS.bit("RFIFO_DATA_REQ", 0);
const TX_REQUEST = INT_STATUS.bit("TFIFO_DATA_REQ", 1);
const ARBITRATION_LOST = INT_STATUS.bit("ARB_LOST", 2);
const NO_ACK = INT_STATUS.bit("NOACK", 3);
const RX_UNDERFLOW = INT_STATUS.bit("RFIFO_UNF", 4);
const TX_OVERFLOW = INT_STATUS.bit("TFIFO_OVF", 5);
const ALL_PACKETS_COMPLETE = INT_STATUS.bit("ALL_PACKETS_XFER_COMPLETE", 6);
const PACKET_COMPLETE = INT_STATUS.bit("PACKET_XFER_COMPLETE", 7);
const BUS_CLEAR_DONE = INT_STATUS.bit("BUS_CLEAR_DONE", 11);
const CLK_DIVISOR = registers.add("CLK_DIVISOR", 0x6c);
CLK_DIVISOR.field("HSMODE", 15, 0).resetTo(1).noEffect();
const DIVISOR = CLK_DIVISOR.field("STD_FAST_MODE", 31, 16).resetTo(0x19);
const BUS_CLEAR_CONFIG = registers.add("BUS_CLEAR_CONFIG", 0x84);
const BUS_CLEAR_ENABLE = BUS_CLEAR_CONFIG.bit("BC_ENABLE", 0);
const BUS_CLEARED = registers.add("BUS_CLEAR_STATUS", 0x88).readOnly().bit("BC_STATUS", 0);
registers.add("CONFIG_LOAD", 0x8c).selfClearing();
registers.add("CLKEN_OVERRIDE", 0x90).noEffect();
const TIMING_0 = registers.add("INTERFACE_TIMING_0", 0x94);
const TLOW = TIMING_0.field("TLOW", 5, 0).resetTo(4);
const THIGH = TIMING_0.field("THIGH", 13, 8).resetTo(2);
registers.add("INTERFACE_TIMING_1", 0x98).noEffect();
registers.add("HS_INTERFACE_TIMING_0", 0x9c).noEffect();
registers.add("HS_INTERFACE_TIMING_1", 0xa0).noEffect();

// A packet starts with three words in the transmit FIFO. They are no registers, but have fields like them.
const header = new RegisterMap("i2c-packet");
const PROTOCOL = header.add("GENERIC", 0).field("PROTOCOL", 7, 4);
const BYTES_LESS_ONE = header.add("SIZE", 4).field("PAYLOAD_SIZE", 11, 0);
const SPECIFIC = header.add("SPECIFIC", 8);
const ADDRESS = SPECIFIC.field("SLAVE_ADDR", 7, 1);
const CONTINUE = SPECIFIC.bit("CONTINUE_XFER", 15);
const REPEAT_START = SPECIFIC.bit("REPEAT_START", 16);
const TEN_BIT_ADDRESS = SPECIFIC.bit("ADDRESS_MODE", 18);
const READ = SPECIFIC.bit("READ", 19);
const IGNORE_NO_ACK = SPECIFIC.bit("CONTINUE_ON_NACK", 21);
const HEADER_WORDS: u32 = 3;
const PROTOCOL_I2C: u32 = 1;

const FIFO_DEPTH: u32 = 8;
/** Eight bits and the acknowledge. */
const CYCLES_PER_BYTE: u64 = 9;
const NO_ADDRESS: u32 = 0xffff;

const enum Phase {
  Header,
  Address,
  Data,
  BusClear,
  /** After an error, until the transmit FIFO is flushed. */
  Halted,
}

/** The camera's controller sits behind host1x, which spreads the same registers out. */
function behindHost1x(): RegisterMap {
  const map = new RegisterMap("i2c-vi");
  for (let i = 0; i < registers.registers.length; i++) {
    const original = registers.registers[i];
    const copy = map.add(original.name, 0xc00 + original.offset * 4).resetTo(original.resetValue);
    for (let trait = 0; trait < TRAIT_COUNT; trait++) copy.mark(trait, original.bitsThatAre(trait));
    for (let j = 0; j < original.fields.length; j++) copy.fields.push(original.fields[j]);
  }
  return map;
}
const viRegisters = behindHost1x();

/** An I2C master in packet mode. Each byte takes its nine bus cycles, and the bus waits while a FIFO does. */
export class I2c extends Device {
  private readonly irq: WireOut = this.wireOut("irq");
  private readonly receiveRequest: WireOut = this.wireOut("request.rx");
  private readonly transmitRequest: WireOut = this.wireOut("request.tx");
  private readonly bus: Link<I2cPart> = this.link<I2cPart>("i2c.bus");
  private readonly byteDone: Timer = this.timer("byteDone");
  private readonly overrun: Check = this.rule(FIFO_OVERRUN);
  private readonly underrun: Check = this.rule(FIFO_UNDERRUN);
  private readonly badConfiguration: Check = this.rule(BAD_CONFIGURATION);
  private readonly noAck: Fault = this.fault("nack", "The next address is not acknowledged.");
  private readonly lostArbitration: Fault = this.fault("lost-arbitration", "The next start loses arbitration.");
  private readonly stuckClock: Fault = this.fault("stuck-clock", "A part holds the clock low in the next transfer.");

  @saved private readonly toSend: Fifo<u32> = new Fifo<u32>(FIFO_DEPTH);
  @saved private readonly received: Fifo<u32> = new Fifo<u32>(FIFO_DEPTH);
  @saved private phase: Phase = Phase.Header;
  /** The last word of the packet's header. */
  @saved private packet: u32 = 0;
  @saved private bytes: u32 = 0;
  @saved private bytesDone: u32 = 0;
  @saved private shiftRegister: u32 = 0;
  /** The part that has been addressed since the last stop. */
  @saved private address: u32 = NO_ADDRESS;

  constructor(forVi: bool) {
    super(forVi ? viRegisters : registers);
    this.gauge("rate", "The rate of the bus clock.", "Hz");
  }

  measure(_gauge: Gauge): f64 {
    // Drivers stop the clock between transfers.
    const source = this.clock.source;
    return f64(source ? source.rateHz : this.clock.rateHz) / f64(this.ticksPerCycle());
  }

  valueOf(register: Register, _index: u32): u32 {
    const slot = register.slot;
    if (slot == RX_FIFO.slot) return this.received.peek();
    if (slot == STATUS.slot) return BUSY.encode(u32(this.phase == Phase.Address || this.phase == Phase.Data));
    if (slot != FIFO_STATUS.slot) return this.get(register);
    return RX_FULL_COUNT.encode(this.received.count) | TX_EMPTY_COUNT.encode(this.toSend.room);
  }

  afterRead(register: Register, _index: u32): void {
    if (register.slot != RX_FIFO.slot) return;
    if (this.received.empty) {
      this.set(RX_UNDERFLOW, 1);
      this.underrun.report("read of {register}, which is empty");
    }
    this.received.pop();
  }

  afterWrite(register: Register, _index: u32, written: u32, _previous: u32): void {
    const slot = register.slot;
    if (slot == TX_FIFO.slot && !this.toSend.push(written)) {
      this.set(TX_OVERFLOW, 1);
      this.overrun.report("word {0:x} is written to a full transmit FIFO, and lost", written);
    } else if (slot == FIFO_CONTROL.slot) {
      if (RX_FLUSH.isSetIn(written)) this.received.clear();
      if (TX_FLUSH.isSetIn(written)) this.toSend.clear();
      if (TX_FLUSH.isSetIn(written) && this.phase == Phase.Halted) this.phase = Phase.Header;
    } else if (slot == BUS_CLEAR_CONFIG.slot && BUS_CLEAR_ENABLE.isSetIn(written)) {
      this.phase = Phase.BusClear;
    }
  }

  onTimer(_timer: Timer): void {
    if (this.phase == Phase.Address) this.sendAddress();
    else if (this.phase == Phase.Data) this.moveByte();
    else if (this.phase == Phase.BusClear) this.finishBusClear();
  }

  update(): void {
    if (this.phase == Phase.Header && this.isSet(PACKET_MODE) && this.toSend.count >= HEADER_WORDS) this.takeHeader();
    if (!this.byteDone.pending && this.canGoOn()) {
      this.byteDone.after(this.clock.duration(CYCLES_PER_BYTE * this.ticksPerCycle()));
    }
    this.set(RX_REQUEST, u32(this.received.count > this.get(RX_TRIGGER)));
    this.set(TX_REQUEST, u32(this.toSend.room > this.get(TX_TRIGGER)));
    this.receiveRequest.drive(this.isSet(RX_REQUEST));
    this.transmitRequest.drive(this.isSet(TX_REQUEST));
    this.irq.drive((this.get(INT_STATUS) & this.get(INT_MASK)) != 0);
  }

  describeWaits(): void {
    if (this.phase == Phase.Header || this.byteDone.pending) return;
    let state = READ.isSetIn(this.packet) ? "waits for room in RX_FIFO" : "waits for data in TX_FIFO";
    if (this.phase == Phase.Halted) state = "has halted, and waits for a flush or a reset";
    else if (!this.clock.running) state = "waits for the clock, which is off";
    const address = ADDRESS.of(this.packet);
    waits("a transfer with {0:x} {1:s}, after {2} of {3} bytes", address, text(state), this.bytesDone, this.bytes);
  }

  private ticksPerCycle(): u64 {
    return u64(this.get(TLOW) + this.get(THIGH) + 2) * (this.get(DIVISOR) + 1);
  }

  private takeHeader(): void {
    const continues = CONTINUE.isSetIn(this.packet) && this.address != NO_ADDRESS;
    const protocol = PROTOCOL.of(this.toSend.pop());
    this.bytes = BYTES_LESS_ONE.of(this.toSend.pop()) + 1;
    this.packet = this.toSend.pop();
    this.bytesDone = 0;
    this.set(PACKET_STATUS, 0);
    this.phase = continues ? Phase.Data : Phase.Address;
    if (protocol == PROTOCOL_I2C) return;
    this.badConfiguration.report("a packet's header names protocol {0}, where I2C is 1", protocol);
    this.phase = Phase.Halted;
  }

  /** Whether the bus has a byte to move, and room for it. */
  private canGoOn(): bool {
    if (this.phase != Phase.Data) return this.phase == Phase.Address || this.phase == Phase.BusClear;
    if (READ.isSetIn(this.packet)) return !this.received.full;
    return this.bytesDone % 4 != 0 || !this.toSend.empty;
  }

  private sendAddress(): void {
    const reads = READ.isSetIn(this.packet);
    // No part here has a ten-bit address.
    const address = TEN_BIT_ADDRESS.isSetIn(this.packet) ? NO_ADDRESS : ADDRESS.of(this.packet);
    if (address != this.address) this.sendStop();
    this.phase = Phase.Halted;
    if (this.stuckClock.take()) return;
    if (this.lostArbitration.take()) {
      this.set(ARBITRATION_LOST, 1);
      return;
    }
    const part = this.bus.at(this.noAck.take() ? NO_ADDRESS : address);
    const acknowledged = part ? part.i2cStart(address, reads) : false;
    const verb = text(reads ? "read of" : "write of");
    this.trace(
      "i2c",
      "{0:s} {1} bytes at {2:x}: {3:s}",
      verb,
      this.bytes,
      address,
      text(acknowledged ? "ACK" : "NACK"),
    );
    if (acknowledged) this.address = address;
    if (acknowledged || IGNORE_NO_ACK.isSetIn(this.packet)) {
      this.phase = Phase.Data;
      return;
    }
    // The first word was on its way out already.
    if (!reads) this.toSend.pop();
    this.giveUp(NO_ACK_FOR_ADDRESS.mask);
  }

  private moveByte(): void {
    const part = this.bus.at(this.address);
    const shift = (this.bytesDone % 4) * 8;
    const last = ++this.bytesDone == this.bytes;
    if (READ.isSetIn(this.packet)) {
      if (shift == 0) this.shiftRegister = 0;
      this.shiftRegister |= u32(part ? part.i2cRead() : 0xff) << shift;
      if (shift == 24 || last) this.received.push(this.shiftRegister);
    } else {
      if (shift == 0) this.shiftRegister = this.toSend.pop();
      const acknowledged = part ? part.i2cWrite(u8(this.shiftRegister >> shift)) : false;
      if (!acknowledged && !IGNORE_NO_ACK.isSetIn(this.packet)) {
        this.giveUp(NO_ACK_FOR_DATA.mask);
        return;
      }
    }
    this.set(BYTES_DONE, this.bytesDone);
    if (last) this.finishPacket();
  }

  private finishPacket(): void {
    this.phase = Phase.Header;
    this.set(TRANSFER_COMPLETE, 1);
    this.set(PACKET_COMPLETE, 1);
    if (this.packet & (CONTINUE.mask | REPEAT_START.mask)) return;
    this.sendStop();
    this.set(ALL_PACKETS_COMPLETE, 1);
  }

  private giveUp(cause: u32): void {
    this.raise(PACKET_STATUS, cause);
    this.set(NO_ACK, 1);
    this.sendStop();
    this.phase = Phase.Halted;
  }

  private finishBusClear(): void {
    this.sendStop();
    this.set(BUS_CLEAR_ENABLE, 0);
    this.set(BUS_CLEARED, 1);
    this.set(BUS_CLEAR_DONE, 1);
    this.phase = Phase.Header;
  }

  private sendStop(): void {
    const part = this.bus.at(this.address);
    this.address = NO_ADDRESS;
    if (part) part.i2cStop();
  }
}
