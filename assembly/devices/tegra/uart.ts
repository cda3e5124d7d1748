import { ClockIn } from "../../machine/clock";
import { Device } from "../../machine/device";
import { Fifo } from "../../machine/fifo";
import { Register, RegisterMap } from "../../machine/registers";
import { Check, FIFO_OVERRUN } from "../../machine/rules";
import { Timer } from "../../machine/scheduler";
import { WireOut } from "../../machine/wire";
import { Channel } from "../../machine/world";

const registers = new RegisterMap("uart");
// The first three offsets each stand for several registers, so the model keeps their values itself.
const THR_DLAB = registers.add("THR_DLAB", 0x00).selfClearing();
const IER_DLAB = registers.add("IER_DLAB", 0x04).selfClearing();
const IE_RHR = IER_DLAB.bit("IE_RHR", 0);
const IE_THR = IER_DLAB.bit("IE_THR", 1);
const IE_RXS = IER_DLAB.bit("IE_RXS", 2);
const IE_RX_TIMEOUT = IER_DLAB.bit("IE_RX_TIMEOUT", 4);
const IE_EORD = IER_DLAB.bit("IE_EORD", 5);
const IIR_FCR = registers.add("IIR_FCR", 0x08).selfClearing();
const FIFO_ENABLE = IIR_FCR.bit("FCR_EN_FIFO", 0);
const RX_CLEAR = IIR_FCR.bit("RX_CLR", 1);
const TX_CLEAR = IIR_FCR.bit("TX_CLR", 2);
const RX_TRIGGER = IIR_FCR.field("RX_TRIG", 7, 6);
const LCR = registers.add("LCR", 0x0c);
const WORD_SIZE = LCR.field("WD_SIZE", 1, 0);
const TWO_STOP_BITS = LCR.bit("STOP", 2);
const PARITY = LCR.bit("PAR", 3);
LCR.bit("SET_B", 6).unmodelled();
const DLAB = LCR.bit("DLAB", 7);
const MCR = registers.add("MCR", 0x10);
const DTR = MCR.bit("DTR", 0);
const RTS = MCR.bit("RTS", 1);
const OUT1 = MCR.bit("OUT1", 2);
const OUT2 = MCR.bit("OUT2", 3);
const LOOPBACK = MCR.bit("LOOPBK", 4);
MCR.field("FLOW_CONTROL", 6, 5).noEffect();
const LSR = registers.add("LSR", 0x14).readOnly();
const DATA_READY = LSR.bit("RDR", 0);
const OVERRUN = LSR.bit("OVRF", 1);
const THR_EMPTY = LSR.bit("THRE", 5);
const TRANSMITTER_EMPTY = LSR.bit("TMTY", 6);
const TX_FIFO_FULL = LSR.bit("TX_FIFO_FULL", 8);
const RX_FIFO_EMPTY = LSR.bit("RX_FIFO_EMPTY", 9);
const MSR = registers.add("MSR", 0x18).readOnly();
const CTS = MSR.bit("CTS", 4);
const DSR = MSR.bit("DSR", 5);
const RING = MSR.bit("RI", 6);
const CARRIER = MSR.bit("CD", 7);
registers.add("SPR", 0x1c);
registers.add("IRDA_CSR", 0x20).unmodelled();
registers.add("ASR", 0x3c).unmodelled();

/** The low four bits of IIR. */
const enum Cause {
  None = 0x1,
  TransmitterEmpty = 0x2,
  Received = 0x4,
  EndOfData = 0x8,
  LineStatus = 0x6,
  ReceiveTimeout = 0xc,
}
const IIR_FIFOS_ENABLED: u32 = 0xc0;

const FIFO_DEPTH: u32 = 32;
const TRIGGER_LEVELS: StaticArray<u8> = [1, 4, 8, 16];
const CYCLES_PER_BIT: u64 = 16;
const TIMEOUT_CHARACTERS: u64 = 4;

/**
 * A 16550 with Tegra's receive timeout and DMA requests. Bytes leave at the baud rate; the host's arrive at once,
 * whenever the FIFO has room.
 */
export class Uart extends Device {
  private readonly irq: WireOut = this.wireOut("irq");
  private readonly receiveRequest: WireOut = this.wireOut("request.rx");
  private readonly transmitRequest: WireOut = this.wireOut("request.tx");
  private readonly line: Channel = this.channel("line");
  private readonly sending: Timer = this.timer("sending");
  private readonly lineIdle: Timer = this.timer("lineIdle");
  private readonly overrun: Check = this.rule(FIFO_OVERRUN);

  @saved private readonly received: Fifo<u8> = new Fifo<u8>(FIFO_DEPTH);
  @saved private readonly toSend: Fifo<u8> = new Fifo<u8>(FIFO_DEPTH);
  @saved private shiftRegister: u8 = 0;
  @saved private divisor: u16 = 0;
  @saved private interruptEnable: u32 = 0;
  @saved private fifoControl: u32 = 0;
  @saved private emptyUnacknowledged: bool = false;
  @saved private timedOut: bool = false;
  @saved private endOfData: bool = false;

  constructor() {
    super(registers);
  }

  valueOf(register: Register, index: u32): u32 {
    if (register == THR_DLAB) return this.isSet(DLAB) ? this.divisor & 0xff : this.received.peek();
    if (register == IER_DLAB) return this.isSet(DLAB) ? this.divisor >> 8 : this.interruptEnable;
    if (register == IIR_FCR) return this.cause() | (FIFO_ENABLE.isSetIn(this.fifoControl) ? IIR_FIFOS_ENABLED : 0);
    if (register == LSR) return this.lineStatus();
    if (register == MSR) return this.modemStatus();
    return this.get(register, index);
  }

