import { CommanderError } from "commander";
import { TegrasimError } from "../../bindings/errors.ts";
import { createProgram } from "./program.ts";
import { STATUS, say } from "./status.ts";

// A reader that has gone away is no reason for a stack trace.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

createProgram()
  .parseAsync()
  .catch((error) => {
    if (error instanceof TegrasimError) say(error.message);
    else if (!(error instanceof CommanderError))
      say(`this is a fault in tegrasim, so please report it: ${error?.stack}`);
    process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? STATUS.success : STATUS.usage;
  });
