import { type ErrorCode, TegrasimError } from "../errors.ts";
import { type Duration, formatDuration, parseDuration } from "./duration.ts";
import type { Stop } from "./events.ts";

export interface WaitOptions {
  /** Milliseconds of wall time. */
  timeout?: number;
  /** A limit in virtual time, which strikes at the same instruction on every host. */
  within?: Duration;
  signal?: AbortSignal;
}

/** Something to run the machine for. */
export interface Condition<T> {
  /** Completes "while waiting for ...". */
  what: string;
  /** The result, or `undefined` until there is one. It is asked at once, and then at every checkpoint. */
  check(): T | undefined;
  /** A moment that has to be a checkpoint. `check` may move it on. */
  dueNs?: number;
  /** Ask whenever the core returns. Only for what makes it return at once, such as a wire that wakes the host. */
  exact?: boolean;
  /** Runs even a paused machine. */
  overridesPause?: boolean;
  /** Makes a result of the machine's stopping, which is otherwise an error. */
  onStop?(stop: Stop): T;
  /** More lines for an error. */
  explain?(): string;
}

const MAX_TIMER_MS = 2 ** 31 - 1;

/** A condition with its limits and its promise. */
export class Wait<T> {
  readonly condition: Condition<T>;
  readonly promise: Promise<T>;
  readonly #startNs: number;
  readonly #limitNs: number;
  #resolve!: (result: T) => void;
  #reject!: (error: unknown) => void;
  readonly #cleanUps: (() => void)[];

  constructor(condition: Condition<T>, options: WaitOptions, nowNs: number, onSettled: () => void) {
    const { timeout, within, signal } = options;
    if (timeout !== undefined && !(typeof timeout === "number" && timeout >= 0)) {
      throw new TegrasimError("bad-option", `timeout: ${timeout} is not a number of milliseconds`);
    }
    this.condition = condition;
    this.#startNs = nowNs;
    this.#limitNs = within === undefined ? Infinity : nowNs + parseDuration(within, "within");
    this.#cleanUps = [onSettled];
    this.promise = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
    if (timeout !== undefined && timeout <= MAX_TIMER_MS) {
      const timer = setTimeout(() => this.fail("timeout", `timed out after ${timeout} ms`), timeout);
      this.#cleanUps.push(() => clearTimeout(timer));
    }
    if (signal) {
      const abort = (): void => this.fail("aborted", "aborted", signal.reason);
      signal.addEventListener("abort", abort);
      // The timer of `AbortSignal.timeout` does not keep a process alive, and neither does an idle machine.
      const keepAlive = setInterval(() => {}, MAX_TIMER_MS);
      this.#cleanUps.push(() => {
        signal.removeEventListener("abort", abort);
        clearInterval(keepAlive);
      });
    }
  }

  get dueNs(): number {
    return Math.min(this.#limitNs, this.condition.dueNs ?? Infinity);
  }

  /** Settles it, if its time has come. */
  review(nowNs: number, stop: Stop | undefined): void {
    try {
      let result = this.condition.check();
      if (result === undefined && stop) result = this.condition.onStop?.(stop);
      if (result !== undefined) {
        this.#finish();
        this.#resolve(result);
      } else if (stop) {
        this.fail("stopped", `the machine stopped (${stop.message})`);
      } else if (nowNs >= this.#limitNs) {
        this.fail("timeout", `timed out after ${formatDuration(this.#limitNs - this.#startNs)} of virtual time`);
      }
    } catch (error) {
      this.reject(error);
    }
  }

  fail(code: ErrorCode, what: string, cause?: unknown): void {
    const lines = [`${what} while waiting for ${this.condition.what}`, this.condition.explain?.()];
    this.reject(new TegrasimError(code, lines.filter(Boolean).join("\n"), cause === undefined ? {} : { cause }));
  }

  reject(error: unknown): void {
    this.#finish();
    this.#reject(error);
  }

  #finish(): void {
    for (const cleanUp of this.#cleanUps.splice(0)) cleanUp();
  }
}
