import { expect } from "bun:test";
import { execFileSync } from "node:child_process";
import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { createMachine, TegrasimError } from "../../hosts/node/index.ts";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

const scratch = mkdtempSync(join(tmpdir(), "tegrasim-api-"));
// `bun test` runs no exit handler. This process removes the folder when its input closes, however the tests end.
export const janitor = Bun.spawn(["sh", "-c", 'cat; rm -rf "$0"', scratch], { stdin: "pipe", stdout: "ignore" });
janitor.unref();

export const newFolder = () => mkdtempSync(join(scratch, "t"));

/** The monitor of examples/hosts/firmware. */
export const FIRMWARE = join(scratch, "firmware.elf");
execFileSync("make", ["-s", "-C", join(ROOT, "examples/hosts/firmware"), `OUT=${FIRMWARE}`]);

/** UART D, whose clock is off at power-on. */
export const GATED = 0x7000_6300;

/** The monitor, at its prompt. */
export async function monitor(options = {}) {
  const machine = await createMachine({ firmware: FIRMWARE, memory: "16M", cpus: 1, ...options });
  await machine.console.waitFor("> ", { within: "1s" });
  return machine;
}

/** The monitor's answer to a command. */
export async function ask(machine, command: string) {
  machine.console.write(`${command}\n`);
  return (await machine.console.waitFor("\n> ", { within: "10s" })).split("\r\n")[1];
}

export async function expectError(work: (() => unknown) | Promise<unknown>, code: string, message = /./) {
  const error = await (async () => (typeof work === "function" ? work() : work))().then(
    () => undefined,
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(TegrasimError);
  expect(error.message).toMatch(message);
  expect(error.code).toBe(code);
}
