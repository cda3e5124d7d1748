import type { Stats } from "node:fs";
import { lstat, readdir, readFile, readlink } from "node:fs/promises";
import { join } from "node:path";
import { TegrasimError } from "../../bindings/errors.ts";
import { type CpioEntry, FILE_TYPE, writeCpio } from "../../bindings/images/cpio.ts";
import { Origin } from "../../bindings/images/origin.ts";
import { LIMITS } from "../../bindings/limits.ts";
import { formatSize } from "../../bindings/size.ts";

/**
 * Packs a folder as an initramfs. The same files give the same bytes, whatever their owners and times. Symlinks are
 * stored and never followed, so nothing outside the folder is read.
 */
export async function archiveFolder(folder: string): Promise<Uint8Array> {
  const origin = new Origin(folder, "bad-initrd");
  try {
    const files = await list(folder, origin);
    if (files.length === 0) throw origin.error("the folder is empty", "put the guest's files in it");
    const entries: CpioEntry[] = [];
    for (const [path, stats] of files) entries.push(await readEntry(folder, path, stats));
    return writeCpio(entries);
  } catch (error) {
    if (error instanceof TegrasimError) throw error;
    const { code, path = folder } = error as NodeJS.ErrnoException;
    throw origin.error(`${path} cannot be read (${code})`, "check that it exists and that you may read it", "io");
  }
}

/** Lists everything first, so that a folder past the limits is refused before any file is read. */
async function list(folder: string, origin: Origin): Promise<[string, Stats][]> {
  const files: [string, Stats][] = [];
  let size = 0;
  const visit = async (prefix: string): Promise<void> => {
    for (const name of (await readdir(join(folder, prefix))).sort()) {
      const path = prefix + name;
      const stats = await lstat(join(folder, path));
      if (stats.isSocket()) continue;
      if (stats.isFile()) size += stats.size;
      if (size > LIMITS.initramfsBytes) {
        throw origin.tooLarge(`it holds more than the limit of ${formatSize(LIMITS.initramfsBytes)}`);
      }
      if (files.push([path, stats]) > LIMITS.archiveEntries) {
        throw origin.tooLarge(`it holds more than the limit of ${LIMITS.archiveEntries} files`);
      }
      if (stats.isDirectory()) await visit(`${path}/`);
    }
  };
  await visit("");
  return files;
}

async function readEntry(folder: string, path: string, stats: Stats): Promise<CpioEntry> {
  // Windows has no execute permission, and the guest has to be able to run its /init.
  const windows = process.platform === "win32";
  const mode = windows ? (stats.mode & FILE_TYPE.mask) | 0o755 : stats.mode;
  if (stats.isFile()) return { path, mode, data: await readFile(join(folder, path)) };
  if (stats.isSymbolicLink()) {
    const target = await readlink(join(folder, path));
    return { path, mode, data: windows ? target.replaceAll("\\", "/") : target };
  }
  if (stats.isCharacterDevice() || stats.isBlockDevice()) return { path, mode, device: deviceNumbers(stats.rdev) };
  return { path, mode };
}

function deviceNumbers(rdev: number): { major: number; minor: number } {
  if (process.platform === "darwin") return { major: rdev >>> 24, minor: rdev & 0xffffff };
  return { major: (rdev >>> 8) & 0xfff, minor: (rdev & 0xff) | ((rdev >>> 12) & 0xfff00) };
}
