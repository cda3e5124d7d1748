import { Device } from "../../../machine/device";
import { DSI_CHANNEL_SHIFT, DSI_TYPE_MASK, DsiPeripheral, isLongPacket } from "../../../machine/dsi";
import { Fifo } from "../../../machine/fifo";
import { Link } from "../../../machine/link";
import { Register, RegisterMap } from "../../../machine/registers";
import { BAD_CONFIGURATION, Check, FIFO_OVERRUN, FIFO_UNDERRUN, Rule, Severity } from "../../../machine/rules";
import { Timer } from "../../../machine/scheduler";
import { durationOf } from "../../../machine/time";
import { text } from "../../../machine/trace";
import { HeadPort, VideoMode, VideoSource } from "../../../machine/video";
import { WireIn } from "../../../machine/wire";
import { Fault } from "../../../machine/world";

const registers = new RegisterMap("dsi");

/** The manual numbers registers by words. */
function at(name: string, word: u32, count: u32 = 1): Register {
  return registers.array(name, word * 4, count, 4);
}

at("INCR_SYNCPT", 0x00, 3).unmodelled();
at("CTXSW", 0x08).noEffect();
const RD_DATA = at("RD_DATA", 0x09).readOnly();
const WR_DATA = at("WR_DATA", 0x0a).selfClearing();
const ENABLE = at("POWER_CONTROL", 0x0b).bit("LEG_DSI_ENABLE", 0);
at("INT", 0x0c, 3).unmodelled();
const HOST_CONTROL = at("HOST_CONTROL", 0x0f);
const TURN_AROUND = HOST_CONTROL.bit("PKT_BTA", 2);
HOST_CONTROL.bit("IMM_BTA", 3).unmodelled();
const USE_VIDEO_FIFO = HOST_CONTROL.bit("PKT_WR_FIFO_SEL", 4);
const HIGH_SPEED = HOST_CONTROL.bit("HIGH_SPEED_TRANS", 5);
HOST_CONTROL.bit("RAW_DATA", 6).unmodelled();
HOST_CONTROL.bit("CRC_RESET", 20).selfClearing();
const STATUS_RESET = HOST_CONTROL.bit("FIFO_STAT_RESET", 21).selfClearing();
const CONTROL = at("CONTROL", 0x10);
const HOST_ENABLE = CONTROL.bit("HOST_ENABLE", 0);
const VIDEO_ENABLE = CONTROL.bit("VID_ENABLE", 1);
const SOURCE = CONTROL.bit("VID_SOURCE", 2);
const DCS_ENABLE = CONTROL.bit("VID_DCS_ENABLE", 3);
const LANES_LESS_ONE = CONTROL.field("NUM_DATA_LANES", 5, 4);
const FORMAT = CONTROL.field("DATA_FORMAT", 13, 12);
const CHANNEL = CONTROL.field("VIRTUAL_CHANNEL", 17, 16);
at("SOL_DELAY", 0x11).noEffect();
at("MAX_THRESHOLD", 0x12).noEffect();
const HOST_TRIGGER = at("TRIGGER", 0x13).bit("HOST_TRIGGER", 1);
at("TX_CRC", 0x14).readOnly();
const STATUS = at("STATUS", 0x15).readOnly();
const READ_COUNT = STATUS.field("RD_FIFO_COUNT", 4, 0);
const OVERFLOW = STATUS.bit("OVERFLOW", 8);
const UNDERFLOW = STATUS.bit("UNDERFLOW", 9);
const IDLE = STATUS.bit("IDLE", 10);
at("INIT_SEQ", 0x1a, 9).unmodelled();
at("PKT_SEQ", 0x23, 12).noEffect();
at("DCS_CMDS", 0x33).noEffect();
const ODD_LENGTH = at("PKT_LEN", 0x34, 4).field("ODD", 31, 16);
at("PHY_TIMING", 0x3c, 4).noEffect();
at("TIMEOUT", 0x44, 3).noEffect();
const PADS_DOWN = at("PAD_CONTROL_0", 0x4b).field("PAD_PDIO", 3, 0).resetTo(0xf);
at("PAD_CONTROL", 0x4c, 7).noEffect();
at("GANGED_MODE", 0x53, 3).unmodelled();
at("RAW_AND_INIT_SEQ", 0x56, 10).unmodelled();

