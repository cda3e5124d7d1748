import type { Command } from "commander";

export function addAgentCommand(program: Command): void {
  program
    .command("agent")
    .description("print the script that a root file system of your own must start for --exec and --share")
    .action(async () => {
      const { readOwnText } = await import("../../node/guests/own-files.ts");
      process.stdout.write(readOwnText("rootfs/etc/tegrasim/agent"));
    });
}
