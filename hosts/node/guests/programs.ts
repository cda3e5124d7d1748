import { posix } from "node:path";
import { type CpioEntry, FILE_TYPE } from "../../../bindings/images/cpio.ts";
import type { Archive } from "./debian/archive.ts";
import type { PackageRecord } from "./debian/control.ts";
import type { PackageContents, PackageFile } from "./debian/deb.ts";
import { neededLibraries } from "./elf.ts";
import { buildError } from "./job.ts";
import type { PackageFiles } from "./recipes.ts";

const LOADER = "ld-linux-aarch64.so.1";
/** The first place that the loader looks. */
const LIBRARY_FOLDER = "/lib/aarch64-linux-gnu";

export function isProgram(path: string): boolean {
  return /^(\/usr)?\/s?bin\/[^/]+$/.test(path);
}

/** Whether one of a recipe's `files` means this path. */
export function isWanted(path: string, wanted: string): boolean {
  if (wanted.endsWith("/")) return path.startsWith(wanted);
  return path === wanted || (isProgram(path) && posix.basename(path) === wanted);
}

/** The files that `rows` name, and the libraries that those need and no others. */
export async function collectFiles(archive: Archive, rows: readonly PackageFiles[]): Promise<CpioEntry[]> {
  const entries = new Map<string, CpioEntry>();
  for (const row of rows) {
    const record = await archive.record(row.package);
    const contents = await archive.contents(record);
    const paths = selectPaths(contents, row);
    const needed = new Set<string>();
    const add = (path: string, file: PackageFile): void => {
      entries.set(path, { path, ...file });
      for (const library of neededLibraries(file.data)) needed.add(library);
    };

    for (const path of paths) {
      const target = contents.resolve(path);
      if (target === path || !paths.includes(target)) add(path, contents.file(path) as PackageFile);
      else entries.set(path, { path, mode: FILE_TYPE.symlink | 0o777, data: target });
    }
    if (needed.size > 0) needed.add(LOADER);
    // A set's loop also visits what is added meanwhile.
    for (const library of needed) {
      const path = library === LOADER ? `/lib/${LOADER}` : `${LIBRARY_FOLDER}/${library}`;
      if (!entries.has(path)) add(path, await findLibrary(archive, record, library));
    }
  }
  return [...entries.values()];
}

function selectPaths(contents: PackageContents, row: PackageFiles): string[] {
  const paths = contents.paths();
  if (!row.files) return paths.filter(isProgram);
  return row.files.flatMap((wanted) => {
    const found = paths.filter((path) => isWanted(path, wanted));
    if (found.length === 0) throw buildError(`Debian's package ${row.package} has no ${wanted}`);
    return found;
  });
}

/** Looks through a package and all that it depends on. The likeliest go first, so that few are fetched in vain. */
async function findLibrary(archive: Archive, user: PackageRecord, library: string): Promise<PackageFile> {
  const candidates = new Map([[user.name, user]]);
  for (const record of candidates.values()) {
    for (const name of record.depends) {
      const dependency = await archive.find(name);
      if (dependency) candidates.set(name, dependency);
    }
  }
  const usualName = library
    .toLowerCase()
    .replaceAll("_", "-")
    .replace(".so.", "")
    .replace(/^libz1$/, "zlib1g");
  const likelihood = ({ name }: PackageRecord): number =>
    name === user.name || name === "libc6" ? Number.MAX_SAFE_INTEGER : sharedPrefix(name, usualName);
  for (const record of [...candidates.values()].sort((a, b) => likelihood(b) - likelihood(a))) {
    const contents = await archive.contents(record);
    const path = contents.paths().find((each) => each.endsWith(`/${library}`));
    if (path) return contents.file(path) as PackageFile;
  }
  throw buildError(`${user.name} needs ${library}, which none of the packages that it depends on has`);
}

function sharedPrefix(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}
