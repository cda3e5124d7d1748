import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { newFolder, ROOT } from "../api/support.ts";

export const DEBUGGEE = join(newFolder(), "debuggee.elf");
const flags =
  "-O0 -g -ffreestanding -nostdlib -static -fno-pie -no-pie -mstrict-align -Wl,--build-id=none,-n,--no-warn-rwx-segments".split(
    " ",
  );
const script = join(ROOT, "examples/hosts/firmware/firmware.ld");
execFileSync("aarch64-linux-gnu-gcc", [
  ...flags,
  "-T",
  script,
  join(import.meta.dirname, "debuggee.c"),
  "-o",
  DEBUGGEE,
]);

export const RUN = [process.execPath, join(ROOT, "hosts/cli/main.ts"), "run"];

/** Starts `run --gdb`, and gives the real GDB some commands. */
export async function debug(flags: string[], symbols: string, commands: string[], input = "") {
  const child = Bun.spawn([...RUN, ...flags, "--gdb", "0", "--timeout", "600"], {
    stdin: Buffer.from(input),
    stderr: "pipe",
  });
  let said = "";
  const { promise: address, resolve } = Promise.withResolvers();
  const listening = (async () => {
    for await (const bytes of child.stderr) {
      said += Buffer.from(bytes);
      if (/target remote .*\n/.test(said)) resolve(/target remote .*/.exec(said)[0]);
    }
    resolve(undefined);
  })();
  if (!(await address)) throw new Error(said);
  const script = [await address, ...commands].flatMap((command) => ["-ex", command]);
  const gdb = Bun.spawn(["sh", "-c", 'gdb-multiarch -q -nx -batch "$@" 2>&1', "gdb", symbols, ...script]);
  const [output, stdout, status] = await Promise.all([gdb.stdout.text(), child.stdout.text(), child.exited, listening]);
  const values = [...output.matchAll(/^\$\d+ = (.*)$/gm)].map((match) => match[1]);
  return { output, values, stdout, status, said };
}
