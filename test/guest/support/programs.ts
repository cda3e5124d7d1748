import { mkdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { writeCpio } from "../../../bindings/images/cpio.ts";
import { Cache, keyOf } from "../../../hosts/node/guests/cache.ts";
import { ensureGuest } from "../../../hosts/node/guests/index.ts";
import { printProgress } from "../../../hosts/node/guests/progress.ts";
import { KERNEL_MAKE_FLAGS } from "../../../hosts/node/guests/source-kernel.ts";
import { runTool } from "../../../hosts/node/guests/tools.ts";

/** Writes `sources` into a folder of the cache, runs `build` there unless that has been done, and reads `product`. */
async function buildOnce(key: unknown, sources: Record<string, string>, product: string, build) {
  const cache = new Cache();
  const folder = await cache.entry({ cache }, `tests/build-${keyOf(key, sources)}`, async (partial) => {
    await mkdir(partial);
    for (const [name, text] of Object.entries(sources)) await writeFile(join(partial, name), text);
    await build(partial);
  });
  return readFile(join(folder, product));
}

/** A static arm64 Linux program from C source. `flags` go last, so they may name libraries. */
export function compileGuestProgram(source: string, flags: string[] = []): Promise<Uint8Array> {
  const args = ["-static", "-O2", "-Wall", "-pthread", "-lm", ...flags];
  return buildOnce(args, { "program.c": source }, "program", (folder) =>
    runTool("aarch64-linux-gnu-gcc", [join(folder, "program.c"), "-o", join(folder, "program"), ...args]),
  );
}

/** An out-of-tree module for the lab kernel, from one C file. */
export async function compileLabModule(name: string, source: string): Promise<Uint8Array> {
  const { development } = await ensureGuest("lab", { onProgress: printProgress(process.stderr) });
  const sources = { [`${name}.c`]: source, Kbuild: `obj-m := ${name}.o\n` };
  return buildOnce(development.headers, sources, `${name}.ko`, (folder) =>
    runTool("make", ["-C", development.headers, `M=${folder}`, ...KERNEL_MAKE_FLAGS, "modules"]),
  );
}

/** A cpio archive of executable files by their path in the guest, to append to an initramfs. */
export function guestFiles(files: Record<string, Uint8Array | string>): Uint8Array {
  return writeCpio(Object.entries(files).map(([path, data]) => ({ path, mode: 0o755, data })));
}
