import { constants } from "node:os";
import { formatMoment } from "../../../bindings/machine/duration.ts";
import { nonEmpty, seconds } from "../flags.ts";
import { STATUS } from "../status.ts";
import type { Feature } from "./session.ts";

interface Flags {
  until?: string;
  timeout?: number;
}

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
const SIGNALLED = 128;

/** Runs the machine, and decides when the run is over. */
export const ending: Feature<Flags> = {
  declare(command) {
    command
      .option("--until <text>", "stop when the console prints this text", nonEmpty)
      .option("--timeout <seconds>", "stop after this much wall time", seconds);
  },

  start({ until, timeout }, { machine, end, watch }) {
    const waitingFor = until === undefined ? "" : `, and the console had not printed ${JSON.stringify(until)}`;
    if (until !== undefined) {
      machine.console.skip();
      // If the machine stops first, `run` below says why.
      machine.console.waitFor(until).then(
        () => end(STATUS.success),
        () => {},
      );
    }
    watch(
      machine.run().then(async ({ reason, message }) => {
        // The text may have come at the very moment of the stop, and then it counts.
        await new Promise(setImmediate);
        if (reason === "poweroff") end(STATUS.success, waitingFor && `the guest powered off${waitingFor}`);
        else end(STATUS.guestFailed, reason === "panic" ? `the guest panicked: ${message}` : "stopped by --strict");
      }),
    );

    const at = (): string => `at ${formatMoment(machine.nowNs)} of virtual time`;
    const timeOut = (): void => end(STATUS.timeout, `timed out after ${timeout} s, ${at()}${waitingFor}`);
    const timer = timeout === undefined ? undefined : setTimeout(timeOut, timeout * 1000);
    // The event loop runs dry only when the machine waits for input that can no longer come.
    const stall = (): void => end(STATUS.timeout, `the machine has halted for good, ${at()}${waitingFor}`);
    const interrupt = (name: (typeof SIGNALS)[number]): void => end(SIGNALLED + constants.signals[name]);
    process.once("beforeExit", stall);
    for (const name of SIGNALS) process.once(name, interrupt);
    return () => {
      clearTimeout(timer);
      process.off("beforeExit", stall);
      for (const name of SIGNALS) process.off(name, interrupt);
    };
  },
};
