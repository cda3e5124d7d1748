import { CanFrame, CanMedium, CanNode, CanOutcome } from "../../../machine/can";
import { config } from "../../../machine/config";
import { Link } from "../../../machine/link";
import { ParallelPart } from "../../../machine/parallel-bus";
import { Field, Register } from "../../../machine/registers";
import { BUSY_REPROGRAMMED, Check, FIFO_OVERRUN, FIFO_UNDERRUN } from "../../../machine/rules";
import { Timer } from "../../../machine/scheduler";
import { durationOf } from "../../../machine/time";
import { WireOut } from "../../../machine/wire";
import { isAccepted, MAX_FRAME_BYTES, parseFrame, parseInformation, storedByte, storedBytes } from "./sja1000-frames";
import * as reg from "./sja1000-registers";

const FILTER_BYTES: u32 = 8;
const PASSIVE_ERRORS: u32 = 128;
const MAX_ERRORS: u32 = 255;
const SEND_ERROR_WEIGHT: u32 = 8;
/** A node comes back from bus-off after 128 idle times of eleven bits. */
const RECOVERY_BITS: u32 = 128 * 11;

/** What ECC holds: the kind of error, its direction, and the part of the frame. */
const enum ErrorCode {
  BitInSentData = 0x0a,
  StuffInReceivedData = 0xaa,
  NoAcknowledgement = 0xd9,
}

const SET_IN_RESET_MODE: Register[] = [
  reg.BTR0,
  reg.BTR1,
  reg.OCR,
  reg.EWLR,
  reg.RXERR,
  reg.TXERR,
  reg.RBSA,
  reg.RX_FIFO,
];

/** NXP's stand-alone CAN controller, in PeliCAN mode. Its registers are `stride` bytes apart. */
export class Sja1000 extends ParallelPart implements CanNode {
  private readonly oscillatorHz: u64 = config.u64("oscillatorHz", 16_000_000);
  private readonly stride: u32 = config.u32("stride", 1);
  private readonly irq: WireOut = this.wireOut("irq");
  private readonly medium: Link<CanMedium> = this.link<CanMedium>("medium");
  private readonly recovery: Timer = this.timer("recovery");
  private readonly busy: Check = this.rule(BUSY_REPROGRAMMED);
  private readonly overrun: Check = this.rule(FIFO_OVERRUN);
  private readonly underrun: Check = this.rule(FIFO_UNDERRUN);
  private readonly scratch: CanFrame = new CanFrame();
  @saved private readonly filter: StaticArray<u8> = new StaticArray<u8>(FILTER_BYTES);
  @saved private readonly outgoing: StaticArray<u8> = new StaticArray<u8>(MAX_FRAME_BYTES);
  @saved private fifoBytes: u32 = 0;
  /** CMR as it was written to start the present transmission, with any abort since. */
  @saved private request: u32 = 0;
  @saved private passive: bool = false;
  // ALC and ECC each hold their first event until they are read.
  @saved private lossCaptured: bool = false;
  @saved private errorCaptured: bool = false;

  constructor() {
    super(reg.registers);
    this.accessNs = 50;
    this.provide<CanNode>("node", this);
  }

  access(offset: u32, bytes: u32, value: u64, write: bool): u64 {
    // With its registers spread out, it hangs on the lowest byte lane alone.
    return super.access(offset / this.stride, this.stride == 1 ? bytes : 1, value, write);
  }

  valueOf(register: Register, index: u32): u32 {
    if (register == reg.TX_BUFFER) return this.outgoing[index];
    if (register != reg.FRAME) return this.get(register, index);
    if (this.isSet(reg.RESET_MODE)) return index < FILTER_BYTES ? this.filter[index] : 0;
    return this.get(reg.RX_FIFO, this.fifoIndex(index));
  }

  afterRead(register: Register, _index: u32): void {
    if (register == reg.IR) this.set(reg.IR, 0);
    else if (register == reg.ALC) this.lossCaptured = false;
    else if (register == reg.ECC) this.errorCaptured = false;
  }

