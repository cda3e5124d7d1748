import { fstatSync } from "node:fs";
import { Readable } from "node:stream";
import { nonEmpty } from "../flags.ts";
import { STATUS, say } from "../status.ts";
import { copyTo } from "./console-output.ts";
import type { Feature } from "./session.ts";

interface Flags {
  exec?: string;
  showConsole?: boolean;
}

/** Enough for a panic and what led to it. */
const TAIL_LINES = 40;

/** A pipe or a file is the command's input. A terminal is not, so that Ctrl-C still ends the run. */
function commandInput(): ReadableStream<Uint8Array> | undefined {
  if (fstatSync(0).isCharacterDevice()) return undefined;
  return Readable.toWeb(process.stdin) as ReadableStream<Uint8Array>;
}

/** Runs one command in the guest, as if it were a local one. */
export const exec: Feature<Flags> = {
  declare(command) {
    command
      .option("--exec <command>", "run a shell command in the guest, and end with its output and status", nonEmpty)
      .option("--show-console", "with --exec, copy the guest's console to standard error");
  },

  configure({ exec, clock }: Flags & { clock?: string }, options) {
    if (exec !== undefined && clock === undefined) options.clock = "virtual";
  },

  start({ exec, showConsole }, session) {
    if (exec === undefined) return undefined;
    const { machine, signal, end, watch } = session;
    const [toStdout, toStderr] = [copyTo(process.stdout, session), copyTo(process.stderr, session)];
    if (showConsole) machine.on("console", toStderr);
    let answered = false;
    const hear = (copy: typeof toStdout) => (bytes: Uint8Array) => {
      answered = true;
      copy(bytes);
    };
    const options = { stdin: commandInput(), onStdout: hear(toStdout), onStderr: hear(toStderr), signal };
    watch(
      machine.exec(exec, options).then(
        ({ exitCode }) => {
          answered = true;
          end(exitCode);
        },
        (error) => {
          if (error.code !== "stopped") throw error;
          if (!machine.stopped) end(STATUS.guestFailed, error.message);
        },
      ),
    );
    return () => {
      // A finding speaks for itself, and the console would bury it.
      const unexplained = machine.stopped ? !["poweroff", "finding"].includes(machine.stopped.reason) : !answered;
      const tail = machine.console.tail(TAIL_LINES);
      if (unexplained && !showConsole && tail) say(`the console last printed:\n${tail}`);
    };
  },
};
