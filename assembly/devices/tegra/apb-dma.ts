import { bus } from "../../machine/bus";
import { Device } from "../../machine/device";
import { DmaPort } from "../../machine/dma";
import { Register, RegisterMap } from "../../machine/registers";
import { BAD_CONFIGURATION, BUSY_REPROGRAMMED, Check, DMA_UNMAPPED } from "../../machine/rules";
import { scheduler, Timer } from "../../machine/scheduler";
import { text } from "../../machine/trace";
import { WireIn, WireOut } from "../../machine/wire";
import { waits } from "../../machine/witness";
import { Fault } from "../../machine/world";

const CHANNELS: u32 = 32;
const REQUEST_LINES: u32 = 32;

const registers = new RegisterMap("apb-dma");
const GLOBAL_ENABLE = registers.add("COMMAND", 0x00).bit("GEN", 31);
const BUSY_CHANNELS = registers.add("STATUS", 0x04).readOnly();
registers.add("CNTRL_REG", 0x10).unmodelled();
const IRQ_STA_CPU = registers.add("IRQ_STA_CPU", 0x14).readOnly();
const IRQ_MASK = registers.add("IRQ_MASK", 0x1c);
registers.add("IRQ_MASK_SET", 0x20).setsBitsOf(IRQ_MASK);
registers.add("IRQ_MASK_CLR", 0x24).clearsBitsOf(IRQ_MASK);

function perChannel(name: string, offset: u32): Register {
  return registers.array(name, 0x1000 + offset, CHANNELS, 0x40);
}

const CSR = perChannel("CSR", 0x00);
const ENABLE = CSR.bit("ENB", 31);
const INTERRUPT_AT_END = CSR.bit("IE_EOC", 30);
const HOLD = CSR.bit("HOLD", 29);
const TO_PERIPHERAL = CSR.bit("DIR", 28);
const ONCE = CSR.bit("ONCE", 27);
const FLOW = CSR.bit("FLOW", 21);
const REQ_SEL = CSR.field("REQ_SEL", 20, 16);
const STA = perChannel("STA", 0x04);
const BUSY = STA.bit("BSY", 31).readOnly();
const ENDED = STA.bit("ISE_EOC", 30).writeOneToClear();
const HALTED = STA.bit("HALT", 29).readOnly();
const PING_PONG = STA.bit("PING_PONG_STA", 28).readOnly();
const BYTE_STA = perChannel("DMA_BYTE_STA", 0x08).readOnly();
const PAUSE = perChannel("CSRE", 0x0c).bit("CHN_PAUSE", 31);
const AHB_PTR = perChannel("AHB_PTR", 0x10);
const AHB_SEQ = perChannel("AHB_SEQ", 0x14);
AHB_SEQ.bit("INTR_ENB", 31).noEffect();
AHB_SEQ.field("AHB_BUS_WIDTH", 30, 28).resetTo(2).noEffect();
AHB_SEQ.bit("AHB_DATA_SWAP", 27).unmodelled();
const AHB_BURST = AHB_SEQ.field("AHB_BURST", 26, 24).resetTo(6);
const DOUBLE_BUFFER = AHB_SEQ.bit("DBL_BUF", 19);
AHB_SEQ.field("WRAP", 18, 16).unmodelled();
const APB_PTR = perChannel("APB_PTR", 0x18);
const APB_SEQ = perChannel("APB_SEQ", 0x1c);
const APB_WIDTH = APB_SEQ.field("APB_BUS_WIDTH", 30, 28).resetTo(2);
APB_SEQ.bit("APB_DATA_SWAP", 27).unmodelled();
APB_SEQ.field("APB_ADDR_WRAP", 18, 16).resetTo(1).unmodelled();
const WCOUNT = perChannel("WCOUNT", 0x20);
const WORDS_LESS_ONE = WCOUNT.field("WCOUNT", 29, 2);
const WORD_TRANSFER = perChannel("WORD_TRANSFER", 0x24).readOnly();

/** By the value of AHB_BURST. Zero is reserved. */
const BURST_WORDS: StaticArray<u8> = [0, 0, 0, 0, 1, 4, 8, 0];
const WIDEST_APB_ACCESS: u32 = 2;
const WORD_BYTES: u32 = 4;
const WORD_NS: u64 = 20;
const REQUEST_LATENCY_NS: u64 = 40;
/** How far a channel gets before the others, and the cores, have their turn. */
const WORDS_PER_TURN: u32 = 32;

