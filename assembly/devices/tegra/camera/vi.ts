import { CAMERA_PORTS, CameraListener, CameraReceiver, NO_ROW } from "../../../machine/camera";
import { Device } from "../../../machine/device";
import { DmaPort } from "../../../machine/dma";
import { Condition, Host1xClient, Host1xPort } from "../../../machine/host1x";
import { Link } from "../../../machine/link";
import { Register, RegisterMap } from "../../../machine/registers";
import { BAD_CONFIGURATION, BUSY_REPROGRAMMED, Check, FIFO_OVERRUN } from "../../../machine/rules";
import { now, scheduler, Timer } from "../../../machine/scheduler";
import { waits } from "../../../machine/witness";
import { Fault, Gauge } from "../../../machine/world";
import { bytesPerPixel, pack, wireBits } from "./pixel-packer";

const registers = new RegisterMap("vi");

function perChannel(name: string, offset: u32): Register {
  return registers.array(name, 0x100 + offset, CAMERA_PORTS, 0x100);
}

const INCR_SYNCPT = registers.add("INCR_SYNCPT", 0x000).selfClearing();
const CONDITION = INCR_SYNCPT.field("COND", 15, 8);
const SYNCPOINT = INCR_SYNCPT.field("INDX", 7, 0);
registers.add("INCR_SYNCPT_CNTRL", 0x004).bit("NO_STALL", 8).noEffect();
/** A bit for each condition whose FIFO has overflowed. */
const SYNCPT_ERROR = registers.add("INCR_SYNCPT_ERROR", 0x008).writeOneToClear();
registers.add("CG_CTRL", 0x0b8).noEffect();
const SW_RESET = perChannel("SW_RESET", 0x00);
const SINGLE_SHOT = perChannel("SINGLE_SHOT", 0x04);
const CAPTURE = SINGLE_SHOT.bit("CAPTURE", 0);
const IMAGE_DEF = perChannel("IMAGE_DEF", 0x0c);
IMAGE_DEF.bit("BYPASS_PXL_TRANSFORM", 24).noEffect();
const FORMAT = IMAGE_DEF.field("FORMAT", 23, 16);
const TO_MEMORY = IMAGE_DEF.bit("DEST_MEM", 0);
IMAGE_DEF.field("DEST_ISP", 2, 1).unmodelled();
const IMAGE_SIZE = perChannel("IMAGE_SIZE", 0x18);
const HEIGHT = IMAGE_SIZE.field("HEIGHT", 31, 16);
const WIDTH = IMAGE_SIZE.field("WIDTH", 15, 0);
/** The bytes of a line on the wire. */
const WORD_COUNT = perChannel("IMAGE_SIZE_WC", 0x1c).field("WORDCOUNT", 15, 0);
const DATA_TYPE = perChannel("IMAGE_DT", 0x20).field("DATATYPE", 5, 0);
const ADDRESS_HIGH = perChannel("SURFACE0_OFFSET_MSB", 0x24).field("ADDRESS", 1, 0);
const ADDRESS_LOW = perChannel("SURFACE0_OFFSET_LSB", 0x28);
registers.grid("CHROMA_OFFSET", 0x12c, CAMERA_PORTS, 0x100, 4, 4).unmodelled();
const STRIDE = perChannel("SURFACE0_STRIDE", 0x54).field("STRIDE", 15, 0);
registers.grid("CHROMA_STRIDE", 0x158, CAMERA_PORTS, 0x100, 2, 4).unmodelled();
const ERROR_STATUS = perChannel("ERROR_STATUS", 0x84).writeOneToClear();
const WIDTH_ERROR = ERROR_STATUS.bit("LINE_WIDTH_ERROR", 0);
const SHORT_FRAME = ERROR_STATUS.bit("FRAME_HEIGHT_SHORT_ERROR", 2);

// The syncpoint conditions of channel 0. Each further channel's are four higher.
const FRAME_START: u32 = 5;
const WRITE_DONE: u32 = 7;
const CONDITIONS_PER_CHANNEL: u32 = 4;
const SYNCPT_FIFO_DEPTH: u32 = 2;

const MAX_WIDTH: u32 = 32_768;
const PIXELS_PER_STEP: u32 = 1 << 18;
const MAX_LINES_PER_STEP: u32 = 128;

const rgbaRow = heap.alloc(4 * MAX_WIDTH);
const packedRow = heap.alloc(4 * MAX_WIDTH);