  afterRead(register: Register, _index: u32): void {
    if (register == THR_DLAB && !this.isSet(DLAB)) {
      this.received.pop();
      this.timedOut = false;
      if (!this.received.empty) this.restartTimeout();
    } else if (register == IIR_FCR) {
      const cause = this.cause();
      if (cause == Cause.TransmitterEmpty) this.emptyUnacknowledged = false;
      if (cause == Cause.EndOfData) this.endOfData = false;
    } else if (register == LSR) {
      this.set(OVERRUN, 0);
    }
  }

  afterWrite(register: Register, _index: u32, written: u32, _previous: u32): void {
    if (register == THR_DLAB) {
      if (this.isSet(DLAB)) this.divisor = (this.divisor & 0xff00) | u8(written);
      else this.transmit(u8(written));
    } else if (register == IER_DLAB) {
      if (this.isSet(DLAB)) this.divisor = (this.divisor & 0xff) | u16(written << 8);
      else this.enableInterrupts(written & 0x3f);
    } else if (register == IIR_FCR) {
      this.fifoControl = written;
      if (RX_CLEAR.isSetIn(written)) this.received.clear();
      if (TX_CLEAR.isSetIn(written)) this.toSend.clear();
    }
  }

  onTimer(timer: Timer): void {
    if (timer == this.lineIdle) {
      this.timedOut = true;
      this.endOfData = IE_EORD.isSetIn(this.interruptEnable);
      return;
    }
    if (this.isSet(LOOPBACK)) this.receive(this.shiftRegister);
    this.sendNext();
  }

  onClock(_clock: ClockIn): void {
    if (this.clock.running && !this.sending.pending) this.sendNext();
  }

  onReceive(_channel: Channel, from: usize, bytes: u32): u32 {
    if (!this.alive || !this.clock.running || this.isSet(LOOPBACK)) return 0;
    const taken = min(bytes, this.received.room);
    for (let i: u32 = 0; i < taken; i++) this.receive(load<u8>(from + i));
    return taken;
  }

  update(): void {
    this.irq.drive(this.cause() != Cause.None);
    this.receiveRequest.drive(this.received.count >= this.triggerLevel());
    this.transmitRequest.drive(this.toSend.room >= FIFO_DEPTH / 2);
  }

  private cause(): Cause {
    const enabled = this.interruptEnable;
    if (IE_RXS.isSetIn(enabled) && this.isSet(OVERRUN)) return Cause.LineStatus;
    if (IE_RHR.isSetIn(enabled) && this.received.count >= this.triggerLevel()) return Cause.Received;
    if (IE_RX_TIMEOUT.isSetIn(enabled) && this.timedOut && !this.received.empty) return Cause.ReceiveTimeout;
    if (IE_EORD.isSetIn(enabled) && this.endOfData) return Cause.EndOfData;
    if (IE_THR.isSetIn(enabled) && this.emptyUnacknowledged) return Cause.TransmitterEmpty;
    return Cause.None;
  }

  private triggerLevel(): u32 {
    return FIFO_ENABLE.isSetIn(this.fifoControl) ? TRIGGER_LEVELS[RX_TRIGGER.of(this.fifoControl)] : 1;
  }

  private lineStatus(): u32 {
    let status = this.get(LSR) | (this.received.empty ? RX_FIFO_EMPTY.mask : DATA_READY.mask);
    if (this.toSend.empty) status |= THR_EMPTY.mask;
    if (this.toSend.empty && !this.sending.pending) status |= TRANSMITTER_EMPTY.mask;
    if (this.toSend.full) status |= TX_FIFO_FULL.mask;
    return status;
  }

  private modemStatus(): u32 {
    if (!this.isSet(LOOPBACK)) return CTS.mask | DSR.mask | CARRIER.mask;
    const handshake = CTS.encode(this.get(RTS)) | DSR.encode(this.get(DTR));
    return handshake | RING.encode(this.get(OUT1)) | CARRIER.encode(this.get(OUT2));
  }

  private enableInterrupts(enabled: u32): void {
    if (IE_THR.isSetIn(enabled & ~this.interruptEnable) && this.toSend.empty) this.emptyUnacknowledged = true;
    this.interruptEnable = enabled;
  }

  private transmit(byte: u8): void {
    this.emptyUnacknowledged = false;
    if (!this.toSend.push(byte)) this.overrun.report("byte {0:x} is written to a full transmit FIFO, and lost", byte);
    if (!this.sending.pending) this.sendNext();
  }

  private sendNext(): void {
    if (this.toSend.empty || !this.clock.running) return;
    this.shiftRegister = this.toSend.pop();
    // The host hears a byte as it starts, so the last one before a power-off is not lost.
    if (!this.isSet(LOOPBACK)) this.line.sendByte(this.shiftRegister);
    if (this.toSend.empty) this.emptyUnacknowledged = true;
    this.sending.after(this.durationOf(1));
  }

  private receive(byte: u8): void {
    if (!this.received.push(byte)) this.set(OVERRUN, 1);
    this.restartTimeout();
  }

  private restartTimeout(): void {
    this.lineIdle.after(this.durationOf(TIMEOUT_CHARACTERS));
  }

  private durationOf(characters: u64): u64 {
    const bits = 7 + this.get(WORD_SIZE) + this.get(PARITY) + this.get(TWO_STOP_BITS);
    return this.clock.duration(characters * CYCLES_PER_BIT * bits * max<u64>(this.divisor, 1));
  }
}
