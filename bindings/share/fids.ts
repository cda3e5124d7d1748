// What a 9P client holds: its fids, and the numbers by which it knows files.
import { type Attributes, type Folder, failure, isWithin, type OpenFile, type Path } from "./folder.ts";

const MAX_FIDS = 1 << 16;
/** Past this, files are closed and later opened again by their path, so that a guest cannot use up the host's. */
const MAX_OPEN_FILES = 128;
const MAX_DEPTH = 256;

export interface Fid {
  path: Path;
  access?: "read" | "write";
  /** Every write goes at the end, which the host may have moved since the client last looked. */
  appends?: boolean;
  /** Its name is gone, and may be another file's by now. */
  removed?: boolean;
  inode: number;
  /** A folder's names, as they were when the client began to read it. */
  listing?: string[];
}

export interface FidsState {
  fids: [number, Fid][];
  inodes: [string, number][];
  nextInode: number;
}

export class Fids {
  readonly #folder: Folder;
  readonly #fids: Map<number, Fid>;
  /** Numbered in the order of first sight, since the host's own numbers differ from one copy of a folder to the next. */
  readonly #inodes: Map<string, number>;
  #nextInode: number;
  /** The least recently used first. */
  readonly #files = new Map<Fid, OpenFile>();

  constructor(folder: Folder, state?: FidsState) {
    this.#folder = folder;
    this.#fids = new Map(state?.fids);
    this.#inodes = new Map(state?.inodes);
    this.#nextInode = state?.nextInode ?? 1;
  }

  save(): FidsState {
    return { fids: [...this.#fids], inodes: [...this.#inodes], nextInode: this.#nextInode };
  }

  get(number: number): Fid {
    const fid = this.#fids.get(number);
    if (!fid) throw failure("EBADF");
    return fid;
  }

  add(number: number, path: Path): void {
    if (this.#fids.has(number)) throw failure("EBADF");
    if (this.#fids.size >= MAX_FIDS) throw failure("EMFILE");
    this.#fids.set(number, { path, inode: this.inodeOf(path) });
  }

  drop(number: number): void {
    const fid = this.get(number);
    this.#fids.delete(number);
    this.#close(fid);
  }

  clear(): void {
    for (const number of [...this.#fids.keys()]) this.drop(number);
    this.#inodes.clear();
    this.#nextInode = 1;
  }

  inodeOf(path: Path): number {
    const key = path.join("/");
    if (!this.#inodes.has(key)) this.#inodes.set(key, this.#nextInode++);
    return this.#inodes.get(key) as number;
  }

  pathOf(fid: Fid): Path {
    if (fid.removed) throw failure("ENOENT");
    return fid.path;
  }

  below(path: Path, name: string): Path {
    if (path.length >= MAX_DEPTH) throw failure("ENAMETOOLONG");
    return [...path, name];
  }

  /** A file that has been removed lives on while any fid has it open. */
  stat(fid: Fid): Attributes {
    const [, file] = fid.removed ? ([...this.#files].find(([other]) => other.inode === fid.inode) ?? []) : [];
    return file?.stat() ?? this.#folder.stat(this.pathOf(fid));
  }

  fileOf(fid: Fid): OpenFile {
    if (!fid.access) throw failure("EBADF");
    return this.keepOpen(fid, this.#files.get(fid) ?? this.#folder.open(this.pathOf(fid), fid.access === "write"));
  }

  keepOpen(fid: Fid, file: OpenFile): OpenFile {
    this.#files.delete(fid);
    if (this.#files.size >= MAX_OPEN_FILES) {
      const open = [...this.#files.keys()];
      this.#close(open.find((each) => !each.removed) ?? open[0]);
    }
    this.#files.set(fid, file);
    return file;
  }

  noteRemoved(path: Path): void {
    const inode = this.inodeOf(path);
    for (const fid of this.#fids.values()) if (fid.inode === inode) fid.removed = true;
    this.#inodes.delete(path.join("/"));
  }

  noteRenamed(from: Path, to: Path, isFolder: boolean): void {
    const [fromKey, toKey] = [from.join("/"), to.join("/")];
    if (fromKey === toKey) return;
    this.noteRemoved(to);
    for (const fid of this.#fids.values()) {
      if (isWithin(fid.path, from)) fid.path = [...to, ...fid.path.slice(from.length)];
    }
    const inside = isFolder ? [...this.#inodes.keys()].filter((key) => key.startsWith(`${fromKey}/`)) : [];
    for (const key of [fromKey, ...inside]) {
      this.#inodes.set(toKey + key.slice(fromKey.length), this.#inodes.get(key) ?? this.#nextInode++);
      this.#inodes.delete(key);
    }
  }

  #close(fid: Fid): void {
    const file = this.#files.get(fid);
    this.#files.delete(fid);
    file?.close();
  }
}