/** A frame on its way to memory. The registers are copied at its start, so software can set up the next. */
class Capture {
  @saved active: bool = false;
  @saved hung: bool = false;
  @saved startNs: u64 = 0;
  @saved lineNs: u64 = 0;
  @saved address: u64 = 0;
  @saved stride: u32 = 0;
  @saved width: u32 = 0;
  @saved height: u32 = 0;
  @saved format: u32 = 0;
  @saved lineBytes: u32 = 0;
  @saved linesDone: u32 = 0;
  @retained frames: u32 = 0;

  get nextStop(): u32 {
    return min(this.linesDone + min(PIXELS_PER_STEP / this.width, MAX_LINES_PER_STEP), this.height);
  }
}

/** The video input unit: six channels, each of which writes single frames from one CSI port to memory. */
export class Vi extends Device implements Host1xClient, CameraListener {
  private readonly host1x: Host1xPort = this.add("host1x", new Host1xPort(this));
  private readonly csi: Link<CameraReceiver> = this.link<CameraReceiver>("csi");
  private readonly port: DmaPort = this.dmaPort();
  private readonly steps: Timer[] = this.timers("step", CAMERA_PORTS);
  private readonly badConfiguration: Check = this.rule(BAD_CONFIGURATION);
  private readonly reprogrammed: Check = this.rule(BUSY_REPROGRAMMED);
  private readonly overrun: Check = this.rule(FIFO_OVERRUN);
  private readonly hang: Fault = this.fault("vi-hang", "A channel sees no frame start until it is reset.");
  private readonly lostAck: Fault = this.fault("vi-lost-write-ack", "A frame is written, but never acknowledged.");
  @saved private readonly captures: Capture[] = [];

  constructor() {
    super(registers);
    this.provide<CameraListener>("streams", this);
    for (let channel: u32 = 0; channel < CAMERA_PORTS; channel++) {
      this.captures.push(new Capture());
      this.add("camera.frames", new Gauge("How many frames this channel has written.", "frames"), channel);
    }
  }

  acceptsWrite(_wordOffset: u32): bool {
    return true;
  }

  measure(gauge: Gauge): f64 {
    return this.captures[gauge.index].frames;
  }

  onStreams(): void {
    this.update();
  }

  /** A channel that is armed waits for the start of its port's next frame. */
  update(): void {
    const csi = this.csi.first;
    if (!csi) return;
    for (let channel: u32 = 0; channel < CAMERA_PORTS; channel++) {
      const capture = this.captures[channel];
      const step = this.steps[channel];
      const timing = csi.timing(channel, this.get(WORD_COUNT, channel));
      const flows = timing.lineNs > 0 && this.clock.running && !this.port.blocked;
      if (capture.active) {
        if (flows) continue;
        this.set(SHORT_FRAME, 1, channel);
        this.host1x.cancel(conditionOf(WRITE_DONE, channel), 1);
        this.endFrame(channel);
      }
      if (!flows || capture.hung || !this.isSet(CAPTURE, channel) || this.isSet(SW_RESET, channel)) {
        step.cancel();
      } else if (!step.pending) {
        const periodNs = timing.lineNs * (this.get(HEIGHT, channel) + timing.blankLines);
        step.after(periodNs - ((now() - timing.originNs) % periodNs));
      }
    }
  }

  afterWrite(register: Register, channel: u32, written: u32, previous: u32): void {
    if (register == INCR_SYNCPT) {
      this.requestIncrement(CONDITION.of(written), SYNCPOINT.of(written));
    } else if (register == SINGLE_SHOT) {
      if (written & previous & CAPTURE.mask)
        this.reprogrammed.report("{register} is set again before its frame starts");
    } else if (register == SW_RESET && written) {
      this.endFrame(channel);
      this.captures[channel].hung = false;
      this.set(CAPTURE, 0, channel);
      this.host1x.cancel(conditionOf(FRAME_START, channel));
      this.host1x.cancel(conditionOf(WRITE_DONE, channel));
    }
  }

  onTimer(timer: Timer): void {
    const channel = timer.index;
    const capture = this.captures[channel];
    if (capture.active) this.writeLines(channel, capture);
    else this.startFrame(channel, capture);
    if (capture.active) timer.at(capture.startNs + capture.lineNs * capture.nextStop);
  }

  describeWaits(): void {
    for (let channel: u32 = 0; channel < CAMERA_PORTS; channel++) {
      if (this.captures[channel].hung) waits("channel {0} has hung, and waits for a reset", channel);
      else if (this.isSet(CAPTURE, channel)) waits("channel {0} waits for a frame to start on its CSI port", channel);
    }
  }

