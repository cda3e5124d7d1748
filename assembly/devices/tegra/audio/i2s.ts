import {
  AudioClient,
  AudioCrossbar,
  Flow,
  Frames,
  MAX_BATCH_FRAMES,
  MAX_CHANNELS,
  NO_PORT,
} from "../../../machine/audio";
import { Fifo } from "../../../machine/fifo";
import { Link } from "../../../machine/link";
import { Register, RegisterMap } from "../../../machine/registers";
import { BAD_CONFIGURATION, Check } from "../../../machine/rules";
import { now, Timer } from "../../../machine/scheduler";
import { durationOf } from "../../../machine/time";
import { Channel, Fault, Gauge, Input } from "../../../machine/world";
import { ApeDevice } from "./ape-device";
import { bitsOf, Cif, FORMAT_MISMATCH } from "./cif";
import { HostSound, sendSound } from "./host-sound";

const MAX_RATE_HZ: u32 = 192_000;
/** What a divider's step may add to that. */
const RATE_TOLERANCE_HZ: u32 = MAX_RATE_HZ / 16;
/** About as long as the FIFOs on a route last. */
const BATCHES_PER_SECOND: u32 = 1000;

// The paths are named as the crossbar sees them: RX receives from it, and so plays.
const RX: u32 = 0;
const TX: u32 = 1;

const registers = new RegisterMap("i2s");

function perPath(name: string, offset: u32): Register {
  return registers.array(name, offset, 2, 0x40);
}

const PATH_ENABLE = perPath("PATH_ENABLE", 0x00).bit("ENABLE", 0);
const PATH_SOFT_RESET = perPath("PATH_SOFT_RESET", 0x04).selfClearing();
const PATH_STATUS = perPath("PATH_STATUS", 0x0c).readOnly();
const PATH_ENABLED = PATH_STATUS.bit("ENABLED", 0);
perPath("PATH_INT_STATUS", 0x10).readOnly();
perPath("PATH_INT_MASK", 0x14).resetTo(3).unmodelled();
perPath("PATH_INT_SET", 0x18).unmodelled();
perPath("PATH_INT_CLEAR", 0x1c).selfClearing();
const CIF_CTRL = perPath("PATH_CIF_CTRL", 0x20);
const CIF = new Cif(CIF_CTRL);
const PATH_CTRL = perPath("PATH_CTRL", 0x24);
PATH_CTRL.field("DATA_OFFSET", 18, 8).noEffect();
perPath("PATH_SLOT_CTRL", 0x28).noEffect();
perPath("PATH_CLK_TRIM", 0x2c).noEffect();
perPath("PATH_CYA", 0x30).noEffect();
perPath("PATH_CIF_FIFO_STATUS", 0x34).readOnly();
const ENABLE = registers.add("ENABLE", 0x80).bit("ENABLE", 0).resetTo(1);
const SOFT_RESET = registers.add("SOFT_RESET", 0x84).selfClearing();
registers.add("CG", 0x88).resetTo(1).noEffect();
const STATUS = registers.add("STATUS", 0x8c).readOnly();
registers.add("INT_STATUS", 0x90).readOnly();
const CTRL = registers.add("CTRL", 0xa0);
CTRL.field("FSYNC_WIDTH", 31, 24).noEffect();
CTRL.bit("EDGE_CTRL", 20).noEffect();
/** 0 has a half of the frame for each level of LRCK; 1 starts the frame with a pulse. */
const FRAME_FORMAT = CTRL.field("FRAME_FORMAT", 14, 12);
const MASTER = CTRL.bit("MASTER", 10);
CTRL.bit("LRCK_POLARITY", 9).noEffect();
const LOOPBACK = CTRL.bit("LPBK", 8);
const BIT_SIZE = CTRL.field("BIT_SIZE", 2, 0);
const BIT_COUNT = registers.add("TIMING", 0xa4).field("CHANNEL_BIT_CNT", 10, 0).resetTo(0x1f); // less one
registers.add("SLOT_CTRL", 0xa8).noEffect();
registers.add("CLK_TRIM", 0xac).noEffect();
registers.add("CYA", 0xb0).resetTo(1).noEffect();

