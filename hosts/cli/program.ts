import { readFileSync } from "node:fs";
import { Command } from "commander";
import { PACKAGE_URL } from "../core-url.ts";
import { addAgentCommand } from "./commands/agent.ts";
import { addCheckCommand } from "./commands/check.ts";
import { addDemoCommand } from "./commands/demo.ts";
import { addGuestCommand } from "./commands/guest.ts";
import { addListCommand } from "./commands/list.ts";
import { addRunCommand } from "./commands/run.ts";
import { addServeCommand } from "./commands/serve.ts";
import { addSweepCommand } from "./commands/sweep.ts";
import { say } from "./status.ts";

/** A command that does not succeed sets `process.exitCode`, or throws a `TegrasimError`. */
const COMMANDS = [
  addRunCommand,
  addDemoCommand,
  addGuestCommand,
  addCheckCommand,
  addListCommand,
  addSweepCommand,
  addServeCommand,
  addAgentCommand,
];

export function createProgram(): Command {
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
  return program;
}
