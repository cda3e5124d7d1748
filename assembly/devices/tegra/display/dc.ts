import { ClockIn } from "../../../machine/clock";
import { config } from "../../../machine/config";
import { Device } from "../../../machine/device";
import { DmaPort } from "../../../machine/dma";
import { Condition, Host1xClient, Host1xPort, NO_SYNCPOINT } from "../../../machine/host1x";
import { Register } from "../../../machine/registers";
import { BAD_CONFIGURATION, Check, Rule, Severity } from "../../../machine/rules";
import { now, Timer } from "../../../machine/scheduler";
import { durationOf, MICROSECOND, NEVER } from "../../../machine/time";
import { text } from "../../../machine/trace";
import { HeadPort, VideoMode, VideoSource } from "../../../machine/video";
import { WireOut } from "../../../machine/wire";
import { Fault, Gauge } from "../../../machine/world";
import { CURSOR, composeByOverlap, composeInLayers } from "./compositor";
import * as dc from "./dc-registers";
import { Layer } from "./layer";
import { ALL_GROUPS, Group, hasWindow, Shadow, startOf } from "./shadow";

const WINDOW_NOT_ARMED = new Rule(
  "window-not-armed",
  Severity.Warning,
  "A display window is activated with a new buffer that no UPDATE has armed.",
);

const enum Mode {
  Stop,
  Continuous,
  /** One frame for each trigger. */
  OneShot,
}

const MAX_SIDE: u32 = 4096;
const WINDOW_NAMES: StaticArray<string> = ["A", "B", "C"];
/** No screen is this fast, and the limit bounds what absurd timings can cost. */
const SHORTEST_FRAME_NS: u64 = 500 * MICROSECOND;
/** Twice what each value of PIXEL_CLK_DIVIDER divides by. */
const PIXEL_HALF_CLOCKS: StaticArray<u8> = [2, 3, 4, 6, 8, 12, 16, 18, 24, 32, 36, 48, 26, 2, 2, 2];

/**
 * A display controller. It does no work for each frame: pixels are composed when a screen is looked at, and its
 * buffers are walked through the SMMU once after anything that could have changed their translation.
 */
export class DisplayController extends Device implements VideoSource, Host1xClient {
  /** Tegra20's kind: blending by overlap, no block-linear surfaces and no RGBA cursor. */
  private readonly tegra20: bool = config.flag("tegra20");
  private readonly irq: WireOut = this.wireOut("irq");
  private readonly dma: DmaPort = this.dmaPort();
  private host1x: Host1xPort = changetype<Host1xPort>(0);
  private readonly frameEnd: Timer = this.timer("frameEnd");
  private readonly badConfiguration: Check = this.rule(BAD_CONFIGURATION);
  private readonly notArmed: Check = this.rule(WINDOW_NOT_ARMED);
  private readonly underflow: Fault = this.fault("underflow", "Memory is too slow for one frame of window A.");
  private readonly stall: Fault = this.fault("stall", "Frames stop, with their interrupts, until the next reset.");
  private readonly frames: Gauge = this.gauge("frames", "How many frames it has sent since its reset.", "frames");
  private readonly mode: VideoMode = new VideoMode();
  private readonly layers: StaticArray<Layer> = new StaticArray<Layer>(CURSOR + 1);

  @saved private readonly state: Shadow = new Shadow();
  /** The groups that will be activated when this frame ends. */
  @saved private requested: u32 = 0;
  /** The start of the first frame whose end has not been acted on. */
  @saved private frameStart: u64 = 0;
  @saved private framePeriodNs: u64 = NEVER;
  @saved private frameCount: u64 = 0;
  @saved private triggered: bool = false;
  @saved private stalled: bool = false;
  /** Whether the next frame might fault. */
  @saved private buffersUnproven: bool = false;

  constructor() {
    super(dc.registers);
    this.host1x = this.add("host1x", new Host1xPort(this));
    this.provide<VideoSource>("video", this);
    for (let i = 0; i < this.layers.length; i++) this.layers[i] = new Layer(this.dma);
  }

  onReset(): void {
    this.state.activate(this.file, ALL_GROUPS);
  }

  acceptsWrite(_wordOffset: u32): bool {
    return true;
  }

  read(offset: u32, bytes: u32): u64 {
    const selected = this.get(dc.WINDOW_SELECT);
    if (dc.windowWordOf(offset / 4) < 0) return super.read(offset, bytes);
    return selected ? super.read(directOffset(offset, ctz(selected)), bytes) : 0;
  }

  write(offset: u32, bytes: u32, value: u64): void {
    this.catchUp();
    if (dc.windowWordOf(offset / 4) < 0) super.write(offset, bytes, value);
    else {
      for (let selected = this.get(dc.WINDOW_SELECT); selected; selected &= selected - 1) {
        super.write(directOffset(offset, ctz(selected)), bytes, value);
      }
    }
  }