const UNCALIBRATED_PADS = new Rule(
  "uncalibrated-pads",
  Severity.Warning,
  "A DSI link sends video through pads that MIPI calibration has not trimmed.",
);

/** Packet length 3 is that of a line's pixels. */
const PIXEL_PACKET: u32 = 1;
const BITS_PER_PIXEL: StaticArray<u8> = [16, 24, 18, 24];
const HOST_FIFO_WORDS: u32 = 64;
const VIDEO_FIFO_WORDS: u32 = 1920;
const READ_FIFO_WORDS: u32 = 31;
const LOW_POWER_BITS_PER_SECOND: u64 = 10_000_000;
// What the read FIFO holds when a peripheral only acknowledges, and before a packet of its own.
const ACKNOWLEDGE_TRIGGER: u32 = 0x84;
const LOW_POWER_DATA: u32 = 0x87;

const packet = heap.alloc(VIDEO_FIFO_WORDS * 4);

/** A DSI host. It sends a head's video on one virtual channel, or software's packets on any. */
export class Dsi extends Device implements VideoSource {
  private readonly heads: Link<VideoSource> = this.link<VideoSource>("heads");
  private readonly peripherals: Link<DsiPeripheral> = this.link<DsiPeripheral>("dsi.bus");
  private readonly calibrated: WireIn = this.wireIn("calibrated", true);
  private readonly sending: Timer = this.timer("sending");
  private readonly badConfiguration: Check = this.rule(BAD_CONFIGURATION);
  private readonly uncalibrated: Check = this.rule(UNCALIBRATED_PADS);
  private readonly overrun: Check = this.rule(FIFO_OVERRUN);
  private readonly underrun: Check = this.rule(FIFO_UNDERRUN);
  private readonly lostPacket: Fault = this.fault("lost-packet", "One command packet never reaches its peripheral.");

  @saved private readonly toSend: Fifo<u32> = new Fifo<u32>(VIDEO_FIFO_WORDS);
  @saved private readonly received: Fifo<u32> = new Fifo<u32>(READ_FIFO_WORDS);
  @saved private videoRunning: bool = false;

  constructor() {
    super(registers);
    this.provide<VideoSource>("video", this);
  }

  valueOf(register: Register, index: u32): u32 {
    if (register == RD_DATA) return this.received.peek();
    if (register != STATUS) return this.get(register, index);
    const idle = !this.sending.pending && !this.videoRunning;
    return this.get(STATUS) | READ_COUNT.encode(this.received.count) | IDLE.encode(u32(idle));
  }

  afterRead(register: Register, _index: u32): void {
    if (register == RD_DATA) this.received.pop();
  }

  afterWrite(register: Register, _index: u32, written: u32, _previous: u32): void {
    if (register == WR_DATA) this.queue(written);
    if (register == HOST_CONTROL && STATUS_RESET.isSetIn(written)) this.set(STATUS, 0);
    if (register == HOST_TRIGGER.register && HOST_TRIGGER.isSetIn(written)) this.transmit();
    if (register == ENABLE.register && !this.isSet(ENABLE)) {
      this.toSend.clear();
      this.received.clear();
      this.sending.cancel();
    }
    const running = this.isSet(ENABLE) && this.isSet(VIDEO_ENABLE);
    if (running && !this.videoRunning) this.checkVideo();
    this.videoRunning = running;
  }

  onTimer(_timer: Timer): void {
    this.set(HOST_TRIGGER, 0);
    let last: DsiPeripheral | null = null;
    while (!this.toSend.empty) last = this.deliverPacket();
    if (!last || !this.isSet(TURN_AROUND)) return;
    memory.fill(packet, 0, READ_FIFO_WORDS * 4);
    const bytes = last.dsiRespond(packet);
    this.received.push(bytes ? LOW_POWER_DATA : ACKNOWLEDGE_TRIGGER);
    for (let done: u32 = 0; done < bytes; done += 4) this.received.push(load<u32>(packet + done));
  }