  afterWrite(register: Register, index: u32, written: u32, previous: u32): void {
    const inReset = this.isSet(reg.RESET_MODE);
    if (register == reg.MOD) {
      this.changeMode(previous);
    } else if (register == reg.CMR) {
      if (!inReset) this.command(written);
    } else if (register == reg.FRAME) {
      if (inReset && index < FILTER_BYTES) this.filter[index] = u8(written);
      else if (!inReset && this.isSet(reg.BUFFER_FREE)) this.outgoing[index] = u8(written);
      else if (!inReset) this.busy.report("{register} is written while a frame waits to be sent; wait for SR.TBS");
    } else if (
      !inReset &&
      (SET_IN_RESET_MODE.includes(register) || (register == reg.CDR && !this.isSet(reg.PELICAN)))
    ) {
      this.set(register, previous, index);
      this.busy.report("{register} is written outside reset mode, and stays as it was; set MOD.RM first");
    } else if (register == reg.TXERR) {
      this.set(reg.BUS_OFF, u32(written == MAX_ERRORS));
    }
  }

  onTimer(_timer: Timer): void {
    this.set(reg.BUS_OFF, 0);
    this.set(reg.TXERR, 0);
    this.wakeBus();
  }

  update(): void {
    const errors = max(this.get(reg.TXERR), this.get(reg.RXERR));
    const warning = this.isSet(reg.BUS_OFF) || errors >= this.get(reg.EWLR);
    if (warning != this.isSet(reg.ERROR_WARNING)) this.signal(reg.ON_ERROR_WARNING);
    this.set(reg.ERROR_WARNING, u32(warning));
    const passive = errors >= PASSIVE_ERRORS;
    if (passive != this.passive) this.signal(reg.ON_ERROR_PASSIVE);
    this.passive = passive;
    this.set(reg.HAS_RECEIVED, u32(this.isSet(reg.RMC)));
    this.set(reg.ON_RECEIVE, 0);
    if (this.isSet(reg.RMC)) this.signal(reg.ON_RECEIVE);
    this.irq.drive(this.isSet(reg.IR));
  }

  bitRateHz(): f64 {
    const isOff = this.isSet(reg.RESET_MODE) || this.isSet(reg.BUS_OFF) || !this.isSet(reg.PELICAN);
    return isOff ? 0 : f64(this.oscillatorHz) / this.cyclesPerBit;
  }

  acknowledges(): bool {
    return !this.isSet(reg.LISTEN_ONLY);
  }

  flagsErrors(): bool {
    return this.acknowledges() && !this.passive;
  }

  offer(frame: CanFrame): bool {
    if (this.isSet(reg.BUFFER_FREE) || this.bitRateHz() == 0) return false;
    parseFrame(this.outgoing, frame);
    return true;
  }

  winArbitration(): void {
    this.set(reg.SENDING, 1);
  }

  loseArbitration(bit: u32): void {
    if (!this.lossCaptured) {
      this.set(reg.ALC, bit);
      this.signal(reg.ON_ARBITRATION_LOST);
    }
    this.lossCaptured = true;
    if (reg.ABORT.isSetIn(this.request)) this.releaseBuffer();
    this.update();
  }

  finishSending(frame: CanFrame, outcome: CanOutcome): void {
    if (!this.isSet(reg.SENDING)) return;
    this.set(reg.SENDING, 0);
    const unanswered = outcome == CanOutcome.Unacknowledged;
    if (outcome == CanOutcome.Delivered || (unanswered && this.isSet(reg.SELF_TEST))) {
      if (this.isSet(reg.TXERR)) this.set(reg.TXERR, this.get(reg.TXERR) - 1);
      if (reg.SELF_RECEIVE.isSetIn(this.request) && !reg.TRANSMIT.isSetIn(this.request)) this.receive(frame);
      this.set(reg.COMPLETE, 1);
      this.releaseBuffer();
    } else {
      this.captureError(unanswered ? ErrorCode.NoAcknowledgement : ErrorCode.BitInSentData);
      if (reg.ABORT.isSetIn(this.request)) this.releaseBuffer();
      // A node that is alone on the bus goes passive, and no further.
      const errors = this.get(reg.TXERR) + (unanswered && this.passive ? 0 : SEND_ERROR_WEIGHT);
      if (errors > MAX_ERRORS) this.goBusOff();
      else this.set(reg.TXERR, errors);
    }
    this.update();
  }

  receive(frame: CanFrame): void {
    if (this.isSet(reg.RXERR)) this.set(reg.RXERR, min(this.get(reg.RXERR), PASSIVE_ERRORS) - 1);
    if (isAccepted(frame, this.filter, this.isSet(reg.SINGLE_FILTER))) this.enqueue(frame);
    this.update();
  }

  receiveError(): void {
    this.captureError(ErrorCode.StuffInReceivedData);
    if (this.acknowledges()) this.set(reg.RXERR, min(this.get(reg.RXERR) + 1, MAX_ERRORS));
    this.update();
  }

