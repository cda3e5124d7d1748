import { copyFile, mkdir, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import { TegrasimError } from "../../../bindings/errors.ts";
import { nonEmpty, wholeNumber } from "../flags.ts";
import { guestFiles, pageFiles } from "../serve/site.ts";
import { say } from "../status.ts";

const DEFAULT_PORT = 8210;

function portNumber(text: string): number {
  if (wholeNumber(text) < 1 << 16) return Number(text);
  throw new InvalidArgumentError("Give a port up to 65535.");
}

async function exportSite(folder: string): Promise<void> {
  for (const [name, file] of [...pageFiles(), ...guestFiles()]) {
    const path = join(folder, name);
    try {
      await mkdir(dirname(path), { recursive: true });
      await (typeof file === "string" ? copyFile(file, path) : writeFile(path, file));
    } catch (cause) {
      throw new TegrasimError("io", `${path} cannot be written (${(cause as Error).message})`, { cause });
    }
  }
  say(`the workbench is in ${folder}, for any static host`);
}

async function serve(flags: { port: number; export?: string }): Promise<void> {
  if (guestFiles().size === 1) say('no guest is cached, so the page cannot boot Linux until "tegrasim guest" has run');
  if (flags.export) return exportSite(flags.export);
  const { startServer } = await import("../serve/server.ts");
  say(`the workbench is at ${await startServer(flags.port)}`);
}

export function addServeCommand(program: Command): void {
  const exporting = new Option("--export <dir>", "write the page and the cached guests as static files, and exit");
  program
    .command("serve")
    .description("serve the browser workbench on loopback, with the cached guests")
    .option("--port <number>", "the port; 0 takes any that is free", portNumber, DEFAULT_PORT)
    .addOption(exporting.argParser(nonEmpty).conflicts("port"))
    .action(serve);
}
