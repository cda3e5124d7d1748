import type { CoreEvent } from "../core/events.ts";
import type { Hardware } from "../core/hardware.ts";
import { disposedError } from "../core/instance.ts";
import type { Board } from "../parts/board.ts";
import { Emitter, type Stop } from "./events.ts";
import type { Host } from "./host.ts";
import { Pacer } from "./pacer.ts";
import { type Condition, Wait, type WaitOptions } from "./wait.ts";

/**
 * Waits end, and queued input enters, only at checkpoints: multiples of this, and moments that the program named.
 * They lie in virtual time, so a run does not depend on how the wall clock cuts it into slices.
 */
const CHECKPOINT_NS = 100_000;
/** Instructions in one call into the core. */
const BUDGET = 200_000;
/** How long the event loop is kept waiting. */
const SLICE_MS = 3;
/** Edge runtimes freeze their clock while code runs, so a slice is counted as well as timed. */
const SLICE_CALLS = 200;
const MAX_SLEEP_MS = 3_600_000;

type EventOf<Type> = Extract<CoreEvent, { type: Type }>;

/** Host-side state that snapshots hold. It is JSON, in which a `Uint8Array` may stand anywhere. */
export interface Persistent<State> {
  save(): State;
  restore(state: State): void;
}

/** Runs the hardware while something waits on it. Each capability of a `Machine` is built on these few hooks. */
export class Engine {
  readonly host: Host;
  readonly board: Board;
  readonly hardware: Hardware;
  readonly events = new Emitter();
  /** By a key that is part of the snapshot format. */
  readonly persistent = new Map<string, Persistent<unknown>>();
  /** Set while the machine stands still by its own doing. */
  stop: Stop | undefined;
  paused = false;
  disposed = false;

  readonly #pacer: Pacer | undefined;
  readonly #waits = new Set<Wait<unknown>>();
  readonly #alarms: { timeNs: number; action(): void }[] = [];
  readonly #handlers = new Map<string, ((event: CoreEvent) => void)[]>();
  readonly #hooks = { drained: [], checkpoint: [], power: [], dispose: [] } as Record<string, (() => void)[]>;
  #pendingStop: Stop | undefined;
  #holds = 0;
  #draining = false;
  #sliceQueued = false;
  #asleep = false;
  #alarmClock: ReturnType<typeof setTimeout> | undefined;
  /** Whether the program has just been handed a result, and so must get its turn before time moves on. */
  #settled = false;

  constructor(host: Host, board: Board, clock: "virtual" | "realtime") {
    this.host = host;
    this.board = board;
    this.hardware = board.hardware;
    this.#pacer = clock === "realtime" ? new Pacer() : undefined;
  }

  /** Hears one type of the core's events. */
  onCore<Type extends CoreEvent["type"]>(type: Type, handler: (event: EventOf<Type>) => void): void {
    this.#handlers.set(type, [...(this.#handlers.get(type) ?? []), handler as (event: CoreEvent) => void]);
  }

  /**
   * Calls back after each batch of events ("drained"), at each regular "checkpoint" that follows any activity, when
   * the core stands still for a "power" request, or before the machine is disposed.
   */
  hook(moment: "drained" | "checkpoint" | "power" | "dispose", callback: () => void): void {
    this.#hooks[moment].push(callback);
  }

  persist<State>(key: string, state: Persistent<State>): void {
    this.persistent.set(key, state as Persistent<unknown>);
  }

