import {
  type CanFrame,
  type CanFrameInit,
  createMachine,
  type Duration,
  type FaultInfo,
  type Finding,
  type Frame,
  type Machine,
  type Picture,
  type Translation,
} from "tegrasim/browser/in-thread";
import type { Emit, OwnFiles, System } from "../protocol.ts";
import { DemoSoftware } from "./demo-software.ts";
import { History } from "./history.ts";
import * as inspect from "./inspect.ts";
import { createLinuxMachine, LinuxSoftware } from "./linux-software.ts";
import { Screen } from "./screen.ts";
import { Session, type Setup } from "./session.ts";
import { chime } from "./software.ts";
import type { TimelineView } from "./timeline.ts";

export interface Status {
  state: "running" | "paused" | "poweroff" | "panic" | "finding";
  nowNs: number;
  instructions: number;
  findings: number;
  screens: Machine["display"]["screens"];
}

/** All that the page can ask for. A new machine takes the old one's place only once it has been built. */
export class Bench {
  readonly #emit: Emit;
  readonly #screen = new Screen();
  readonly #history = new History();
  #current: Session | undefined;
  #latestStart = 0;
  #paused = false;
  #hidden = false;

  constructor(emit: Emit) {
    this.#emit = emit;
  }

  async startDemo(): Promise<void> {
    const session = await this.#start(() => createMachine({ board: "lab-a6xx", clock: "realtime" }), {
      title: "Demo, with no kernel",
      isDemo: true,
      software: (machine) => new DemoSoftware(machine, () => this.#screen.touch(), this.#emit),
    });
    // The demo's drivers live here and not in the machine, so a reset cannot restart them.
    session?.machine.on("reset", () => {
      session.machine.pause();
      void this.startDemo();
    });
  }

  /** Resolves when the kernel has started. Files that are not among `own` come from the system. */
  async boot(system: System | undefined, own: OwnFiles = {}): Promise<void> {
    const names = Object.values(own).map((file) => file.name);
    const title = names.length > 0 ? names.join(" + ") : `Linux ${system?.release} on ${system?.board}`;
    const guest = own.initrd ? undefined : system?.guest;
    const session = await this.#start(() => createLinuxMachine(system, own, this.#emit), {
      title,
      guest,
      software: (machine) => new LinuxSoftware(machine),
    });
    if (session && names.length === 0) session.followBoot();
  }

  async restore(snapshot: File): Promise<void> {
    const create = (): Promise<Machine> => {
      this.#emit("progress", { step: `Opening ${snapshot.name}` });
      return createMachine({ snapshot, clock: "realtime" });
    };
    const session = await this.#start(create, {
      title: snapshot.name,
      software: (machine) => new LinuxSoftware(machine),
    });
    if (session?.machine.instructions === 0)
      session.tell("This snapshot has run no kernel, so nothing drives its hardware.");
  }

  save(): Promise<Uint8Array> {
    return this.#machine.snapshot();
  }

  setPaused(paused: boolean): void {
    this.#paused = paused;
    this.#applyPause();
  }

  setHidden(hidden: boolean): void {
    this.#hidden = hidden;
    this.#applyPause();
  }

  async step(span: Duration): Promise<void> {
    this.setPaused(true);
    await this.#machine.step(span);
    this.#screen.touch();
  }

  reset(): void {
    this.setPaused(false);
    this.#session.reset();
  }

  type(text: string): void {
    this.#machine.console.write(text);
  }

  status(): Status {
    const { stopped, nowNs, instructions, findings, display } = this.#machine;
    const state = stopped?.reason ?? (this.#paused ? "paused" : "running");
    return { state, nowNs, instructions, findings: findings.length, screens: display.screens };
  }

  /** Waits until the picture may have changed. `undefined` is a dark screen. */
  nextPicture(): Promise<Frame | undefined> {
    return this.#screen.next(() => this.#machine);
  }

  chooseScreen(name: string | undefined): void {
    this.#screen.choose(name);
  }

  blocks(): inspect.BlockInfo[] {
    return inspect.blocks(this.#machine);
  }

  blockStates(): inspect.BlockStates {
    return inspect.blockStates(this.#machine);
  }

  registers(device: string): inspect.RegisterList {
    return inspect.registers(this.#machine, device);
  }

  registerValues(device: string): number[] {
    return inspect.registerValues(this.#machine, device);
  }

  masters(): inspect.Master[] {
    return inspect.masters(this.#machine);
  }

  translate(device: string, address: number, write: boolean): Translation {
    return this.#machine.explainDma(device, address, { write });
  }

  timeline(spanNs: number): TimelineView {
    return this.#session.timeline.view(spanNs);
  }

  findings(): Finding[] {
    return this.#machine.findings;
  }

  clearFindings(): void {
    this.#machine.clearFindings();
  }

  world(): inspect.World {
    return inspect.world(this.#machine, this.#history.samples, this.#session.canLog);
  }

  setInput(name: string, value: number | boolean): void {
    this.#machine.inputs.set(name, value);
  }

  /** Holds a key down for long enough to outlast a driver's debouncing. */
  pressKey(name: string): void {
    const { inputs, nowNs } = this.#machine;
    inputs.set(name, true);
    inputs.set(name, false, { at: nowNs + 150e6 });
  }

  faults(): FaultInfo[] {
    return this.#machine.faults.list();
  }

  setFault(name: string, armed: boolean): void {
    if (armed) this.#machine.faults.arm(name);
    else this.#machine.faults.disarm(name);
  }

  sendCan(frame: CanFrameInit & Pick<CanFrame, "data">): void {
    this.#session.sendCan(frame);
  }

  playChime(): Promise<void> {
    return this.#runningSession.software.play(chime());
  }

  showCamera(picture: Picture | undefined): void {
    if (picture) this.#machine.camera.show(picture);
    else this.#machine.camera.clear();
  }

  capture(): Promise<Frame> {
    return this.#runningSession.software.capture();
  }

  async runScenario(name: keyof typeof import("./scenarios.ts")): Promise<void> {
    const session = this.#runningSession;
    await (await import("./scenarios.ts"))[name](session);
  }

  get #session(): Session {
    if (this.#current) return this.#current;
    throw new Error("No machine has started yet.");
  }

  get #runningSession(): Session {
    if (this.#machine.stopped) throw new Error("The machine has stopped. Press Reset first.");
    this.setPaused(false);
    return this.#session;
  }

  get #machine(): Machine {
    return this.#session.machine;
  }

  /** Gives nothing if a later start has overtaken this one. */
  async #start(create: () => Promise<Machine>, setup: Setup): Promise<Session | undefined> {
    const start = ++this.#latestStart;
    const machine = await create().finally(() => this.#emit("progress", this.#current?.progress));
    if (start !== this.#latestStart) return void machine.dispose();
    this.#current?.machine.dispose();
    this.#emit("progress", undefined);
    this.#current = new Session(machine, setup, { emit: this.#emit, screen: this.#screen, history: this.#history });
    this.setPaused(false);
    return this.#current;
  }

  #applyPause(): void {
    const machine = this.#current?.machine;
    if (!machine || machine.stopped) return;
    if (this.#paused || this.#hidden) machine.pause();
    else machine.resume();
  }
}