/** A batch as it is on the pins. */
const line = new Frames();

/** A serial audio port, with the host as its codec. Its frame clock paces every block on its routes. */
export class I2s extends ApeDevice implements AudioClient {
  private readonly crossbar: Link<AudioCrossbar> = this.link<AudioCrossbar>("crossbar");
  private readonly pins: Channel = this.channel("samples");
  private readonly batchEnd: Timer = this.timer("batch");
  private readonly codecRate: Input = this.input(
    "codec-rate",
    "The frame clock that the codec gives a port that is not the master; 0 for none.",
    "Hz",
    0,
    MAX_RATE_HZ,
    48_000,
  );
  private readonly slip: Fault = this.fault("i2s-slip", "The port loses a batch of the samples that it plays.");
  private readonly badConfiguration: Check = this.rule(BAD_CONFIGURATION);
  private readonly mismatch: Check = this.rule(FORMAT_MISMATCH);
  @retained private readonly host: HostSound = new HostSound();
  @saved private readonly looped: Fifo<i32> = new Fifo<i32>(MAX_BATCH_FRAMES * MAX_CHANNELS);
  @saved private batchFrames: u32 = 0;
  // Time is counted in bits from the start of a run at one rate, so that rounding never adds up.
  @saved private startNs: u64 = 0;
  @saved private bitsSinceStart: u64 = 0;
  @saved private runRateHz: u64 = 0;

  constructor() {
    super(registers);
    this.provide<AudioClient>("audio", this);
    this.gauge("sample-rate", "The rate at which samples move, or 0 while none do.", "Hz");
  }

  update(): void {
    const crossbar = this.crossbar.first;
    if (crossbar) crossbar.onPorts();
  }

  valueOf(register: Register, path: u32): u32 {
    if (register == PATH_STATUS) return PATH_ENABLED.encode(u32(this.isEnabled(path)));
    if (register == STATUS) return u32(this.isEnabled(RX) || this.isEnabled(TX));
    return this.get(register, path);
  }

  afterWrite(register: Register, path: u32, written: u32, _previous: u32): void {
    if (!(written & 1)) return;
    if (register == SOFT_RESET) this.reset();
    if (register != PATH_SOFT_RESET) return;
    this.set(PATH_ENABLE, 0, path);
    this.set(CIF_CTRL, CIF_CTRL.resetValue, path);
    this.set(PATH_CTRL, 0, path);
  }

  measure(_gauge: Gauge): f64 {
    return this.batchEnd.pending ? f64(this.bitRateHz) / this.frameBits : 0;
  }

  onReceive(_channel: Channel, from: usize, bytes: u32): u32 {
    return this.host.receive(from, bytes);
  }

  onTimer(_timer: Timer): void {
    const crossbar = this.crossbar.first!;
    const source = crossbar.sourcePacedBy(this.port);
    if (source != NO_PORT) crossbar.move(source, this.batchFrames);
    if (this.isCapturing(crossbar)) crossbar.move(this.port, this.batchFrames);
    else this.looped.clear();
  }

  /** Starts the next batch if samples have somewhere to go, and otherwise stands still. */
  onRoutes(): void {
    const crossbar = this.crossbar.first;
    if (!crossbar) return;
    const source = this.isEnabled(RX) ? crossbar.sourcePacedBy(this.port) : NO_PORT;
    const capturing = this.isCapturing(crossbar);
    const rateHz = source != NO_PORT || capturing ? this.bitRateHz : 0;
    if (rateHz != this.runRateHz) {
      this.batchEnd.cancel();
      this.runRateHz = rateHz;
      this.startNs = now();
      this.bitsSinceStart = 0;
    }
    if (!rateHz || this.batchEnd.pending) return;
    if (!this.canRun(source != NO_PORT, capturing)) {
      this.runRateHz = 0;
      return;
    }
    let frames = this.sampleRateHz / BATCHES_PER_SECOND;
    if (source != NO_PORT) frames = min(frames, crossbar.framesUntilEvent(source));
    if (capturing) frames = min(frames, crossbar.framesUntilEvent(this.port));
    this.batchFrames = max(frames, 1);
    this.bitsSinceStart += this.batchFrames * this.frameBits;
    this.batchEnd.at(this.startNs + durationOf(this.bitsSinceStart, rateHz));
  }

