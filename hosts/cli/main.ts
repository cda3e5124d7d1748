import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { TegrasimError } from "../../bindings/errors.ts";
import { PACKAGE_URL } from "../core-url.ts";
import { addAgentCommand } from "./commands/agent.ts";
import { addCheckCommand } from "./commands/check.ts";
import { addDemoCommand } from "./commands/demo.ts";
import { addGuestCommand } from "./commands/guest.ts";
import { addListCommand } from "./commands/list.ts";
import { addRunCommand } from "./commands/run.ts";
import { addServeCommand } from "./commands/serve.ts";
import { STATUS, say } from "./status.ts";

/** A command that does not succeed sets `process.exitCode`, or throws a `TegrasimError`. */
const COMMANDS = [
  addRunCommand,
  addDemoCommand,
  addGuestCommand,
  addCheckCommand,
  addListCommand,
  addServeCommand,
  addAgentCommand,
];

const { version } = JSON.parse(readFileSync(new URL("package.json", PACKAGE_URL), "utf8"));

const program = new Command("tegrasim")
  .description("An NVIDIA Tegra X1 simulator that boots unmodified Linux")
  .version(version)
  .exitOverride()
  .configureOutput({
    outputError: (text) =>
      say(
        text
          .replace(/^error: /, "")
          .trim()
          .replaceAll("\n", " "),
      ),
  });
for (const addCommand of COMMANDS) addCommand(program);

// A reader that has gone away is no reason for a stack trace.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

program.parseAsync().catch((error) => {
  if (error instanceof TegrasimError) say(error.message);
  else if (!(error instanceof CommanderError)) say(`this is a fault in tegrasim, so please report it: ${error?.stack}`);
  process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? STATUS.success : STATUS.usage;
});
