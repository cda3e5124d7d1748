import * as fs from "node:fs";
import { join } from "node:path";
import {
  type Attributes,
  type Folder,
  failure,
  isName,
  type OpenFile,
  type Path,
} from "../../bindings/share/folder.ts";
import { fileError } from "./files.ts";

// The pipe that someone may have put in a file's place must not block the process.
const { O_RDONLY, O_RDWR, O_CREAT, O_EXCL, O_NOFOLLOW = 0, O_NONBLOCK = 0 } = fs.constants;
/** Windows reads these as separators, streams, devices or another name. */
const SPECIAL_ON_WINDOWS = /[\\:]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d|conin\$|conout\$)(\.|$)/i;

function attributesOf(stats: fs.Stats): Attributes {
  const kind = stats.isFile() ? "file" : stats.isDirectory() ? "folder" : stats.isSymbolicLink() ? "link" : "other";
  return { kind, mode: stats.mode & 0o777, size: stats.size, modifiedMs: stats.mtimeMs };
}

function openFile(location: string, flags: number, mode?: number): OpenFile {
  const file = fs.openSync(location, flags | O_NOFOLLOW | O_NONBLOCK, mode);
  return {
    stat: () => attributesOf(fs.fstatSync(file)),
    read(offset, length) {
      const bytes = new Uint8Array(length);
      return length === 0 ? bytes : bytes.subarray(0, fs.readSync(file, bytes, 0, length, offset));
    },
    write: (offset, bytes) => fs.writeSync(file, bytes, 0, bytes.length, offset),
    truncate: (size) => fs.ftruncateSync(file, size),
    flush: () => fs.fsyncSync(file),
    close: () => fs.closeSync(file),
  };
}

function realFolder(folder: string | URL): string {
  try {
    const root = fs.realpathSync(String(folder).startsWith("file://") ? new URL(folder) : folder);
    fs.opendirSync(root).closeSync();
    return root;
  } catch (error) {
    const isFile = (error as NodeJS.ErrnoException).code === "ENOTDIR";
    throw fileError(folder, isFile ? new Error("it is not a folder") : error);
  }
}

export function openFolder(folder: string | URL): Folder {
  const root = realFolder(folder);

  /** Every folder on the way is checked each time, since the guest may have put a link in the place of one. */
  const locate = (path: Path): string =>
    path.reduce((parent, name) => {
      if (!isName(name) || (process.platform === "win32" && SPECIAL_ON_WINDOWS.test(name))) throw failure("EINVAL");
      if (!fs.lstatSync(parent).isDirectory()) throw failure("ENOTDIR");
      return join(parent, name);
    }, root);

  /** For the calls that would follow a link at the end of the path. */
  const locateOnly = (path: Path, ...kinds: Attributes["kind"][]): string => {
    const location = locate(path);
    const { kind } = attributesOf(fs.lstatSync(location));
    if (kinds.includes(kind)) return location;
    throw failure(kind === "link" ? "ELOOP" : kinds.includes("file") ? "EPERM" : "ENOTDIR");
  };

  return {
    stat: (path) => attributesOf(fs.lstatSync(locate(path))),
    list: (path) => fs.readdirSync(locateOnly(path, "folder")),
    open: (path, write) => openFile(locateOnly(path, "file"), write ? O_RDWR : O_RDONLY),
    createFile: (path, mode) => openFile(locate(path), O_RDWR | O_CREAT | O_EXCL, mode),
    createFolder: (path, mode) => fs.mkdirSync(locate(path), mode),
    createLink: (path, target) => fs.symlinkSync(target, locate(path)),
    createHardLink: (path, existing) => fs.linkSync(locateOnly(existing, "file"), locate(path)),
    readLink: (path) => fs.readlinkSync(locate(path)),
    remove(path) {
      const location = locate(path);
      if (fs.lstatSync(location).isDirectory()) fs.rmdirSync(location);
      else fs.unlinkSync(location);
    },
    rename: (from, to) => fs.renameSync(locate(from), locate(to)),
    setMode: (path, mode) => fs.chmodSync(locateOnly(path, "file", "folder"), mode),
    setModified(path, modifiedMs = Date.now()) {
      const time = new Date(modifiedMs);
      if (Number.isNaN(time.getTime())) throw failure("EINVAL");
      fs.lutimesSync(locate(path), time, time);
    },
  };
}
