import type { HandlerLimits } from "./limits.ts";
import { Refusal } from "./refusal.ts";

/** How long past its limit a job has to give back what it was lent. */
const GRACE_MS = 5000;

/**
 * Lends out at most `concurrency` things, in the order of asking. A platform may drop a request without running its
 * timers or its `finally`, so loans and places in the queue also lapse by the clock.
 */
export class Gate<T> {
  readonly #limits: HandlerLimits;
  readonly #make: () => T;
  readonly #idle: T[] = [];
  /** Each with the moment at which it lapses. */
  readonly #loans = new Map<T, number>();
  readonly #queue = new Map<(thing: T) => void, number>();

  constructor(limits: HandlerLimits, make: () => T) {
    this.#limits = limits;
    this.#make = make;
  }

  async use<Result>(signal: AbortSignal, work: (thing: T) => Promise<Result>): Promise<Result> {
    const thing = await this.#borrow(signal);
    try {
      return await work(thing);
    } finally {
      if (this.#loans.delete(thing)) this.#idle.push(thing);
      this.#serve();
    }
  }

  #borrow(signal: AbortSignal): T | Promise<T> {
    const limits = this.#limits;
    this.#serve();
    if (this.#loans.size < limits.concurrency) return this.#lend();
    if (this.#queue.size >= limits.queue) {
      throw Refusal.past(limits, "concurrency", 503, `the queue of ${limits.queue} is full, and jobs run at`);
    }
    return new Promise((resolve, reject) => {
      const giveUp = (why: unknown): void => {
        clearTimeout(timer);
        this.#queue.delete(take);
        reject(why);
      };
      const take = (thing: T): void => {
        clearTimeout(timer);
        resolve(thing);
      };
      const timer = setTimeout(
        () => giveUp(Refusal.past(limits, "queueMs", 503, "the job waited for")),
        limits.queueMs,
      );
      signal.addEventListener("abort", () => giveUp(signal.reason));
      this.#queue.set(take, Date.now() + limits.queueMs + GRACE_MS);
    });
  }

  #lend(): T {
    const thing = this.#idle.pop() ?? this.#make();
    this.#loans.set(thing, Date.now() + this.#limits.wallMs + GRACE_MS);
    return thing;
  }

  #serve(): void {
    const nowMs = Date.now();
    for (const [thing, lapsesMs] of this.#loans) if (nowMs > lapsesMs) this.#loans.delete(thing);
    for (const [take, lapsesMs] of this.#queue) {
      const hasLapsed = nowMs > lapsesMs;
      if (!hasLapsed && this.#loans.size >= this.#limits.concurrency) return;
      this.#queue.delete(take);
      if (!hasLapsed) take(this.#lend());
    }
  }
}