  private get cyclesPerBit(): u32 {
    return 2 * (this.get(reg.PRESCALER) + 1) * (3 + this.get(reg.SEGMENT1) + this.get(reg.SEGMENT2));
  }

  private fifoIndex(place: u32): u32 {
    return (this.get(reg.RBSA) + place) % reg.FIFO_BYTES;
  }

  /** An event is recorded only if it is enabled when it happens. */
  private signal(event: Field): void {
    this.raise(reg.IR, event.mask & this.get(reg.IER));
  }

  private changeMode(previous: u32): void {
    if (reg.RESET_MODE.isSetIn(previous)) {
      if (this.isSet(reg.RESET_MODE)) return;
      if (!this.isSet(reg.PELICAN)) this.unimplemented("BasicCAN mode has no model; set CDR.PELICAN");
      if (this.isSet(reg.BUS_OFF))
        this.recovery.after(durationOf(RECOVERY_BITS * this.cyclesPerBit, this.oscillatorHz));
      this.wakeBus();
      return;
    }
    // The other bits change only from reset mode.
    const resets = this.isSet(reg.RESET_MODE);
    this.set(reg.MOD, previous);
    if (resets) this.enterResetMode();
  }

  private enterResetMode(): void {
    this.set(reg.RESET_MODE, 1);
    this.set(reg.IR, 0);
    this.set(reg.RMC, 0);
    this.set(reg.OVERRUN, 0);
    this.set(reg.SENDING, 0);
    this.set(reg.BUFFER_FREE, 1);
    this.fifoBytes = 0;
    this.recovery.cancel();
  }

  private goBusOff(): void {
    this.enterResetMode();
    this.set(reg.BUS_OFF, 1);
    this.set(reg.TXERR, PASSIVE_ERRORS - 1);
    this.set(reg.RXERR, 0);
    this.passive = false;
    this.signal(reg.ON_ERROR_WARNING);
  }

  private command(command: u32): void {
    if (reg.CLEAR_OVERRUN.isSetIn(command)) this.set(reg.OVERRUN, 0);
    if (reg.RELEASE_RECEIVED.isSetIn(command)) this.dequeue();
    if (!this.isSet(reg.BUFFER_FREE)) {
      if (!reg.ABORT.isSetIn(command)) return;
      // A frame that is on the wire goes on, but is not tried again.
      this.request |= reg.ABORT.mask;
      if (!this.isSet(reg.SENDING)) this.releaseBuffer();
    } else if ((reg.TRANSMIT.isSetIn(command) || reg.SELF_RECEIVE.isSetIn(command)) && this.acknowledges()) {
      this.request = command;
      this.set(reg.BUFFER_FREE, 0);
      this.set(reg.COMPLETE, 0);
      this.wakeBus();
    }
  }

  private releaseBuffer(): void {
    this.set(reg.BUFFER_FREE, 1);
    this.signal(reg.ON_TRANSMIT);
  }

  private enqueue(frame: CanFrame): void {
    const bytes = storedBytes(frame);
    if (this.fifoBytes + bytes > reg.FIFO_BYTES) {
      this.overrun.report("frame {0:x} is lost, since {1} wait to be released", frame.id, this.get(reg.RMC));
      if (!this.isSet(reg.OVERRUN)) this.signal(reg.ON_OVERRUN);
      this.set(reg.OVERRUN, 1);
      return;
    }
    for (let i: u32 = 0; i < bytes; i++) this.set(reg.RX_FIFO, storedByte(frame, i), this.fifoIndex(this.fifoBytes++));
    this.set(reg.RMC, this.get(reg.RMC) + 1);
  }

  private dequeue(): void {
    if (!this.isSet(reg.RMC)) {
      this.underrun.report("CMR.RRB is written while no frame has been received");
      return;
    }
    parseInformation(u8(this.get(reg.RX_FIFO, this.fifoIndex(0))), this.scratch);
    this.fifoBytes -= storedBytes(this.scratch);
    this.set(reg.RBSA, this.fifoIndex(storedBytes(this.scratch)));
    this.set(reg.RMC, this.get(reg.RMC) - 1);
  }

  private captureError(code: ErrorCode): void {
    if (this.errorCaptured) return;
    this.errorCaptured = true;
    this.set(reg.ECC, code);
    this.signal(reg.ON_BUS_ERROR);
  }

  private wakeBus(): void {
    const medium = this.medium.first;
    if (medium) medium.wake();
  }
}
