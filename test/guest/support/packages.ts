import { readFile } from "node:fs/promises";
import { writeCpio } from "../../../bindings/images/cpio.ts";
import { runJob } from "../../../hosts/node/guests/build.ts";
import { keyOf, writeDurably } from "../../../hosts/node/guests/cache.ts";
import { collectFiles, isWanted } from "../../../hosts/node/guests/programs.ts";
import { printProgress } from "../../../hosts/node/guests/progress.ts";

const options = { onProgress: printProgress(process.stderr) };

/**
 * A cpio archive of Debian's arm64 programs and their libraries, to append to an initramfs. `paths` picks files
 * (paths, folders with a trailing slash, or programs' names); without it, every program of the packages is taken.
 * Run them by their full path: busybox's shell prefers its own applet of the same name.
 */
export function debianPrograms(packages: string[], paths?: string[]): Promise<Uint8Array> {
  return runJob(options, async (job, archive) => {
    const path = await job.cache.entry(job, `tests/programs-${keyOf(packages, paths)}.cpio`, async (partial) => {
      const rows = [];
      for (const name of packages) {
        const own = (await archive.contents(await archive.record(name))).paths();
        rows.push({ package: name, files: paths?.filter((wanted) => own.some((each) => isWanted(each, wanted))) });
      }
      const missing = paths?.filter((wanted) => !rows.some((row) => row.files.includes(wanted)));
      if (missing?.length) throw new Error(`${packages.join(", ")}: no ${missing.join(", ")}`);
      await writeDurably(partial, writeCpio(await collectFiles(archive, rows)));
    });
    return readFile(path);
  });
}

/** The path in the cache of one file of an arm64 package, such as a U-Boot image. */
export function debianFile(name: string, path: string): Promise<string> {
  return runJob(options, (job, archive) =>
    job.cache.entry(job, `tests/${keyOf(name, path)}-${path.split("/").at(-1)}`, async (partial) => {
      const contents = await archive.contents(await archive.record(name));
      const file = contents.file(path);
      if (!file) throw new Error(`${name} has no ${path}, only:\n${contents.paths().join("\n")}`);
      await writeDurably(partial, file.data);
    }),
  );
}

/** An initramfs with more archives after it. A later archive's file replaces an earlier one's. */
export async function appendToInitrd(initrd: string, ...archives: Uint8Array[]): Promise<Uint8Array> {
  return Buffer.concat([await readFile(initrd), ...archives]);
}
