import type { Command } from "commander";
import { attachments } from "../run/attachments.ts";
import { audio } from "../run/audio.ts";
import { camera } from "../run/camera.ts";
import { consoleOutput } from "../run/console-output.ts";
import { coverage } from "../run/coverage.ts";
import { deadline } from "../run/deadline.ts";
import { ending } from "../run/ending.ts";
import { exec } from "../run/exec.ts";
import { findings } from "../run/findings.ts";
import { gdb } from "../run/gdb.ts";
import { keyboard } from "../run/keyboard.ts";
import { machineFlags } from "../run/machine-flags.ts";
import { recording } from "../run/recording.ts";
import { screenshot } from "../run/screenshot.ts";
import { type Feature, runSession } from "../run/session.ts";
import { snapshots } from "../run/snapshots.ts";
import { stats } from "../run/stats.ts";
import { trace } from "../run/trace.ts";
import { world } from "../run/world.ts";

/** In the order of the help text. They start in this order, and finish in it too. */
const FEATURES: Feature<never>[] = [
  machineFlags,
  attachments,
  consoleOutput,
  keyboard,
  exec,
  ending,
  deadline,
  world,
  audio,
  camera,
  findings,
  trace,
  coverage,
  stats,
  snapshots,
  recording,
  gdb,
  screenshot,
];

const NOTES = `
Standard output is the guest's console, or with --exec the command's output. On a terminal, Ctrl-A X leaves.

Exit status:
  0    the guest powered off, or printed the text of --until
       (with --exec, the command's own status)
  123  the guest panicked, or broke a rule under --strict
  124  the time ran out
  125  bad usage or a bad file`;

async function exitWhenWritten(): Promise<never> {
  for (const stream of [process.stdout, process.stderr]) await new Promise((resolve) => stream.write("", resolve));
  process.exit();
}

export function addRunCommand(program: Command): void {
  const command = program.command("run").description("boot a machine, with its console on this terminal");
  for (const feature of FEATURES) feature.declare?.(command);
  command.addHelpText("after", NOTES).action(async (flags) => {
    process.exitCode = await runSession(FEATURES, flags as never);
    // Deno cannot cancel a read of standard input, and would stay until the pipe closed.
    if (process.versions.deno) await exitWhenWritten();
  });
}
