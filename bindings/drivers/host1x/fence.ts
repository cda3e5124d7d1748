import { TegrasimError } from "../../errors.ts";
import type { Device } from "../../machine/device.ts";
import type { WaitOptions } from "../../machine/wait.ts";

/** The moment at which a syncpoint reaches a value. */
export class Fence {
  readonly syncpoint: number;
  readonly value: number;
  readonly #host1x: Device;

  /** @internal */
  constructor(host1x: Device, syncpoint: number, value: number) {
    this.#host1x = host1x;
    this.syncpoint = syncpoint;
    this.value = value;
  }

  get signalled(): boolean {
    return this.#isReachedBy(this.#host1x.read("SYNCPT", this.syncpoint));
  }

  /** Runs the machine until it is signalled: by default within a second of virtual time, or it throws "timeout". */
  async wait(options: WaitOptions = {}): Promise<void> {
    const reached = (value: number): boolean => this.#isReachedBy(value);
    try {
      await this.#host1x.poll("SYNCPT", reached, { ...options, index: this.syncpoint, interval: "100us" });
    } catch (cause) {
      if (!(cause instanceof TegrasimError) || cause.code !== "timeout") throw cause;
      const state = `syncpoint ${this.syncpoint} is at ${this.#host1x.peek("SYNCPT", this.syncpoint)}, not ${this.value}`;
      throw new TegrasimError("timeout", `a fence timed out: ${state}; see the findings, and recover its channel`, {
        cause,
      });
    }
  }

  /** Syncpoints wrap. */
  #isReachedBy(value: number): boolean {
    return ((value - this.value) | 0) >= 0;
  }
}
