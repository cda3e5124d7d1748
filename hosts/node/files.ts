import { access, constants, open, readFile, realpath, rename, rm, stat } from "node:fs/promises";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { Origin } from "../../bindings/images/origin.ts";
import { partialBeside } from "./partial-files.ts";

const PROBLEMS: Record<string, [cause: string, wayOut: string]> = {
  ENOENT: ["there is no such file or folder", "check the path"],
  ENOTDIR: ["part of the path is not a folder", "check the path"],
  EISDIR: ["it is a folder", "give a file"],
  EACCES: ["permission is denied", "check its owner and mode"],
  EROFS: ["its file system is read-only", "give another path"],
  ENOSPC: ["the disk is full", "make room"],
  ERR_FS_FILE_TOO_LARGE: ["it is larger than 2 GiB", "give a smaller one"],
};

export function fileError(path: string | URL, error: unknown): Error {
  const { code = "", message } = error as NodeJS.ErrnoException;
  return new Origin(String(path), "io").error(...(PROBLEMS[code] ?? [message, "check the path"]));
}

const pathOf = (path: string | URL): string => (typeof path === "string" ? path : fileURLToPath(path));

export async function read(path: string | URL, folders: boolean): Promise<Uint8Array> {
  try {
    const stats = await stat(path);
    // A device such as /dev/zero has no end.
    if (stats.isCharacterDevice()) throw new Error("it is a device, not a file");
    if (!(folders && stats.isDirectory())) {
      const { buffer, byteOffset, length } = await readFile(path);
      return new Uint8Array(buffer, byteOffset, length);
    }
  } catch (error) {
    throw fileError(path, error);
  }
  return (await import("./folder-archive.ts")).archiveFolder(pathOf(path));
}

export async function compileTree(source: Uint8Array, name: string, path?: string | URL): Promise<Uint8Array> {
  return (await import("./dts.ts")).compileTreeSource(source, name, path && dirname(pathOf(path)));
}

/** Fails as writing the file would, without writing it. */
export async function checkWritable(path: string): Promise<void> {
  try {
    const existing = await stat(path).catch(() => undefined);
    if (existing?.isDirectory()) throw { code: "EISDIR" };
    await access(existing && !existing.isFile() ? path : `${dirname(path)}/.`, constants.W_OK);
  } catch (error) {
    throw fileError(path, error);
  }
}

/** Replaces a file in one step, so that a crash leaves either the old one or the new. A pipe is just written. */
export async function writeAtomically(path: string, bytes: Uint8Array): Promise<void> {
  const existing = await stat(path).catch(() => undefined);
  const inPlace = existing !== undefined && !existing.isFile();
  const target = existing?.isFile() ? await realpath(path) : path;
  const partial = inPlace ? path : await partialBeside(target);
  try {
    const file = await open(partial, "w", existing?.mode);
    try {
      await file.writeFile(bytes);
      if (!inPlace) await file.sync();
    } finally {
      await file.close();
    }
    if (!inPlace) await rename(partial, target);
  } catch (error) {
    if (!inPlace) await rm(partial, { force: true }).catch(() => {});
    throw fileError(path, error);
  }
}
