import { Commands, type ExecOptions, type ExecResult, type WriteFileOptions } from "../agent/commands.ts";
import type { JitStatus } from "../core/hardware.ts";
import { writeTree } from "../devicetree/flattened.ts";
import { Display } from "../display/display.ts";
import { TegrasimError } from "../errors.ts";
import { type HangReport, hangReport } from "../findings/hang.ts";
import type { BootPlan } from "../loader/plan.ts";
import { Symbols } from "../symbols/index.ts";
import type { Coverage } from "../trace/coverage.ts";
import type { Patterns } from "../trace/selection.ts";
import type { TraceOptions, TraceWriter } from "../trace/writer.ts";
import { type AudioPort, findAudioPort } from "./audio.ts";
import { Bus } from "./bus.ts";
import { Camera } from "./camera.ts";
import { type Can, findCan } from "./can.ts";
import { type Channel, Channels } from "./channel.ts";
import { Console } from "./console.ts";
import { type Duration, formatDuration, parseDuration } from "./duration.ts";
import type { Engine } from "./engine.ts";
import type { Listener, MachineEvents, Stop } from "./events.ts";
import { type Finding, Findings } from "./findings.ts";
import { checkRunOptions, type RunOptions, runOptionsOf } from "./options.ts";
import { watchForPanic } from "./panic.ts";
import { Power } from "./power.ts";
import { type RecordedEnd, type Recording, Replay, startRecording } from "./recording.ts";
import { Timetable } from "./timetable.ts";
import { Tracing } from "./trace.ts";
import { type ExplainOptions, explainDma, type Translation } from "./translation.ts";
import type { WaitOptions } from "./wait.ts";
import { Faults, Gauges, Inputs } from "./world.ts";

/**
 * A chip on a board. It advances only while something waits on it. Each capability is a file of its own beside this
 * one, built on the `Engine`; this class only gathers them.
 */
export class Machine {
  readonly console: Console;
  readonly bus: Bus;
  readonly display: Display;
  readonly camera: Camera;
  readonly inputs: Inputs;
  readonly gauges: Gauges;
  readonly faults: Faults;
  readonly symbols: Symbols;
  /** The paths of the tree's nodes that the loader disabled, because nothing models them. */
  readonly disabledNodes: readonly string[];
  /** @internal */
  readonly engine: Engine;
  /** @internal */
  readonly timetable: Timetable;
  /** @internal */
  readonly replay: Replay;
  /** @internal */
  readonly plan: BootPlan;
  readonly #tracing: Tracing;
  readonly #channels: Channels;
  readonly #can: Can | undefined;
  readonly #commands: Commands;
  readonly #findings: Findings;
  readonly #options: RunOptions;