  /** Acts at a moment of virtual time, if the machine gets there. Returns a way to cancel. */
  at(timeNs: number, action: () => void): () => void {
    const alarm = { timeNs, action };
    this.#alarms.splice(this.#alarms.findLastIndex((each) => each.timeNs <= timeNs) + 1, 0, alarm);
    this.wake();
    return () => {
      if (this.#alarms.includes(alarm)) this.#alarms.splice(this.#alarms.indexOf(alarm), 1);
    };
  }

  /** Everything that the host does to the hardware goes through here, so that its effects are seen. */
  act<T>(action: () => T): T {
    this.checkAlive();
    if (this.#asleep) this.#catchUp();
    try {
      return action();
    } finally {
      this.#drain();
      this.wake();
    }
  }

  /** Runs the machine until a condition holds. */
  async wait<T>(condition: Condition<T>, options: WaitOptions = {}): Promise<T> {
    this.checkAlive();
    const wait: Wait<T> = new Wait(condition, options, this.hardware.nowNs, () => {
      this.#waits.delete(wait as Wait<unknown>);
      this.#settled = true;
      if (this.#waits.size === 0) this.#endSleep();
    });
    if (this.#waits.size === 0) this.#pacer?.resumeAt(this.hardware.nowNs);
    this.#waits.add(wait as Wait<unknown>);
    if (options.signal?.aborted) wait.fail("aborted", "aborted", options.signal.reason);
    else wait.review(this.hardware.nowNs, this.stop);
    this.wake();
    return wait.promise;
  }

  /** Keeps time still until the result is called, whatever waits. */
  hold(): () => void {
    let held = true;
    this.#holds++;
    return () => {
      if (held) this.#holds--;
      held = false;
      this.wake();
    };
  }

  async whileHeld<T>(work: () => Promise<T>): Promise<T> {
    this.checkAlive();
    return work().finally(this.hold());
  }

  /** Stops the machine at the next checkpoint. */
  requestStop(reason: Stop["reason"], message: string): void {
    this.#pendingStop ??= { reason, message, timeNs: this.hardware.nowNs };
  }

  /** Lets a stopped machine run again. */
  clearStop(): void {
    this.stop = undefined;
    this.#pendingStop = undefined;
  }

  /** Something has changed that may give a sleeping machine work. */
  wake(): void {
    this.#endSleep();
    if (this.#sliceQueued || !this.#mayRun()) return;
    this.#sliceQueued = true;
    this.host.defer(() => this.#slice());
  }

  checkAlive(): void {
    if (this.disposed) throw disposedError();
  }

  dispose(): void {
    if (this.disposed) return;
    for (const wait of this.#waits) wait.fail("disposed", "the machine was disposed");
    this.#call("dispose");
    this.disposed = true;
    this.hardware.instance.release();
  }

  #mayRun(): boolean {
    if (this.#holds > 0 || this.#waits.size === 0) return false;
    return !this.paused || [...this.#waits].some((wait) => wait.condition.overridesPause);
  }

  #slice(): void {
    const endMs = performance.now() + SLICE_MS;
    this.#settled = false;
    try {
      for (let calls = 0; calls < SLICE_CALLS && !this.#settled && this.#mayRun(); calls++) {
        const untilNs = this.#nextCheckpoint();
        const delayMs = this.#pacer?.delayMs(this.hardware.nowNs, untilNs) ?? (untilNs === Infinity ? Infinity : 0);
        if (delayMs >= 1) {
          this.#sleep(delayMs);
          break;
        }
        this.#advance(untilNs);
        if (performance.now() >= endMs) break;
      }
    } catch (cause) {
      for (const wait of this.#waits) wait.reject(cause);
    }
    this.#sliceQueued = false;
    if (!this.#asleep) this.wake();
  }

  #nextCheckpoint(): number {
    const { nowNs, nextActivityNs } = this.hardware;
    if (this.#pendingStop && nowNs % CHECKPOINT_NS === 0) return nowNs + CHECKPOINT_NS;
    const activityNs = nowNs % CHECKPOINT_NS === 0 ? Math.max(nextActivityNs, nowNs + 1) : nowNs;
    let next = Math.min(Math.ceil(activityNs / CHECKPOINT_NS) * CHECKPOINT_NS, this.#alarms[0]?.timeNs ?? Infinity);
    for (const wait of this.#waits) next = Math.min(next, wait.dueNs);
    return Math.max(next, nowNs);
  }

  #advance(untilNs: number): void {
    const { hardware } = this;
    const startNs = hardware.nowNs;
    let outcome = hardware.run(untilNs, BUDGET);
    while (outcome === "yield" && hardware.nowNs >= untilNs) outcome = hardware.run(untilNs, BUDGET);
    this.#drain();
    if (this.disposed) return;
    const nowNs = hardware.nowNs;
    if (outcome === "power") this.#call("power");
    if (outcome === "time") {
      while (this.#alarms[0]?.timeNs <= nowNs) this.#alarms.shift()?.action();
      if (nowNs > startNs && nowNs % CHECKPOINT_NS === 0) this.#call("checkpoint");
      this.#drain();
    }
    const atCheckpoint = outcome !== "yield";
    if (atCheckpoint && this.#pendingStop) {
      this.stop = this.#pendingStop;
      this.#pendingStop = undefined;
      this.events.emit("stop", this.stop);
    }
    for (const wait of this.#waits) if (atCheckpoint || wait.condition.exact) wait.review(nowNs, this.stop);
  }

  /** Hands out the core's events in order, also when a listener causes more of them. */
  #drain(): void {
    if (this.#draining) return;
    this.#draining = true;
    try {
      while (!this.disposed) {
        const events = this.hardware.takeEvents();
        if (events.length === 0) break;
        for (const event of events) for (const handler of this.#handlers.get(event.type) ?? []) handler(event);
        this.#call("drained");
      }
    } finally {
      this.#draining = false;
    }
  }

  #call(moment: string): void {
    for (const callback of this.#hooks[moment]) if (!this.disposed) callback();
  }

  #sleep(delayMs: number): void {
    this.#asleep = true;
    if (delayMs < Infinity) this.#alarmClock = setTimeout(() => this.wake(), Math.min(delayMs, MAX_SLEEP_MS));
  }

  #endSleep(): void {
    if (this.#asleep) clearTimeout(this.#alarmClock);
    this.#asleep = false;
  }

  /** Lets the idle time that the wall has seen pass, so that the host's action does not land in the past. */
  #catchUp(): void {
    if (!this.#pacer || this.paused) return;
    const latestNs = Math.min(this.#pacer.wallNs, this.#nextCheckpoint() - CHECKPOINT_NS);
    const untilNs = Math.floor(latestNs / CHECKPOINT_NS) * CHECKPOINT_NS;
    if (untilNs > this.hardware.nowNs) this.hardware.run(untilNs, BUDGET);
  }
}
