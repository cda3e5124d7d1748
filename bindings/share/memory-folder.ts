import { TegrasimError } from "../errors.ts";
import { decodeText, encodeText } from "../images/bytes.ts";
import { LIMITS } from "../limits.ts";
import { toBytes } from "../machine/channel.ts";
import { type Attributes, type Folder, failure, isName, isWithin, type OpenFile, type Path } from "./folder.ts";

interface Entry extends Attributes {
  /** A file's contents or a link's target, and zeros after `size`. */
  bytes: Uint8Array;
  children: Map<string, Entry>;
  /** Its name, and each time that it is open. */
  users: number;
}

/** Parents come first. */
export type MemoryFolderState = (Omit<Attributes, "size"> & { path: Path; bytes: Uint8Array })[];

/** What an entry costs beyond its contents. */
const ENTRY_BYTES = 1024;
const NOTHING = new Uint8Array(0);

const attributesOf = ({ kind, mode, size, modifiedMs }: Entry): Attributes => ({ kind, mode, size, modifiedMs });

/** A folder for hosts that have none. It has no clock, so times change only when the guest sets them. */
export class MemoryFolder implements Folder {
  readonly #root: Entry = {
    kind: "folder",
    mode: 0o755,
    size: 0,
    modifiedMs: 0,
    bytes: NOTHING,
    children: new Map(),
    users: 1,
  };
  #usedBytes = 0;

  constructor(state: MemoryFolderState = []) {
    for (const { path, kind, mode, modifiedMs, bytes } of state) {
      Object.assign(path.length > 0 ? this.#create(path, kind, mode, bytes) : this.#root, { mode, modifiedMs });
    }
  }

  static of(files: Readonly<Record<string, string | Uint8Array>>): MemoryFolder {
    const folder = new MemoryFolder();
    for (const [name, data] of Object.entries(files)) {
      const path = name.replace(/^\//, "").split("/");
      const bytes = new Uint8Array(toBytes(data));
      try {
        if (!path.every(isName)) throw failure("EINVAL");
        for (let depth = 1; depth < path.length; depth++) {
          const parent = path.slice(0, depth);
          if (!folder.#parentOf(parent).children.has(path[depth - 1])) folder.createFolder(parent, 0o755);
        }
        folder.#create(path, "file", 0o755, bytes);
      } catch (cause) {
        const message = `${JSON.stringify(name)} cannot be a file of a share (${(cause as Error).message})`;
        throw new TegrasimError("bad-option", `${message}; give a path such as tests/data.bin`);
      }
    }
    return folder;
  }

  save(): MemoryFolderState {
    const pending: [Path, Entry][] = [[[], this.#root]];
    // The loop also visits what it appends.
    for (const [path, { children }] of pending)
      for (const [name, child] of children) pending.push([[...path, name], child]);
    return pending.map(([path, { kind, mode, modifiedMs, bytes, size }]) => {
      return { path, kind, mode, modifiedMs, bytes: bytes.slice(0, size) };
    });
  }

  stat(path: Path): Attributes {
    return attributesOf(this.#find(path));
  }

  list(path: Path): string[] {
    return [...this.#find(path, "folder").children.keys()];
  }

  open(path: Path): OpenFile {
    const entry = this.#find(path, "file");
    entry.users++;
    return {
      stat: () => attributesOf(entry),
      read: (offset, length) => entry.bytes.subarray(offset, Math.min(entry.size, offset + length)),
      write: (offset, bytes) => {
        this.#resize(entry, Math.max(entry.size, offset + bytes.length));
        entry.bytes.set(bytes, offset);
        return bytes.length;
      },
      truncate: (size) => this.#resize(entry, size),
      flush() {},
      close: () => this.#release(entry),
    };
  }

  createFile(path: Path, mode: number): OpenFile {
    this.#create(path, "file", mode, NOTHING);
    return this.open(path);
  }

  createFolder(path: Path, mode: number): void {
    this.#create(path, "folder", mode, NOTHING);
  }

  createLink(path: Path, target: string): void {
    this.#create(path, "link", 0o777, encodeText(target));
  }

  createHardLink(): void {
    throw failure("EPERM");
  }

  readLink(path: Path): string {
    return decodeText(this.#find(path, "link").bytes);
  }

  remove(path: Path): void {
    const entry = this.#find(path);
    if (entry.children.size > 0) throw failure("ENOTEMPTY");
    this.#parentOf(path).children.delete(path.at(-1) as string);
    this.#release(entry);
  }

  rename(from: Path, to: Path): void {
    const entry = this.#find(from);
    const { children } = this.#parentOf(to);
    const replaced = children.get(to.at(-1) as string);
    if (replaced === entry) return;
    if (isWithin(to, from)) throw failure("EINVAL");
    if (replaced && (replaced.kind === "folder") !== (entry.kind === "folder")) {
      throw failure(entry.kind === "folder" ? "ENOTDIR" : "EISDIR");
    }
    if (replaced) this.remove(to);
    this.#parentOf(from).children.delete(from.at(-1) as string);
    children.set(to.at(-1) as string, entry);
  }

  setMode(path: Path, mode: number): void {
    this.#find(path).mode = mode;
  }

  setModified(path: Path, modifiedMs?: number): void {
    const entry = this.#find(path);
    entry.modifiedMs = modifiedMs ?? entry.modifiedMs;
  }

  #find(path: Path, kind?: Entry["kind"]): Entry {
    let entry: Entry | undefined = this.#root;
    for (const name of path) {
      if (entry.kind !== "folder") throw failure("ENOTDIR");
      entry = entry.children.get(name);
      if (!entry) throw failure("ENOENT");
    }
    if (kind && entry.kind !== kind) throw failure(kind === "folder" ? "ENOTDIR" : "EINVAL");
    return entry;
  }

  #parentOf(path: Path): Entry {
    return this.#find(path.slice(0, -1), "folder");
  }

  #create(path: Path, kind: Entry["kind"], mode: number, bytes: Uint8Array): Entry {
    const { children } = this.#parentOf(path);
    if (children.has(path.at(-1) as string)) throw failure("EEXIST");
    this.#spend(ENTRY_BYTES + bytes.length);
    const entry = { kind, mode, size: bytes.length, modifiedMs: 0, bytes, children: new Map(), users: 1 };
    children.set(path.at(-1) as string, entry);
    return entry;
  }

  #resize(entry: Entry, size: number): void {
    if (size > entry.bytes.length) {
      const capacity = Math.max(size, Math.floor(entry.bytes.length * 1.25));
      this.#spend(capacity - entry.bytes.length);
      const grown = new Uint8Array(capacity);
      grown.set(entry.bytes);
      entry.bytes = grown;
    }
    entry.bytes.fill(0, size, entry.size);
    entry.size = size;
  }

  #release(entry: Entry): void {
    if (--entry.users === 0) this.#usedBytes -= ENTRY_BYTES + entry.bytes.length;
  }

  #spend(bytes: number): void {
    if (this.#usedBytes + bytes > LIMITS.memoryShareBytes) throw failure("ENOSPC");
    this.#usedBytes += bytes;
  }
}
