import { AudioDma, Flow } from "../../../machine/audio";
import { DmaPort } from "../../../machine/dma";
import { Register, RegisterMap } from "../../../machine/registers";
import { BAD_CONFIGURATION, BUSY_REPROGRAMMED, Check } from "../../../machine/rules";
import { text } from "../../../machine/trace";
import { WireOut } from "../../../machine/wire";
import { waits } from "../../../machine/witness";
import { Fault } from "../../../machine/world";
import { ApeDevice } from "./ape-device";

const CHANNELS: u32 = 22;
const REQUESTS: u32 = 10;
const NO_CHANNEL: u32 = CHANNELS;
const WORD_BYTES: u32 = 4;

const registers = new RegisterMap("adma");

function perChannel(name: string, offset: u32): Register {
  return registers.array(name, offset, CHANNELS, 0x80);
}

const CMD = perChannel("CH_CMD", 0x00);
const TRANSFER_ENABLE = CMD.bit("TRANSFER_ENABLE", 0);
const SOFT_RESET = perChannel("CH_SOFT_RESET", 0x04).selfClearing();
const STATUS = perChannel("CH_STATUS", 0x0c).readOnly();
const ENABLED = STATUS.bit("TRANSFER_ENABLED", 0);
const PAUSED = STATUS.bit("TRANSFER_PAUSED", 1);
const INT_STATUS = perChannel("CH_INT_STATUS", 0x10).readOnly();
const DONE = INT_STATUS.bit("TRANSFER_DONE", 0);
const INT_SET = perChannel("CH_INT_SET", 0x18).selfClearing();
const INT_CLEAR = perChannel("CH_INT_CLEAR", 0x1c).selfClearing();
const CTRL = perChannel("CH_CTRL", 0x24);
const TX_REQUEST = CTRL.field("TX_REQUEST_SELECT", 31, 28);
const RX_REQUEST = CTRL.field("RX_REQUEST_SELECT", 27, 24);
const DIRECTION = CTRL.field("TRANSFER_DIRECTION", 15, 12);
const MODE = CTRL.field("TRANSFER_MODE", 10, 8);
const FLOW_CONTROL = CTRL.bit("FLOWCTRL_ENABLE", 1);
const PAUSE = CTRL.bit("TRANSFER_PAUSE", 0);
const CONFIG = perChannel("CH_CONFIG", 0x28);
const SOURCE_BUFFERS = CONFIG.field("SOURCE_MEMORY_BUFFERS", 30, 28); // less one
const TARGET_BUFFERS = CONFIG.field("TARGET_MEMORY_BUFFERS", 26, 24);
CONFIG.field("BURST_SIZE", 22, 20).noEffect();
CONFIG.field("WEIGHT_FOR_WRR", 3, 0).noEffect();
perChannel("CH_FIFO_CTRL", 0x2c).noEffect();
/** Bytes left in the present buffer. */
const TC_STATUS = perChannel("CH_TC_STATUS", 0x30).readOnly();
const SOURCE = perChannel("CH_LOWER_SOURCE_ADDR", 0x34);
const TARGET = perChannel("CH_LOWER_TARGET_ADDR", 0x3c);
const TC = perChannel("CH_TC", 0x44);
const BUFFER_WORDS = TC.field("WORDS", 29, 2);
const DONE_COUNT = perChannel("CH_TRANSFER_STATUS", 0x54).readOnly().field("TRANSFER_DONE_COUNT", 15, 0);

const GLOBAL_ENABLE = registers.add("GLOBAL_CMD", 0xc00).bit("ENABLE", 0);
const GLOBAL_SOFT_RESET = registers.add("GLOBAL_SOFT_RESET", 0xc04).selfClearing();
registers.add("GLOBAL_CG", 0xc08).resetTo(7).noEffect();
registers.add("GLOBAL_INT_CLEAR", 0xc20).selfClearing();

const enum Direction {
  MemoryToMemory = 1,
  HubToMemory = 2,
  MemoryToHub = 4,
  HubToHub = 8,
}

