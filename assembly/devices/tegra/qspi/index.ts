import { Device } from "../../../machine/device";
import { Fifo } from "../../../machine/fifo";
import { Link } from "../../../machine/link";
import { Field, Register } from "../../../machine/registers";
import { BAD_CONFIGURATION, BUSY_REPROGRAMMED, Check, FIFO_OVERRUN, FIFO_UNDERRUN } from "../../../machine/rules";
import { scheduler, Timer } from "../../../machine/scheduler";
import { SpiPart } from "../../../machine/spi";
import { text } from "../../../machine/trace";
import { WireOut } from "../../../machine/wire";
import { waits } from "../../../machine/witness";
import { Fault } from "../../../machine/world";
import * as reg from "./registers";

const FIFO_DEPTH: u32 = 64;
const TRIGGER_WORDS: StaticArray<u8> = [1, 4, 8, 16];
/** How many FIFO words move in one step of virtual time. */
const WORDS_PER_STEP: u32 = 32;
const WORK_PER_WORD: u32 = 100;
const MAX_LOG2_LINES: u32 = 2;
const NONE_SELECTED: u32 = 0xff;
const PICOSECONDS_PER_TAP: u64 = 40;
const PICOSECONDS: u64 = 1_000_000_000_000;

function bitsPerCycle(log2Lines: u32, doubleRate: u32): u32 {
  return 1 << (min(log2Lines, MAX_LOG2_LINES) + doubleRate);
}

/**
 * A half-duplex SPI master on one, two or four lines. A transfer is a number of packets, each sent from its top byte
 * down. With DMA the bus waits for the FIFOs; without, it runs on, and they under- or overflow.
 */
export class Qspi extends Device {
  private readonly irq: WireOut = this.wireOut("irq");
  private readonly receiveRequest: WireOut = this.wireOut("request.rx");
  private readonly transmitRequest: WireOut = this.wireOut("request.tx");
  private readonly bus: Link<SpiPart> = this.link<SpiPart>("spi.bus");
  private readonly step: Timer = this.timer("step");
  private readonly overrun: Check = this.rule(FIFO_OVERRUN);
  private readonly underrun: Check = this.rule(FIFO_UNDERRUN);
  private readonly reprogrammed: Check = this.rule(BUSY_REPROGRAMMED);
  private readonly badConfiguration: Check = this.rule(BAD_CONFIGURATION);
  private readonly fifoError: Fault = this.fault("fifo-error", "The next transfer ends with a FIFO error.");
  private readonly hang: Fault = this.fault("hang", "The next transfer never ends.");

  @saved private readonly toSend: Fifo<u32> = new Fifo<u32>(FIFO_DEPTH);
  @saved private readonly received: Fifo<u32> = new Fifo<u32>(FIFO_DEPTH);
  /** COMMAND1 as it was when the transfer started. */
  @saved private command: u32 = 0;
  @saved private packetsLeft: u32 = 0;
  @saved private wordsInStep: u32 = 0;
  /** Cycles of commands, addresses and dummies, which the next step takes on top of its own. */
  @saved private extraCycles: u32 = 0;
  /** A combined sequence's command and address go out once, however many transfers follow under one select. */
  @saved private preambleSent: bool = false;
  @saved private hung: bool = false;
  @saved private samplesLate: bool = false;
  /** A reset must still let go of the part. */
  @retained private selected: u32 = NONE_SELECTED;

  constructor(private readonly hasCombinedSequences: bool) {
    super(reg.registers);
  }

  valueOf(register: Register, index: u32): u32 {
    if (register == reg.RX_FIFO) return this.received.peek();
    if (register != reg.FIFO_STATUS) return this.get(register, index);
    const rx = this.received;
    const tx = this.toSend;
    const rxStatus = reg.RX_EMPTY.encode(u32(rx.empty)) | reg.RX_FULL.encode(u32(rx.full));
    const txStatus = reg.TX_EMPTY.encode(u32(tx.empty)) | reg.TX_FULL.encode(u32(tx.full));
    const counts = reg.RX_FULL_COUNT.encode(rx.count) | reg.TX_EMPTY_COUNT.encode(tx.room);
    return this.get(register) | rxStatus | txStatus | counts;
  }

  afterRead(register: Register, _index: u32): void {
    if (register != reg.RX_FIFO) return;
    if (this.received.empty) this.flag(reg.RX_UNDERFLOW, this.underrun, "read of {register}, which is empty");
    this.received.pop();
  }