  valueOf(register: Register, index: u32): u32 {
    if (register == dc.STATE_CONTROL) return dc.ACT_REQ.encode(this.requested);
    if (register == dc.INT_STATUS) return this.get(register) | (this.framesEnded() ? this.frameInterrupts() : 0);
    if (this.isSet(dc.READ_MUX) && this.state.covers(register)) return this.state.get(register, index);
    return this.get(register, index);
  }

  afterWrite(register: Register, index: u32, written: u32, _previous: u32): void {
    if (register == dc.STATE_CONTROL) {
      this.control(written);
    } else if (register == dc.INCR_SYNCPT) {
      // Every condition is taken to come true at the end of the frame, or at once while there are no frames.
      const waits = dc.SYNCPT_CONDITION.of(written) != u32(Condition.Immediate) && this.scanning;
      const condition = waits ? Condition.OperationDone : Condition.Immediate;
      if (!this.host1x.incrementOn(condition, dc.SYNCPT_INDEX.of(written))) this.raise(dc.INCR_SYNCPT_ERROR, 1, index);
    } else if (this.isSet(dc.WRITE_MUX) && this.state.covers(register)) {
      this.state.writeThrough(register, index, this.get(register, index));
      this.buffersUnproven = true;
    }
  }

  onClock(_clock: ClockIn): void {
    this.catchUp();
  }

  onTimer(_timer: Timer): void {
    this.catchUp();
  }

  onDmaRemapped(_port: DmaPort): void {
    if (this.buffersUnproven || !this.scanning) return;
    this.catchUp();
    this.buffersUnproven = true;
    this.update();
  }

  onFault(fault: Fault): void {
    // Frames that ended before the fault must not take it.
    fault.armed = false;
    this.catchUp();
    if (fault == this.stall) this.stalled = true;
    else fault.armed = true;
  }

  measure(gauge: Gauge): f64 {
    return gauge == this.frames ? f64(this.frameCount + this.framesEnded()) : 0;
  }

  update(): void {
    const period = this.scanning && !this.stalled ? this.framePeriod() : NEVER;
    if (period != this.framePeriodNs) {
      this.framePeriodNs = period;
      this.frameStart = now();
    }
    const counting = period != NEVER && this.isSet(dc.VSYNC_ENABLE);
    const nextEnd = this.frameStart + (this.framesEnded() + 1) * period;
    this.host1x.recur(counting ? this.get(dc.VSYNC_INDEX) : NO_SYNCPOINT, nextEnd, period);
    if (!this.frameEndMatters()) this.frameEnd.cancel();
    else if (this.frameEnd.deadline != this.frameStart + period) this.frameEnd.at(this.frameStart + period);
    this.irq.drive((this.get(dc.INT_STATUS) & this.get(dc.INT_MASK)) != 0);
  }

  videoMode(port: u32): VideoMode | null {
    const state = this.state;
    if (state.get(dc.CONTROL_MODE) == Mode.Stop || this.stalled || !this.readMode()) return null;
    let enabled = true;
    if (port == HeadPort.Rgb) enabled = state.isSet(dc.PW0_ENABLE) && !state.isSet(dc.PIN_OUTPUT_ENABLE);
    if (port == HeadPort.Sor0) enabled = state.isSet(dc.SOR_ENABLE);
    if (port == HeadPort.Sor1) enabled = state.isSet(dc.SOR1_ENABLE);
    if (port == HeadPort.Dsi) enabled = state.isSet(dc.DSI_ENABLE);
    return enabled && this.mode.pixelClockHz > 0 ? this.mode : null;
  }

  drawFrame(to: usize): void {
    this.describeLayers(false);
    if (this.dma.blocked) for (let i = 0; i < this.layers.length; i++) this.layers[i].hide();
    this.dma.quiet = true;
    if (this.tegra20) composeByOverlap(this.layers, this.state, this.mode, to);
    else composeInLayers(this.layers, this.state, this.mode, to);
    this.dma.quiet = false;
  }

  private get scanning(): bool {
    const mode = this.state.get(dc.CONTROL_MODE);
    return mode == Mode.Continuous || (mode == Mode.OneShot && this.triggered);
  }

  private control(written: u32): void {
    this.state.arm(this.file, dc.UPDATE.of(written));
    const groups = dc.ACT_REQ.of(written);
    for (let window: u32 = 0; window < dc.WINDOWS; window++) {
      if (!hasWindow(groups, window) || !this.state.needsArming(this.file, window)) continue;
      this.notArmed.report(
        "window {0:s} keeps its old buffer: set its UPDATE bit before ACT_REQ",
        text(WINDOW_NAMES[window]),
      );
    }
    this.requested |= groups;
    if (!this.scanning) this.activate();
    if (dc.NC_HOST_TRIG.isSetIn(written)) this.triggered = this.state.get(dc.CONTROL_MODE) == Mode.OneShot;
  }