  isClocked(): bool {
    return true;
  }

  isOpen(_lane: u32, flow: Flow): bool {
    return this.isEnabled(flow == Flow.ToCrossbar ? TX : RX) && this.bitRateHz > 0;
  }

  framesUntilEvent(_lane: u32, _flow: Flow): u32 {
    return MAX_BATCH_FRAMES;
  }

  consume(_lane: u32, frames: Frames): void {
    if (this.slip.take()) return;
    CIF.fromCrossbar(this.get(CIF_CTRL, RX), frames, line, this.mismatch);
    line.bits = min(line.bits, this.wordBits);
    const kept = i32(-1) << (32 - line.bits);
    const loops = this.isSet(LOOPBACK) && this.looped.room >= line.sampleCount;
    for (let i: u32 = 0; i < line.sampleCount; i++) {
      line.samples[i] &= kept;
      if (loops) this.looped.push(line.samples[i]);
    }
    sendSound(this.pins, line, this.sampleRateHz);
  }

  produce(_lane: u32, frames: Frames, count: u32): void {
    const cif = this.get(CIF_CTRL, TX);
    line.shape(count, CIF.channels(cif), min(CIF.bits(cif), this.wordBits));
    if (this.isSet(LOOPBACK)) {
      for (let i: u32 = 0; i < line.sampleCount; i++) line.samples[i] = this.looped.pop();
    } else {
      let frame: u32 = 0;
      while (frame < count && this.host.take(line, frame)) frame++;
      line.samples.fill(0, frame * line.channels, line.sampleCount);
      const rateHz = this.sampleRateHz;
      if (frame && this.host.rateHz != rateHz) {
        this.unimplemented(
          "the host's samples, at {0} Hz, are captured at {1} Hz as they are",
          this.host.rateHz,
          rateHz,
        );
      }
    }
    CIF.toCrossbar(cif, line, frames);
  }

  private canRun(playing: bool, capturing: bool): bool {
    const played = playing ? CIF.channels(this.get(CIF_CTRL, RX)) : 0;
    const channels = max(played, capturing ? CIF.channels(this.get(CIF_CTRL, TX)) : 0);
    const bad = this.badConfiguration;
    if (this.sampleRateHz > MAX_RATE_HZ + RATE_TOLERANCE_HZ) {
      bad.report("frames of {0} bits come at {1} Hz, over the limit of 192 kHz", this.frameBits, this.sampleRateHz);
    } else if (channels * this.wordBits > this.frameBits) {
      bad.report("{0} channels of {1} bits do not fit in a frame of {2}", channels, this.wordBits, this.frameBits);
    } else {
      return true;
    }
    return false;
  }

  private isEnabled(path: u32): bool {
    return this.isSet(ENABLE) && this.isSet(PATH_ENABLE, path);
  }

  private isCapturing(crossbar: AudioCrossbar): bool {
    return this.isEnabled(TX) && crossbar.isHeard(this.port);
  }

  private get port(): u32 {
    return this.crossbar.keys[0];
  }

  private get wordBits(): u32 {
    return bitsOf(this.get(BIT_SIZE));
  }

  private get frameBits(): u32 {
    return (this.get(BIT_COUNT) + 1) * (this.isSet(FRAME_FORMAT) ? 1 : 2);
  }

  private get bitRateHz(): u64 {
    if (this.isSet(MASTER) || !this.clock.running) return this.clock.rateHz;
    return u64(this.codecRate.value) * this.frameBits;
  }

  private get sampleRateHz(): u32 {
    return u32((this.bitRateHz + this.frameBits / 2) / this.frameBits);
  }
}
