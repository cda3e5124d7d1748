/** Names from the shared folder down. None is empty, "." or "..", or has a slash or a NUL in it. */
export type Path = readonly string[];

export interface Attributes {
  kind: "file" | "folder" | "link" | "other";
  /** The nine permission bits. */
  mode: number;
  size: number;
  modifiedMs: number;
}

export interface OpenFile {
  stat(): Attributes;
  /** Fewer bytes at the end of the file. */
  read(offset: number, length: number): Uint8Array;
  write(offset: number, bytes: Uint8Array): number;
  truncate(size: number): void;
  flush(): void;
  close(): void;
}

/**
 * What the 9P server needs of a file system. It never follows a symbolic link, in any part of a path: the guest does
 * that, in its own tree. A failure is an error whose `code` is a POSIX name, as Node's are.
 */
export interface Folder {
  stat(path: Path): Attributes;
  list(path: Path): string[];
  open(path: Path, write: boolean): OpenFile;
  /** Fails if the name is taken. */
  createFile(path: Path, mode: number): OpenFile;
  createFolder(path: Path, mode: number): void;
  createLink(path: Path, target: string): void;
  createHardLink(path: Path, existing: Path): void;
  readLink(path: Path): string;
  /** A folder has to be empty. */
  remove(path: Path): void;
  rename(from: Path, to: Path): void;
  setMode(path: Path, mode: number): void;
  /** With no time, the present. */
  setModified(path: Path, modifiedMs?: number): void;
}

/** Linux's numbers, which 9P2000.L uses whatever the host. */
// biome-ignore format: a table
export const ERRNO = {
  EPERM: 1, ENOENT: 2, EIO: 5, EBADF: 9, EACCES: 13, EBUSY: 16, EEXIST: 17, EXDEV: 18, ENOTDIR: 20, EISDIR: 21,
  EINVAL: 22, ENFILE: 23, EMFILE: 24, ETXTBSY: 26, EFBIG: 27, ENOSPC: 28, EROFS: 30, EMLINK: 31, ENAMETOOLONG: 36,
  ENOTEMPTY: 39, ELOOP: 40, EPROTO: 71, EILSEQ: 84, EMSGSIZE: 90, ENOTSUP: 95, EDQUOT: 122,
} as const;

export function failure(code: keyof typeof ERRNO): Error {
  return Object.assign(new Error(code), { code });
}

export function isName(name: string): boolean {
  return name !== "" && name !== "." && name !== ".." && !/[/\0]/.test(name);
}

export function isWithin(path: Path, ancestor: Path): boolean {
  return ancestor.every((name, index) => path[index] === name);
}