  private requestIncrement(condition: u32, syncpoint: u32): void {
    const ofChannel = condition - FRAME_START < CAMERA_PORTS * CONDITIONS_PER_CHANNEL && (condition & 1) != 0;
    if (condition != Condition.Immediate && !ofChannel) {
      this.unimplemented("syncpoint condition {0} has no model", condition);
    } else if (this.host1x.waiting(condition) < SYNCPT_FIFO_DEPTH) {
      this.host1x.incrementOn(condition, syncpoint);
    } else {
      this.raise(SYNCPT_ERROR, 1 << condition);
      this.overrun.report("two increments wait for condition {0} already, so this one is dropped", condition);
    }
  }

  private startFrame(channel: u32, capture: Capture): void {
    capture.hung = this.hang.take();
    if (capture.hung) return;
    this.set(CAPTURE, 0, channel);
    if (!this.isValid(channel)) return;
    const csi = this.csi.first!;
    capture.active = true;
    capture.startNs = now();
    capture.lineNs = csi.timing(channel, this.get(WORD_COUNT, channel)).lineNs;
    capture.address = (u64(this.get(ADDRESS_HIGH, channel)) << 32) | this.get(ADDRESS_LOW, channel);
    capture.stride = this.get(STRIDE, channel);
    capture.width = this.get(WIDTH, channel);
    capture.height = this.get(HEIGHT, channel);
    capture.format = this.get(FORMAT, channel);
    capture.lineBytes = this.isSet(TO_MEMORY, channel) ? this.lineBytes(channel) : 0;
    capture.linesDone = 0;
    this.port.begin();
    csi.startFrame(channel);
    this.host1x.signal(conditionOf(FRAME_START, channel), 1);
  }

  private writeLines(channel: u32, capture: Capture): void {
    const csi = this.csi.first!;
    const stop = capture.nextStop;
    let held = NO_ROW;
    for (let y = capture.linesDone; y < stop && capture.lineBytes; y++) {
      held = csi.readRow(channel, y, capture.width, capture.height, rgbaRow, held);
      pack(capture.format, y, capture.width, rgbaRow, packedRow);
      scheduler.spend(capture.width);
      // After a fault the rest of the frame is dropped, so that it is reported once.
      if (!this.port.write(capture.address + u64(y) * capture.stride, packedRow, capture.lineBytes))
        capture.lineBytes = 0;
    }
    capture.linesDone = stop;
    if (stop < capture.height) return;
    this.endFrame(channel);
    capture.frames++;
    const done = conditionOf(WRITE_DONE, channel);
    if (this.lostAck.take()) this.host1x.cancel(done, 1);
    else this.host1x.signal(done, 1);
  }

  /** `update` follows, and cancels the frame's timer. */
  private endFrame(channel: u32): void {
    if (this.captures[channel].active) this.port.end();
    this.captures[channel].active = false;
  }

  private lineBytes(channel: u32): u32 {
    return this.get(WIDTH, channel) * bytesPerPixel(this.get(DATA_TYPE, channel), this.get(FORMAT, channel));
  }

  private isValid(channel: u32): bool {
    const width = this.get(WIDTH, channel);
    const height = this.get(HEIGHT, channel);
    const type = this.get(DATA_TYPE, channel);
    const wireBytes = (width * wireBits(type)) / 8;
    const wordCount = this.get(WORD_COUNT, channel);
    const stride = this.get(STRIDE, channel);
    const lineBytes = this.lineBytes(channel);
    const bad = this.badConfiguration;
    if (!width || !height || width > MAX_WIDTH) {
      bad.report("channel {0} cannot capture {1} by {2} pixels", channel, width, height);
    } else if (!lineBytes) {
      this.unimplemented("data type {0} in memory format {1} has no model", type, this.get(FORMAT, channel));
    } else if (wordCount != wireBytes) {
      this.set(WIDTH_ERROR, 1, channel);
      bad.report("channel {0} has a word count of {1}, but {2} pixels take {3}", channel, wordCount, width, wireBytes);
    } else if (stride < lineBytes) {
      bad.report("channel {0} has a stride of {1} bytes, but its lines take {2}", channel, stride, lineBytes);
    } else {
      return true;
    }
    return false;
  }
}

function conditionOf(first: u32, channel: u32): u32 {
  return first + CONDITIONS_PER_CHANNEL * channel;
}