const enum Mode {
  Once = 1,
  Continuous = 2,
  LinkedList = 4,
}

/** The audio DMA controller. It has no timer: a channel moves words when the FIFO that it has selected asks. */
export class Adma extends ApeDevice implements AudioDma {
  private readonly interrupts: WireOut[] = this.wiresOut("irq", CHANNELS);
  private readonly port: DmaPort = this.dmaPort();
  private readonly badConfiguration: Check = this.rule(BAD_CONFIGURATION);
  private readonly reprogrammed: Check = this.rule(BUSY_REPROGRAMMED);
  private readonly stall: Fault = this.fault("adma-stall", "A channel stops moving data until it is started again.");
  private readonly lostInterrupt: Fault = this.fault("adma-lost-interrupt", "A buffer ends without its interrupt.");
  /** Which buffer of its ring each channel is in. */
  @saved private readonly buffers: StaticArray<u8> = new StaticArray<u8>(CHANNELS);
  @saved private readonly stalled: StaticArray<bool> = new StaticArray<bool>(CHANNELS);

  constructor() {
    super(registers);
    this.provide<AudioDma>("requests", this);
  }

  update(): void {
    for (let channel: u32 = 0; channel < CHANNELS; channel++) {
      this.set(PAUSED, this.get(ENABLED, channel) & this.get(PAUSE, channel), channel);
      this.interrupts[channel].drive(this.isSet(DONE, channel));
    }
  }

  afterWrite(register: Register, channel: u32, written: u32, previous: u32): void {
    const one = (written & 1) != 0;
    if (register == GLOBAL_SOFT_RESET) {
      if (one) this.reset();
    } else if (register == INT_SET || register == INT_CLEAR) {
      if (one) this.set(DONE, u32(register == INT_SET), channel);
    } else if (register == SOFT_RESET) {
      if (one) this.resetChannel(channel);
    } else if (register == CMD) {
      if (!one) this.stop(channel);
      else if (!this.isSet(ENABLED, channel)) this.start(channel);
    } else if (register == CTRL || register == CONFIG || register == TC || register == SOURCE || register == TARGET) {
      const changed = (written ^ previous) & ~(register == CTRL ? PAUSE.mask : 0);
      if (changed && this.isSet(ENABLED, channel)) this.reprogrammed.report("{register} is changed while it runs");
    }
  }

  describeWaits(): void {
    for (let channel: u32 = 0; channel < CHANNELS; channel++) {
      if (!this.isSet(ENABLED, channel)) continue;
      let state = this.isSet(PAUSE, channel) ? "is paused" : "moves data as the audio hub asks";
      if (this.stalled[channel]) state = "has stalled";
      waits("channel {0} {1:s}, with {2} bytes left in its buffer", channel, text(state), this.get(TC_STATUS, channel));
    }
  }

  wordsLeft(request: u32, flow: Flow): u32 {
    const channel = this.servant(request, flow);
    return channel == NO_CHANNEL ? 0 : this.get(TC_STATUS, channel) / WORD_BYTES;
  }

  serve(request: u32, flow: Flow, buffer: usize, words: u32): u32 {
    const channel = this.servant(request, flow);
    if (channel == NO_CHANNEL) return 0;
    if (this.stall.take()) this.stalled[channel] = true;
    const reads = flow == Flow.ToCrossbar;
    let done: u32 = 0;
    while (done < words * WORD_BYTES && this.isMoving(channel)) {
      const left = this.get(TC_STATUS, channel);
      const bytes = min(left, words * WORD_BYTES - done);
      const end = this.get(reads ? SOURCE : TARGET, channel) + (this.buffers[channel] + 1) * this.bufferBytes(channel);
      if (reads) this.port.read(end - left, buffer + done, bytes);
      else this.port.write(end - left, buffer + done, bytes);
      done += bytes;
      this.set(TC_STATUS, left - bytes, channel);
      if (bytes == left) this.endBuffer(channel, this.get(reads ? SOURCE_BUFFERS : TARGET_BUFFERS, channel));
    }
    this.update();
    return done / WORD_BYTES;
  }