/** Where a channel is in its buffer. Its registers meanwhile hold the next one. */
class Transfer {
  @saved memoryAddress: u32 = 0;
  @saved peripheralAddress: u32 = 0;
  @saved words: u32 = 0;
  @saved wordsDone: u32 = 0;
  @saved stalled: bool = false;
}

/** Moves words between memory and the FIFO of a peripheral, a burst at a time while the peripheral asks. */
export class ApbDma extends Device {
  private readonly irqs: WireOut[] = this.wiresOut("irq", CHANNELS);
  private readonly receiveRequests: WireIn[] = this.wiresIn("requests.rx", REQUEST_LINES);
  private readonly transmitRequests: WireIn[] = this.wiresIn("requests.tx", REQUEST_LINES);
  private readonly memory: DmaPort = this.dmaPort();
  private readonly turn: Timer = this.timer("turn");
  private readonly reprogrammed: Check = this.rule(BUSY_REPROGRAMMED);
  private readonly badConfiguration: Check = this.rule(BAD_CONFIGURATION);
  private readonly stall: Fault = this.fault("stall", "The next transfer never moves a word.");

  @saved private readonly transfers: Transfer[] = new Array<Transfer>(CHANNELS);

  constructor() {
    super(registers);
    for (let channel: u32 = 0; channel < CHANNELS; channel++) this.transfers[channel] = new Transfer();
  }

  onReset(): void {
    this.interruptAll();
  }

  valueOf(register: Register, channel: u32): u32 {
    const transfer = this.transfers[channel];
    if (register == BYTE_STA) return transfer.wordsDone * WORD_BYTES;
    if (register == WORD_TRANSFER) return (max(transfer.words - transfer.wordsDone, 1) - 1) * WORD_BYTES;
    if (register != STA) return this.get(register, channel);
    const busy = (this.get(BUSY_CHANNELS) >> channel) & 1;
    const latched = this.get(STA, channel) & (ENDED.mask | PING_PONG.mask);
    return latched | BUSY.encode(busy) | HALTED.encode(busy & u32(this.isHalted(channel)));
  }

  afterWrite(register: Register, channel: u32, written: u32, previous: u32): void {
    if (register == IRQ_MASK) this.interruptAll();
    if (register == CSR && ENABLE.isSetIn(written ^ previous)) {
      if (ENABLE.isSetIn(written)) this.start(channel);
      else this.stop(channel);
    }
    const isBuffer = register == AHB_PTR || register == APB_PTR || register == WCOUNT;
    if (isBuffer && this.isSet(ENABLE, channel) && this.isSet(ONCE, channel)) {
      this.reprogrammed.report("write to {register} in the middle of a single transfer, which ignores it");
    }
    this.interrupt(channel);
  }

  onTimer(_timer: Timer): void {
    let words: u32 = 0;
    for (let left = this.get(BUSY_CHANNELS); left; left &= left - 1) {
      const channel = ctz(left);
      const limit = words + WORDS_PER_TURN;
      while (words < limit && this.isReady(channel)) words += this.burst(channel);
    }
    scheduler.spend(words * WORD_NS);
    if (words > 0) this.turn.after(words * WORD_NS);
  }

  update(): void {
    for (let left = this.get(BUSY_CHANNELS); left && !this.turn.pending; left &= left - 1) {
      if (this.isReady(ctz(left))) this.turn.after(REQUEST_LATENCY_NS);
    }
  }

  describeWaits(): void {
    for (let left = this.get(BUSY_CHANNELS); left; left &= left - 1) {
      const channel = ctz(left);
      const transfer = this.transfers[channel];
      if (this.isReady(channel)) continue;
      let state = "waits for its peripheral's request";
      if (transfer.stalled) state = "has stalled";
      else if (!this.clock.running) state = "waits for the clock, which is off";
      else if (this.isHalted(channel)) state = "is paused";
      waits("channel {0} {1:s}, after {2} of {3} words", channel, text(state), transfer.wordsDone, transfer.words);
    }
  }