  afterWrite(register: Register, _index: u32, written: u32, previous: u32): void {
    if (register == reg.TX_FIFO) {
      if (!this.toSend.push(written)) this.flag(reg.TX_OVERFLOW, this.overrun, "write to {register}, which is full");
    } else if (register == reg.FIFO_STATUS) {
      if (reg.TX_FLUSH.isSetIn(written)) this.toSend.clear();
      if (reg.RX_FLUSH.isSetIn(written)) this.received.clear();
    } else if (register == reg.COMMAND1 || register == reg.DMA_CTL || register == reg.DMA_BLK) {
      if (this.packetsLeft == 0 && this.isStarted()) this.start();
      else if (this.packetsLeft > 0 && !this.isStarted()) this.stop();
      else if (this.packetsLeft > 0 && written != previous)
        this.reprogrammed.report("{register} changes during a transfer");
    }
  }

  onTimer(_timer: Timer): void {
    const part = this.bus.at(this.selected);
    for (let i = min(this.wordsInStep, this.wordsReady()); i > 0; i--) this.moveWord(part);
    scheduler.spend(this.wordsInStep * WORK_PER_WORD);
    if (this.packetsLeft == 0) this.finish(part);
  }

  update(): void {
    this.driveSelect();
    if (!this.step.pending && !this.hung && this.clock.running) this.scheduleStep();
    this.receiveRequest.drive(this.received.count >= TRIGGER_WORDS[this.get(reg.RX_TRIGGER)]);
    this.transmitRequest.drive(this.toSend.room >= TRIGGER_WORDS[this.get(reg.TX_TRIGGER)]);
    const errors = (this.get(reg.FIFO_STATUS) >> reg.RX_UNDERFLOW.shift) & ~this.get(reg.MASKED_ERRORS) & 0xf;
    this.irq.drive(errors != 0 || (this.isSet(reg.READY) && !this.isSet(reg.READY_MASKED)));
  }

  describeWaits(): void {
    if (this.packetsLeft == 0 || this.step.pending) return;
    let state = reg.TRANSMITS.isSetIn(this.command) ? "waits for data in TX_FIFO" : "waits for room in RX_FIFO";
    if (this.hung) state = "has hung";
    else if (!this.clock.running) state = "waits for the clock, which is off";
    waits("a transfer {0:s}, with {1} packets left", text(state), this.packetsLeft);
  }

  private isStarted(): bool {
    return this.isSet(reg.START_PIO) || this.isSet(reg.START_DMA);
  }

  private get isCombined(): bool {
    return this.hasCombinedSequences && this.isSet(reg.COMBINED);
  }

  private get width(): u32 {
    return bitsPerCycle(reg.LOG2_LINES.of(this.command), reg.DOUBLE_RATE.of(this.command));
  }

  private get packetBytes(): u32 {
    return reg.BITS_LESS_ONE.of(this.command) / 8 + 1;
  }

  private get packetsPerWord(): u32 {
    return reg.PACKED.isSetIn(this.command) ? 4 / this.packetBytes : 1;
  }

  private driveSelect(): void {
    const asserted = this.isSet(reg.SELECT_BY_SOFTWARE) ? !this.isSet(reg.SELECT_LEVEL) : this.packetsLeft > 0;
    const selected = asserted ? this.get(reg.CHIP_SELECT) : NONE_SELECTED;
    if (selected == this.selected) return;
    const before = this.bus.at(this.selected);
    const after = this.bus.at(selected);
    this.selected = selected;
    this.preambleSent = false;
    if (before) before.spiSelect(false);
    if (after) after.spiSelect(true);
  }

  private start(): void {
    this.command = this.get(reg.COMMAND1);
    this.packetsLeft = this.get(reg.PACKETS_LESS_ONE) + 1;
    this.hung = this.hang.take();
    this.extraCycles = this.get(reg.DUMMY_CYCLES);
    this.set(reg.PACKETS_DONE, 0);
    this.checkSettings();
    this.driveSelect();
    if (this.isCombined && !this.preambleSent) this.sendPreamble(this.bus.at(this.selected));
  }