  /** @internal */
  constructor(engine: Engine, plan: BootPlan, options: RunOptions) {
    this.engine = engine;
    this.plan = plan;
    this.#options = runOptionsOf(options);
    if (plan.start && options.jit !== false) engine.hardware.enableJit({ eager: options.jit === "eager" });
    engine.hook("dispose", () => {
      plan.segments = [];
    });
    this.disabledNodes = engine.board.disabled.map((node) => node.path);
    this.#channels = new Channels(engine);
    this.#can = findCan(engine, this.#channels);
    const timetable = new Timetable(engine);
    this.timetable = timetable;
    this.replay = new Replay(engine);
    this.console = new Console(engine, this.#channels, timetable);
    this.#commands = new Commands(engine, this.console);
    this.bus = new Bus(engine, plan);
    this.display = new Display(engine);
    this.camera = new Camera(engine);
    this.inputs = new Inputs(engine, timetable);
    this.faults = new Faults(engine, timetable);
    this.gauges = new Gauges(engine);
    this.symbols = new Symbols(engine);
    this.#findings = new Findings(engine, this.symbols, options);
    watchForPanic(engine, options.stopOnPanic ?? true);
    const power = new Power(engine, plan);
    timetable.performers.reset = () => {
      engine.clearStop();
      power.reset({ device: "host", cause: "reset() was called", timeNs: this.nowNs });
    };
    this.#tracing = new Tracing(engine);
  }

  /** The board's CAN bus, on which the program is a node. */
  get can(): Can {
    if (this.#can) return this.#can;
    throw new TegrasimError("unsupported", 'this board has no CAN controller; the board "lab" has two');
  }

  /** Virtual time, in nanoseconds since power-on. */
  get nowNs(): number {
    return this.engine.hardware.nowNs;
  }

  /** How many instructions its cores have run. */
  get instructions(): number {
    return this.engine.hardware.instructionCount;
  }

  /** Whether the JIT runs, and what it has done. */
  get jit(): JitStatus {
    return this.engine.hardware.jit;
  }

  /** The device tree as the loader left it, flattened. */
  get dtb(): Uint8Array {
    return writeTree(this.engine.board.tree);
  }

  /** Why it has stopped by itself, if it has. */
  get stopped(): Stop | undefined {
    return this.engine.stop;
  }

  get paused(): boolean {
    return this.engine.paused;
  }

  /** Every finding so far, each once. */
  get findings(): Finding[] {
    return this.#findings.all;
  }

  /** Forgets the findings so far, so that each is reported anew. */
  clearFindings(): void {
    this.#findings.clear();
  }

  /** Where each core is, what it polls, which interrupts are pending and what each busy engine waits for. */
  hangReport(): HangReport {
    return hangReport(this.engine, this.symbols);
  }

  /** The names of its channels. */
  get channels(): string[] {
    return this.#channels.names;
  }

  /** A device's stream of bytes, such as "serial@70006040:line". Its output is kept from the first call on. */
  channel(name: string): Channel {
    this.engine.checkAlive();
    return this.#channels.named(name);
  }

  /** An I2S port, "I2S1" to "I2S5": by default the board's first. What it plays is kept from the first call on. */
  audio(name?: string): AudioPort {
    return findAudioPort(this.engine, this.#channels, name);
  }

  /** Listens for an event. Returns a way to stop. */
  on<Name extends keyof MachineEvents>(name: Name, listener: Listener<MachineEvents[Name]>): () => void {
    this.engine.checkAlive();
    return this.engine.events.on(name, listener);
  }

  off<Name extends keyof MachineEvents>(name: Name, listener: Listener<MachineEvents[Name]>): void {
    this.engine.events.off(name, listener);
  }

  /** Runs until the next event of a kind. */
  async next<Name extends keyof MachineEvents>(name: Name, options?: WaitOptions): Promise<MachineEvents[Name]> {
    let first: MachineEvents[Name] | undefined;
    const stopListening = this.on(name, (event) => {
      first ??= event;
    });
    return this.engine.wait({ what: `the event "${name}"`, check: () => first }, options).finally(stopListening);
  }

  /** Turns "trace" events on or off, for a pattern such as "pwm" or "i2c*:writes". */
  trace(patterns: Patterns, traced = true): void {
    this.#tracing.switchEvents(patterns, traced);
  }

  /** Starts to stream a trace as text, for Perfetto, or as VCD. */
  writeTrace(patterns: Patterns, options: TraceOptions): Promise<TraceWriter> {
    return this.#tracing.write(this.symbols, patterns, options);
  }

  /** Starts to count which registers and fields of some devices are touched. */
  coverage(patterns: Patterns): Promise<Coverage> {
    return this.#tracing.cover(patterns);
  }

  /** What would become of a device's DMA to an address: each stage and table entry on its way. It changes nothing. */
  explainDma(device: string, address: number, options?: ExplainOptions): Translation {
    return explainDma(this.engine, device, address, options);
  }

  /** Runs until it stops by itself: at power-off, at a panic, or with `strict` at an error. */
  run(options?: WaitOptions): Promise<Stop> {
    return this.engine.wait({ what: "the machine to stop", check: () => this.stopped }, options);
  }

  /** Runs for a span of virtual time. */
  runFor(span: Duration, options?: WaitOptions): Promise<void> {
    return this.bus.delay(span, options);
  }

  /** Runs until a test passes. It is tried every 100 µs of virtual time in which anything happens. */
  async runUntil(test: () => unknown, options?: WaitOptions): Promise<void> {
    await this.engine.wait({ what: "a test to pass", check: () => (test() ? true : undefined) }, options);
  }

  /** Runs for a nanosecond, which is one instruction if a core is running, or for a span. It may be paused. */
  async step(span: Duration = 1, options?: WaitOptions): Promise<void> {
    const spanNs = parseDuration(span);
    const dueNs = this.nowNs + spanNs;
    const check = (): true | undefined => this.nowNs >= dueNs || undefined;
    await this.engine.wait(
      { what: `a step of ${formatDuration(spanNs)}`, check, dueNs, overridesPause: true },
      options,
    );
  }

  /** Runs a shell command, or a program with its arguments, once the guest is up. It ends when its output does. */
  exec(command: string | readonly string[], options?: ExecOptions): Promise<ExecResult> {
    return this.#commands.exec(command, options);
  }

  /** A file of the guest's. */
  readFile(path: string, options?: WaitOptions): Promise<Uint8Array> {
    return this.#commands.readFile(path, options);
  }

  /** Creates or replaces a file in the guest, and any folder that it needs. */
  writeFile(path: string, data: string | Uint8Array, options?: WriteFileOptions): Promise<void> {
    return this.#commands.writeFile(path, data, options);
  }

  /** Holds it still, even while something waits on it. */
  pause(): void {
    this.engine.act(() => {
      this.engine.paused = true;
    });
  }

  /** Undoes `pause`, and lets it go on after a panic or a finding that stopped it. */
  resume(): void {
    this.engine.act(() => {
      this.engine.paused = false;
      if (this.stopped && this.stopped.reason !== "poweroff") this.engine.clearStop();
    });
  }

  /** Presses the reset button, which also powers it on again. Time goes on, and the kernel is loaded anew. */
  reset(): void {
    this.timetable.add({ kind: "reset" });
  }

  /** Starts to record typing, inputs, faults and resets, so that the run can be replayed to the instruction. */
  record(): Promise<Recording> {
    return startRecording(this);
  }

  /** If it was made from a recording, how the recorded run ended. */
  get recordedEnd(): RecordedEnd | undefined {
    return this.replay.end;
  }

  /** The whole machine as a file, for `createMachine({ snapshot })` on any host and in any later release. */
  snapshot(): Promise<Uint8Array> {
    return this.engine.whileHeld(async () => {
      const { saveSnapshot } = await import("../snapshot/index.ts");
      return saveSnapshot(this.engine, this.plan);
    });
  }

  /** Another machine in the same state: a snapshot and its restoring, without the cost of a file. */
  clone(options: RunOptions = {}): Promise<Machine> {
    return this.engine.whileHeld(async () => {
      checkRunOptions(options);
      const { cloneMachine } = await import("../snapshot/index.ts");
      return cloneMachine(this.engine, { ...this.plan }, { ...this.#options, ...options });
    });
  }

  /** Frees it. Pending waits, and all later calls, fail with the code "disposed". */
  dispose(): void {
    this.engine.dispose();
  }

  [Symbol.dispose](): void {
    this.dispose();
  }
}
