import { STATUS } from "../status.ts";
import type { Feature } from "./session.ts";

/** As a shell reports a process that SIGPIPE ended. */
const BROKEN_PIPE = 141;

/** Copies the guest's console to standard output. */
export const consoleOutput: Feature<unknown> = {
  start(_flags, { machine, end }) {
    const { stdout } = process;
    let atLineStart = true;
    let release: (() => void) | undefined;
    stdout.on("error", ({ code, message }: NodeJS.ErrnoException) => {
      if (code === "EPIPE") end(BROKEN_PIPE);
      else end(STATUS.usage, `standard output cannot be written (${message})`);
    });
    stdout.on("drain", () => {
      release?.();
      release = undefined;
    });
    machine.on("console", (bytes) => {
      atLineStart = bytes.at(-1) === "\n".charCodeAt(0);
      if (!stdout.write(bytes)) release ??= machine.engine.hold();
    });
    return () => {
      if (!atLineStart && stdout.isTTY) stdout.write("\n");
    };
  },
};
