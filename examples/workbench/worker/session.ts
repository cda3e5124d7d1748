import type { CanFrame, CanFrameInit, Machine, Sound } from "tegrasim/browser/in-thread";
import type { Emit, Progress } from "../protocol.ts";
import type { History } from "./history.ts";
import type { Screen } from "./screen.ts";
import { ignoreEnd, type Software } from "./software.ts";
import { Timeline } from "./timeline.ts";

export interface Setup {
  title: string;
  isDemo?: boolean;
  guest?: string;
  software(machine: Machine): Software;
}

/** What outlasts any one machine. */
interface Surroundings {
  emit: Emit;
  screen: Screen;
  history: History;
}

export interface LoggedFrame {
  timeNs: number;
  fromPage: boolean;
  id: number;
  data: Uint8Array;
}

const CAN_LOG_LENGTH = 4;
const BATCH_MS = 20;
/** A guest's shell is on the serial port, so its screen would otherwise stay blank. */
const SHOW_LOG = "{ dmesg | tail -n 26 | cut -c 1-79; echo; uname -srm; } >/dev/tty1";

/** A listener that passes on what it hears a batch at a time. */
function batched<T>(send: (batch: T[]) => void): (item: T) => void {
  const batch: T[] = [];
  return (item) => {
    if (batch.push(item) === 1) setTimeout(() => send(batch.splice(0)), BATCH_MS);
  };
}

/** One machine: it keeps it running, and records what the panels show. */
export class Session {
  readonly machine: Machine;
  readonly software: Software;
  readonly timeline: Timeline;
  readonly canLog: LoggedFrame[] = [];
  progress: Progress | undefined;
  readonly #around: Surroundings;

  constructor(machine: Machine, { title, isDemo = false, guest, software }: Setup, around: Surroundings) {
    const { emit, screen } = around;
    this.machine = machine;
    this.#around = around;
    this.timeline = new Timeline(machine);
    emit("machine", { title, isDemo, guest, consoleText: machine.console.text });

    const toConsole = batched<Uint8Array>((batch) => emit("console", batch));
    const toSpeaker = batched<Sound>((batch) => emit("sound", batch));
    machine.on("console", toConsole);
    machine.audio().onSound(toSpeaker);
    if (machine.channels.includes("can")) machine.can.onFrame((frame) => this.#logFrame(frame, false));
    machine.on("reset", ({ device, cause }) => {
      if (device !== "host") emit("notice", `The chip was reset by ${device}: ${cause}.`);
    });
    machine.on("stop", ({ message }) => {
      emit("notice", `The machine has stopped (${message}). Reset starts it again.`);
      screen.touch();
    });

    this.software = software(machine);
    screen.choose(undefined);
    this.#run();
  }

  /** Shows progress until the shell's first prompt. */
  followBoot(): void {
    const { machine } = this;
    this.showProgress({ step: "Booting Linux" });
    machine.console
      .waitFor("# ")
      .finally(() => this.showProgress(undefined))
      .then(() => machine.exec(SHOW_LOG))
      .catch(ignoreEnd);
  }

  reset(): void {
    const hadStopped = this.machine.stopped;
    this.machine.resume();
    this.machine.reset();
    this.#around.screen.touch();
    if (hadStopped) this.#run();
  }

  showProgress(progress: Progress | undefined): void {
    this.progress = progress;
    this.#around.emit("progress", progress);
  }

  tell(notice: string): void {
    this.#around.emit("notice", notice);
  }

  sendCan(frame: CanFrameInit & Pick<CanFrame, "data">): void {
    this.machine.can.send(frame);
    this.#logFrame(frame, true);
  }

  /** A machine advances only while something waits on it, and these wait until it stops. */
  #run(): void {
    const { machine } = this;
    const { screen, history } = this.#around;
    const look = (): boolean => {
      this.timeline.sample();
      screen.noteWork(machine.instructions);
      return false;
    };
    machine.runUntil(look).catch((error) => {
      if (error.code === "internal") this.tell(error.message);
    });
    history.record(machine).catch(ignoreEnd);
  }

  #logFrame({ id, data }: Pick<CanFrame, "id" | "data">, fromPage: boolean): void {
    if (this.canLog.push({ timeNs: this.machine.nowNs, fromPage, id, data }) > CAN_LOG_LENGTH) this.canLog.shift();
  }
}
