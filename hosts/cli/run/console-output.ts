import { STATUS } from "../status.ts";
import type { Feature, Session } from "./session.ts";

/** As a shell reports a process that SIGPIPE ended. */
const BROKEN_PIPE = 141;

/** A way to write the guest's bytes to a stream. The machine waits while the stream's reader is behind. */
export function copyTo(stream: NodeJS.WriteStream, { machine, end }: Session): (bytes: Uint8Array) => void {
  let release: (() => void) | undefined;
  stream.on("error", ({ code, message }: NodeJS.ErrnoException) => {
    if (code === "EPIPE") end(BROKEN_PIPE);
    else end(STATUS.usage, `standard ${stream === process.stdout ? "output" : "error"} cannot be written (${message})`);
  });
  stream.on("drain", () => {
    release?.();
    release = undefined;
  });
  return (bytes) => {
    if (!stream.write(bytes)) release ??= machine.engine.hold();
  };
}

/** Copies the guest's console to standard output. */
export const consoleOutput: Feature<{ exec?: string }> = {
  start({ exec }, session) {
    if (exec !== undefined) return undefined;
    const { stdout } = process;
    const write = copyTo(stdout, session);
    // A restored guest has already printed its prompt, and a blank terminal would look like a hang.
    const prompt = stdout.isTTY ? session.machine.console.tail(1) : "";
    const showsPrompt = prompt !== "" && !session.machine.console.text.endsWith("\n");
    // After the notices that other features print as the run starts.
    if (showsPrompt) setImmediate(() => setImmediate(() => session.signal.aborted || stdout.write(`${prompt} `)));
    let atLineStart = !showsPrompt;
    session.machine.on("console", (bytes) => {
      atLineStart = bytes.at(-1) === "\n".charCodeAt(0);
      write(bytes);
    });
    return () => {
      if (!atLineStart && stdout.isTTY) stdout.write("\n");
    };
  },
};
