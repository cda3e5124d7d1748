import { WindowsTextFilter } from "../../../bindings/images/text.ts";
import type { Finish, Session } from "./session.ts";

const NEWLINE = 0x0a;
/** A guest that has printed part of a line and then nothing for this long is showing a prompt. */
const PROMPT_NS = 20e6;
/** One that has printed nothing for this long may be reading without a prompt. */
const SILENCE_NS = 3e9;
/** How long a pipe gets to bring its first bytes or its end, so that a quick writer always gives the same run. */
const FIRST_BYTES_MS = 200;
const MAX_PENDING_BYTES = 1 << 20;

/**
 * Types a pipe or a file on the console. A booting guest throws input away, so each line waits until the guest seems
 * to want it, as judged in virtual time. Input that comes once the rest has been typed goes in at once.
 */
export function typeScript({ machine }: Session): Finish {
  const { engine } = machine;
  const { stdin } = process;
  let pending = Buffer.alloc(0);
  let caughtUp = false;
  let prompting = /[^\r\n]$/.test(machine.console.text);
  let cancelAlarm = (): void => {};

  const expectPause = (): void => {
    cancelAlarm();
    cancelAlarm = engine.at(machine.nowNs + (prompting ? PROMPT_NS : SILENCE_NS), typeLine);
  };
  const typeLine = (): void => {
    caughtUp = pending.length === 0;
    if (caughtUp) return;
    const length = pending.indexOf(NEWLINE) + 1 || pending.length;
    machine.console.write(pending.subarray(0, length));
    pending = pending.subarray(length);
    if (pending.length < MAX_PENDING_BYTES) stdin.resume();
    prompting = false;
    expectPause();
  };

  let printed = false;
  machine.on("console", (bytes) => {
    printed = true;
    prompting = bytes.at(-1) !== NEWLINE;
  });
  machine.on("reset", () => {
    caughtUp = false;
    expectPause();
  });
  engine.hook("checkpoint", () => {
    if (printed && !caughtUp) expectPause();
    printed = false;
  });
  expectPause();

  const release = engine.hold();
  const patience = setTimeout(release, FIRST_BYTES_MS);
  const take = (bytes: Uint8Array): void => {
    if (bytes.length === 0) return;
    if (caughtUp) machine.console.write(bytes);
    else pending = Buffer.concat([pending, bytes]);
    if (pending.length >= MAX_PENDING_BYTES) stdin.pause();
  };
  const filter = new WindowsTextFilter();
  const onData = (bytes: Buffer): void => take(filter.push(bytes));
  const onEnd = (): void => {
    take(filter.end());
    release();
  };
  stdin.on("data", onData).on("end", onEnd).on("error", release);
  return () => {
    clearTimeout(patience);
    stdin.off("data", onData).off("end", onEnd).destroy();
  };
}