  private start(channel: u32): void {
    const direction = this.get(DIRECTION, channel);
    const mode = this.get(MODE, channel);
    const request = this.requestOf(channel);
    const address = this.get(direction == Direction.MemoryToHub ? SOURCE : TARGET, channel);
    const bad = this.badConfiguration;
    if (popcnt(direction) != 1 || popcnt(mode) != 1) {
      bad.report("channel {0} starts with direction {1} and mode {2}; each takes one bit", channel, direction, mode);
    } else if (direction == Direction.MemoryToMemory || direction == Direction.HubToHub) {
      this.unimplemented("transfer direction {0} has no model", direction);
    } else if (mode == Mode.LinkedList || !this.isSet(FLOW_CONTROL, channel)) {
      this.unimplemented("linked lists, and transfers without flow control, have no model");
    } else if (request == 0 || request > REQUESTS) {
      bad.report("channel {0} selects request {1}, but they run from 1 to 10", channel, request);
    } else if (!this.bufferBytes(channel) || address % WORD_BYTES) {
      bad.report("channel {0} needs whole words, but has {1} bytes at {2:x}", channel, this.get(TC, channel), address);
    } else {
      const rival = this.owner(request, direction);
      if (rival != NO_CHANNEL) bad.report("channels {0} and {1} both serve request {2}", rival, channel, request);
      this.set(ENABLED, 1, channel);
      this.set(DONE_COUNT, 0, channel);
      this.set(TC_STATUS, this.bufferBytes(channel), channel);
      this.buffers[channel] = 0;
      this.stalled[channel] = false;
      this.port.begin();
    }
  }

  private stop(channel: u32): void {
    if (this.isSet(ENABLED, channel)) this.port.end();
    this.set(ENABLED, 0, channel);
    this.set(TRANSFER_ENABLE, 0, channel);
  }

  private resetChannel(channel: u32): void {
    this.stop(channel);
    this.set(DONE, 0, channel);
    this.set(DONE_COUNT, 0, channel);
    this.set(TC_STATUS, 0, channel);
  }

  private endBuffer(channel: u32, lastBuffer: u32): void {
    this.set(DONE_COUNT, this.get(DONE_COUNT, channel) + 1, channel);
    if (!this.lostInterrupt.take()) this.set(DONE, 1, channel);
    const wraps = this.buffers[channel] >= lastBuffer;
    this.buffers[channel] = wraps ? 0 : this.buffers[channel] + 1;
    if ((wraps && this.get(MODE, channel) == Mode.Once) || !this.bufferBytes(channel)) this.stop(channel);
    else this.set(TC_STATUS, this.bufferBytes(channel), channel);
  }

  private bufferBytes(channel: u32): u32 {
    return this.get(BUFFER_WORDS, channel) * WORD_BYTES;
  }

  private requestOf(channel: u32): u32 {
    const direction = this.get(DIRECTION, channel);
    if (direction == Direction.MemoryToHub) return this.get(TX_REQUEST, channel);
    return direction == Direction.HubToMemory ? this.get(RX_REQUEST, channel) : 0;
  }

  private owner(request: u32, direction: u32): u32 {
    for (let channel: u32 = 0; channel < CHANNELS; channel++) {
      if (!this.isSet(ENABLED, channel) || this.get(DIRECTION, channel) != direction) continue;
      if (this.requestOf(channel) == request) return channel;
    }
    return NO_CHANNEL;
  }

  private servant(request: u32, flow: Flow): u32 {
    if (!this.isSet(GLOBAL_ENABLE) || !this.clock.running || this.port.blocked) return NO_CHANNEL;
    const channel = this.owner(request, flow == Flow.ToCrossbar ? Direction.MemoryToHub : Direction.HubToMemory);
    return channel != NO_CHANNEL && this.isMoving(channel) ? channel : NO_CHANNEL;
  }

  private isMoving(channel: u32): bool {
    return this.isSet(ENABLED, channel) && !this.isSet(PAUSE, channel) && !this.stalled[channel];
  }
}