  videoMode(channel: u32): VideoMode | null {
    const on = this.videoRunning && channel == this.get(CHANNEL) && !this.obstacle();
    return on ? this.headMode(HeadPort.Dsi) : null;
  }

  drawFrame(to: usize): void {
    this.heads.at(this.get(SOURCE))!.drawFrame(to);
  }

  private headMode(port: HeadPort): VideoMode | null {
    const head = this.heads.at(this.get(SOURCE));
    return head ? head.videoMode(port) : null;
  }

  /** Each lane carries a bit on both edges of the clock. */
  private get bitsPerSecond(): u64 {
    return this.clock.rateHz * 2 * (this.get(LANES_LESS_ONE) + 1);
  }

  private checkVideo(): void {
    const obstacle = this.obstacle();
    if (obstacle) this.badConfiguration.report("video is enabled, but cannot leave: {0:s}", text(obstacle));
    if (!this.calibrated.high) this.uncalibrated.report("video starts before the pads are calibrated");
  }

  private obstacle(): string | null {
    if (this.isSet(PADS_DOWN)) return "the pads are off (PAD_CONTROL_0)";
    const mode = this.headMode(HeadPort.Timing);
    if (!mode) return null;
    const bits = u32(BITS_PER_PIXEL[this.get(FORMAT)]);
    const lineBytes = (mode.width * bits) / 8 + this.get(DCS_ENABLE);
    if (this.get(ODD_LENGTH, PIXEL_PACKET) != lineBytes) return "packet length 3 is not that of the head's lines";
    return this.bitsPerSecond < mode.pixelClockHz * bits ? "the lanes are too slow for the pixel clock" : null;
  }

  private queue(word: u32): void {
    const depth = this.isSet(USE_VIDEO_FIFO) ? VIDEO_FIFO_WORDS : HOST_FIFO_WORDS;
    if (this.toSend.count < depth && this.toSend.push(word)) return;
    this.set(OVERFLOW, 1);
    this.overrun.report("word {0:x} is written to a full FIFO of {1} words, and lost", word, depth);
  }

  /** While it cannot send, the trigger stays set, and the driver's wait runs out. */
  private transmit(): void {
    if (!this.isSet(ENABLE) || !this.isSet(HOST_ENABLE) || this.isSet(PADS_DOWN)) {
      this.badConfiguration.report("packets are triggered while the link, its host interface or its pads are off");
      return;
    }
    const rate = this.isSet(HIGH_SPEED) ? this.bitsPerSecond : LOW_POWER_BITS_PER_SECOND;
    this.sending.after(durationOf(u64(this.toSend.count) * 32, rate));
  }

  /** Returns the peripheral that took it. */
  private deliverPacket(): DsiPeripheral | null {
    const header = this.toSend.pop();
    const dataType = header & DSI_TYPE_MASK;
    const channel = u32(u8(header)) >> DSI_CHANNEL_SHIFT;
    const data = u32(u16(header >> 8));
    const long = isLongPacket(dataType);
    if (long && data > this.toSend.count * 4) {
      this.set(UNDERFLOW, 1);
      this.underrun.report("a packet of {0} bytes has only {1} in the FIFO", data, this.toSend.count * 4);
      this.toSend.clear();
      return null;
    }
    store<u32>(packet, data);
    for (let done: u32 = 0; long && done < data; done += 4) store<u32>(packet + done, this.toSend.pop());
    this.trace("dsi", "packet of type {0:x} on channel {1}, with {2:x}", dataType, channel, data);
    const peripheral = this.peripherals.at(channel);
    if (!peripheral || this.lostPacket.take()) return null;
    return peripheral.dsiReceive(dataType, packet, long ? data : 2) ? peripheral : null;
  }
}