  private start(channel: u32): void {
    const burst = this.get(AHB_BURST, channel);
    const width = this.get(APB_WIDTH, channel);
    if (BURST_WORDS[burst] == 0 || width > WIDEST_APB_ACCESS) {
      this.badConfiguration.report(
        "channel {0} starts with AHB_BURST {1} and APB_BUS_WIDTH {2}",
        channel,
        burst,
        width,
      );
    }
    this.set(PING_PONG, 0, channel);
    this.loadBuffer(channel);
    this.transfers[channel].stalled = this.stall.take();
    this.raise(BUSY_CHANNELS, 1 << channel);
  }

  private stop(channel: u32): void {
    this.set(ENABLE, 0, channel);
    this.lower(BUSY_CHANNELS, 1 << channel);
  }

  private loadBuffer(channel: u32): void {
    const transfer = this.transfers[channel];
    transfer.words = this.get(WORDS_LESS_ONE, channel) + 1;
    transfer.wordsDone = 0;
    transfer.peripheralAddress = this.get(APB_PTR, channel) & ~3;
    transfer.memoryAddress = this.get(AHB_PTR, channel) & ~3;
    if (this.isSet(DOUBLE_BUFFER, channel) && this.isSet(PING_PONG, channel)) {
      transfer.memoryAddress += transfer.words * WORD_BYTES;
    }
  }

  private isHalted(channel: u32): bool {
    const awaitsAcknowledge = this.isSet(HOLD, channel) && this.isSet(ENDED, channel);
    return awaitsAcknowledge || this.isSet(PAUSE, channel) || !this.isSet(GLOBAL_ENABLE);
  }

  private isReady(channel: u32): bool {
    if (!this.isSet(ENABLE, channel) || !this.clock.running || this.isHalted(channel)) return false;
    if (this.transfers[channel].stalled) return false;
    const requests = this.isSet(TO_PERIPHERAL, channel) ? this.transmitRequests : this.receiveRequests;
    return !this.isSet(FLOW, channel) || requests[this.get(REQ_SEL, channel)].high;
  }

  /** Returns how many words it took the time of, which is never none. */
  private burst(channel: u32): u32 {
    const transfer = this.transfers[channel];
    const words = max<u32>(BURST_WORDS[this.get(AHB_BURST, channel)], 1);
    for (let i: u32 = 0; i < words && transfer.wordsDone < transfer.words && !transfer.stalled; i++) {
      transfer.stalled = !this.moveWord(channel, transfer.memoryAddress + transfer.wordsDone++ * WORD_BYTES);
    }
    if (transfer.wordsDone >= transfer.words && !transfer.stalled) this.finishBuffer(channel);
    return words;
  }

  private moveWord(channel: u32, memoryAddress: u32): bool {
    const address = this.transfers[channel].peripheralAddress;
    const bytes: u32 = 1 << min(this.get(APB_WIDTH, channel), WIDEST_APB_ACCESS);
    const toPeripheral = this.isSet(TO_PERIPHERAL, channel);
    let word = toPeripheral ? this.memory.load<u32>(memoryAddress) : 0;
    if (toPeripheral && this.memory.failed) return false;
    for (let shift: u32 = 0; shift < 32; shift += bytes * 8) {
      if (toPeripheral) bus.write(address, bytes, word >> shift);
      else word |= u32(bus.read(address, bytes)) << shift;
    }
    if (!bus.failed) return toPeripheral || this.memory.store<u32>(memoryAddress, word);
    this.report(DMA_UNMAPPED, "channel {0} has APB_PTR {1:x}, where no peripheral is", channel, address);
    return false;
  }

  private finishBuffer(channel: u32): void {
    const wasFirstHalf = !this.isSet(PING_PONG, channel);
    this.set(PING_PONG, u32(wasFirstHalf), channel);
    this.set(ENDED, 1, channel);
    if (this.isSet(ONCE, channel) && !(wasFirstHalf && this.isSet(DOUBLE_BUFFER, channel))) this.stop(channel);
    else this.loadBuffer(channel);
    this.interrupt(channel);
  }

  private interruptAll(): void {
    for (let channel: u32 = 0; channel < CHANNELS; channel++) this.interrupt(channel);
  }

  private interrupt(channel: u32): void {
    const bit: u32 = 1 << channel;
    const high = this.isSet(ENDED, channel) && this.isSet(INTERRUPT_AT_END, channel) && (this.get(IRQ_MASK) & bit) != 0;
    if (high) this.raise(IRQ_STA_CPU, bit);
    else this.lower(IRQ_STA_CPU, bit);
    this.irqs[channel].drive(high);
  }
}