  private activate(): void {
    const groups = this.requested;
    if (!groups) return;
    this.requested = 0;
    this.state.activate(this.file, groups);
    this.buffersUnproven = true;
    this.trace("display", "groups {0:x} are activated", groups);
    if (this.state.get(dc.CONTROL_MODE) == Mode.Stop) return;
    const mode = this.mode;
    if (this.readMode()) this.checkWindows();
    else if (groups & (1 << Group.General)) {
      this.badConfiguration.report("it runs with an active area of {0}x{1}", mode.width, mode.height);
    }
  }

  private checkWindows(): void {
    const state = this.state;
    for (let window: u32 = 0; window < dc.WINDOWS; window++) {
      const right = state.get(dc.H_POSITION, window) + state.get(dc.H_SIZE, window);
      const bottom = state.get(dc.V_POSITION, window) + state.get(dc.V_SIZE, window);
      if (!state.isSet(dc.WIN_ENABLE, window) || (right <= this.mode.width && bottom <= this.mode.height)) continue;
      const message = "window {0:s} reaches to {1},{2}, outside the active area; clip it first";
      this.badConfiguration.report(message, text(WINDOW_NAMES[window]), right, bottom);
    }
  }

  /** Fills `mode`, and says whether the hardware can show it. */
  private readMode(): bool {
    const state = this.state;
    const mode = this.mode;
    mode.width = state.get(dc.H_TIMING, dc.ACTIVE_AREA);
    mode.height = state.get(dc.V_TIMING, dc.ACTIVE_AREA);
    mode.totalWidth = 0;
    mode.totalHeight = 0;
    for (let part: u32 = 0; part < dc.TIMING.count; part++) {
      mode.totalWidth += state.get(dc.H_TIMING, part);
      mode.totalHeight += state.get(dc.V_TIMING, part);
    }
    const quarterClocks = (state.get(dc.SHIFT_CLK_DIVIDER) + 2) * PIXEL_HALF_CLOCKS[state.get(dc.PIXEL_CLK_DIVIDER)];
    mode.pixelClockHz = (this.clock.rateHz * 4) / quarterClocks;
    return mode.width - 1 < MAX_SIDE && mode.height - 1 < MAX_SIDE;
  }

  private framePeriod(): u64 {
    this.readMode();
    const mode = this.mode;
    return max(durationOf(mode.totalWidth * mode.totalHeight, mode.pixelClockHz), SHORTEST_FRAME_NS);
  }

  private frameInterrupts(): u32 {
    return this.get(dc.INT_ENABLE) & (dc.FRAME_END_INT.mask | dc.VBLANK_INT.mask);
  }

  /** While nothing outside would notice the end of a frame, no timer runs, and `catchUp` does its work later. */
  private frameEndMatters(): bool {
    if (this.requested || this.buffersUnproven || this.triggered || this.underflow.armed) return true;
    if (this.host1x.awaits(Condition.OperationDone)) return true;
    return (this.frameInterrupts() & this.get(dc.INT_MASK) & ~this.get(dc.INT_STATUS)) != 0;
  }

  private framesEnded(): u64 {
    return (now() - this.frameStart) / this.framePeriodNs;
  }

  /** Ends the frames that are over. Here the blanking, its interrupt and the activation all come at one moment. */
  private catchUp(): void {
    const frames = this.framesEnded();
    if (frames == 0) return;
    this.frameStart += frames * this.framePeriodNs;
    this.frameCount += frames;
    this.triggered = false;
    this.activate();
    if (this.buffersUnproven && this.state.get(dc.CONTROL_MODE) != Mode.Stop) this.fetchBuffers();
    if (this.underflow.take()) this.starve(0);
    this.raise(dc.INT_STATUS, this.frameInterrupts());
    this.host1x.signal(Condition.OperationDone);
  }

  /** A buffer that faults does so again on every frame. */
  private fetchBuffers(): void {
    this.buffersUnproven = false;
    if (!this.readMode()) return;
    this.describeLayers(true);
    for (let index: u32 = 0; index <= CURSOR; index++) {
      const layer = this.layers[index];
      if (layer.height == 0 || (!this.dma.blocked && layer.fetchPages())) continue;
      this.buffersUnproven = true;
      if (index != CURSOR) this.starve(index);
    }
  }

  private starve(window: u32): void {
    this.raise(dc.INT_STATUS, this.get(dc.INT_ENABLE) & dc.UNDERFLOW_INT.encode(1 << window));
    this.set(dc.UFLOW_STATUS, this.get(dc.UFLOW_STATUS, window) + 1, window);
  }

  private describeLayers(report: bool): void {
    for (let window: u32 = 0; window < dc.WINDOWS; window++) {
      if (this.layers[window].describeWindow(this.state, window, this.mode, !this.tegra20) || !report) continue;
      this.unimplemented("COLOR_DEPTH {0} with this BYTE_SWAP has no model", this.state.get(dc.COLOR_DEPTH, window));
    }
    const known = this.tegra20 || this.layers[CURSOR].describeCursor(this.state, this.mode);
    if (!known && report) this.unimplemented("the two-colour cursor has no model");
  }
}

function directOffset(offset: u32, window: u32): u32 {
  return (startOf(window) + dc.windowWordOf(offset / 4)) * 4 + (offset % 4);
}