  private checkSettings(): void {
    const bits = this.get(reg.BITS_LESS_ONE) + 1;
    if (bits % 8 != 0 || (bits == 24 && this.isSet(reg.PACKED))) {
      this.badConfiguration.report("a transfer starts with packets of {0} bits; it takes 8, 16 or 32", bits);
    }
    if (this.get(reg.TRANSMITS) == this.get(reg.RECEIVES) || this.get(reg.LOG2_LINES) > MAX_LOG2_LINES) {
      this.badConfiguration.report("COMMAND1 {0:x} must choose one direction, and 1, 2 or 4 lines", this.command);
    }
    const delayPs = (this.get(reg.TX_TAPS) + this.get(reg.RX_TAPS)) * PICOSECONDS_PER_TAP;
    const beatsHz = this.clock.rateHz << this.get(reg.DOUBLE_RATE);
    this.samplesLate = this.isSet(reg.RECEIVES) && delayPs * beatsHz >= PICOSECONDS;
    if (this.samplesLate) {
      this.badConfiguration.report("tap delays of {0} ps miss data that changes {1} times a second", delayPs, beatsHz);
    }
  }

  /** The command and the address, each from its low byte up, and then the dummy cycles. */
  private sendPreamble(part: SpiPart | null): void {
    for (let index: u32 = 0; index < reg.SEQUENCE_VALUE.count; index++) {
      const width = bitsPerCycle(this.get(reg.SEQUENCE_LOG2_LINES, index), this.get(reg.SEQUENCE_DOUBLE_RATE, index));
      const bits = min<u32>(this.get(reg.SEQUENCE_BITS_LESS_ONE, index) + 1, 32);
      for (let shift: u32 = 0; shift < bits; shift += 8) {
        if (part) part.spiTransfer(u8(this.get(reg.SEQUENCE_VALUE, index) >> shift), width);
      }
      this.extraCycles += bits / width;
    }
    if (part) part.spiIdle(this.get(reg.DUMMY_CYCLES));
    this.preambleSent = true;
  }

  private wordsReady(): u32 {
    const words = min((this.packetsLeft + this.packetsPerWord - 1) / this.packetsPerWord, WORDS_PER_STEP);
    if (!this.isSet(reg.START_DMA)) return words;
    return min(words, reg.TRANSMITS.isSetIn(this.command) ? this.toSend.count : this.received.room);
  }

  private scheduleStep(): void {
    this.wordsInStep = this.wordsReady();
    if (this.wordsInStep == 0) return;
    const packets = min(this.wordsInStep * this.packetsPerWord, this.packetsLeft);
    this.step.after(this.clock.duration(this.extraCycles + (packets * this.packetBytes * 8) / this.width));
    this.extraCycles = 0;
  }

  private moveWord(part: SpiPart | null): void {
    const transmits = reg.TRANSMITS.isSetIn(this.command);
    if (transmits && this.toSend.empty)
      this.flag(reg.TX_UNDERFLOW, this.underrun, "a transfer runs out of data to send");
    const sent = transmits ? this.toSend.pop() : u32(-1);
    const packets = min(this.packetsPerWord, this.packetsLeft);
    const bytes = this.packetBytes;
    const width = this.width;
    let word: u32 = 0;
    for (let i: u32 = 0; i < packets * bytes; i++) {
      const shift = 8 * (i - (i % bytes) + (bytes - 1 - (i % bytes)));
      let byte = part ? part.spiTransfer(u8(sent >> shift), width) : u8(0xff);
      if (this.samplesLate) byte = u8(u32(byte) << (width >> reg.DOUBLE_RATE.of(this.command)));
      word |= u32(byte) << shift;
    }
    this.packetsLeft -= packets;
    this.set(reg.PACKETS_DONE, this.get(reg.PACKETS_DONE) + packets);
    if (reg.RECEIVES.isSetIn(this.command) && !this.received.push(word)) {
      this.flag(reg.RX_OVERFLOW, this.overrun, "a transfer brings more data than the receive FIFO holds");
    }
  }

  private finish(part: SpiPart | null): void {
    if (part && !this.isCombined) part.spiIdle(this.get(reg.DUMMY_CYCLES));
    if (this.fifoError.take()) {
      const error = reg.TRANSMITS.isSetIn(this.command) ? reg.TX_UNDERFLOW : reg.RX_OVERFLOW;
      this.raise(reg.FIFO_STATUS, error.mask | reg.ANY_ERROR.mask);
    }
    this.stop();
    this.set(reg.READY, 1);
  }

  private stop(): void {
    this.packetsLeft = 0;
    this.step.cancel();
    this.set(reg.START_PIO, 0);
    this.set(reg.START_DMA, 0);
  }

  private flag(error: Field, check: Check, message: string): void {
    if (!this.isSet(error)) check.report(message);
    this.raise(reg.FIFO_STATUS, error.mask | reg.ANY_ERROR.mask);
  }
}
