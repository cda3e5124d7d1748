import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";

let folder: string | undefined;

/** A path in a folder that lasts as long as the process. */
export function scratchFile(name: string): string {
  if (!folder) {
    const made = mkdtempSync(join(tmpdir(), "tegrasim-oracle-"));
    process.on("exit", () => rmSync(made, { recursive: true, force: true }));
    folder = made;
  }
  return join(folder, name);
}

/** Runs a tool and returns its standard output. */
export function runTool(tool: string, args: string[], input?: Uint8Array): Buffer {
  const { error, status, signal, stdout, stderr } = spawnSync(tool, args, {
    input,
    maxBuffer: 2 ** 30,
    timeout: 100_000,
  });
  if (error) throw new Error(`${tool} did not run (tools/test-packages.txt names its package): ${error.message}`);
  if (status !== 0) throw new Error(`${tool} ended with ${signal ?? status}: ${stderr}`);
  return stdout;
}

/** Assembles a program to run at `address`, with constants from the test. Gives an ELF file and its bytes in memory. */
export function assemble(source: string, address: number, constants: Record<string, number>) {
  const elf = scratchFile(`${basename(source)}.elf`);
  const symbols = Object.entries(constants).map(([name, value]) => `--defsym=${name}=${value}`);
  runTool("aarch64-linux-gnu-as", [...symbols, "-o", `${elf}.o`, source]);
  runTool("aarch64-linux-gnu-ld", ["-zmax-page-size=4096", `-Ttext=${address.toString(16)}`, "-o", elf, `${elf}.o`]);
  runTool("aarch64-linux-gnu-objcopy", ["-O", "binary", elf, `${elf}.bin`]);
  return { elf, image: new Uint8Array(readFileSync(`${elf}.bin`)) };
}

export function disassemble(word: number): string {
  const file = scratchFile("word.o");
  runTool("aarch64-linux-gnu-as", ["-o", file], Buffer.from(`.inst ${word}\n`));
  const listing = runTool("aarch64-linux-gnu-objdump", ["-d", file]).toString().trimEnd();
  return listing.slice(listing.lastIndexOf(":\t") + 2).replace(/\s+/g, " ");
}
