// A 9P2000.L server. Each method is named after the message that it answers, and reads that message's fields in order.
import { concat } from "../images/bytes.ts";
import { type Fid, Fids, type FidsState } from "./fids.ts";
import { type Attributes, ERRNO, type Folder, failure, type Path } from "./folder.ts";
import { checkName, Reader, string, u8, u16, u32, u64 } from "./wire.ts";

// biome-ignore format: a table
export const MESSAGE = {
  statfs: 8, lopen: 12, lcreate: 14, symlink: 16, readlink: 22, getattr: 24, setattr: 26, readdir: 40, fsync: 50,
  lock: 52, getlock: 54, link: 70, mkdir: 72, renameat: 74, unlinkat: 76, version: 100, attach: 104, flush: 108,
  walk: 110, read: 116, write: 118, clunk: 120, remove: 122,
} as const;
type Message = keyof typeof MESSAGE;
const BY_TYPE = new Map(Object.entries(MESSAGE).map(([name, type]) => [type as number, name as Message]));
const CHANGES: Message[] = ["lcreate", "symlink", "setattr", "link", "mkdir", "renameat", "unlinkat", "write"];
const LERROR = 7;

const VERSION = "9P2000.L";
const HEADER_BYTES = 7;
const COUNT_BYTES = 4;
const MAX_MESSAGE_BYTES = 512 << 10;
const MAX_WALK = 16;
const BLOCK_BYTES = 4096;
const PERMISSIONS = 0o777;
const OPEN = { accessMode: 0o3, truncate: 0o1000, append: 0o2000 };
const SET = { mode: 0x1, size: 0x8, modified: 0x20, modifiedIsGiven: 0x100 };
const GET_BASIC = 0x7ff;
const REMOVE_FOLDER = 0x200;
const LOCK = { granted: 0, unlocked: 2 };
const V9FS_MAGIC = 0x0102_1997;
/** A share says that it has a tebibyte free, since the true figure would make each run different. */
const BLOCKS = 2 ** 40 / BLOCK_BYTES;

/** Each kind's type in a qid and in a mode. Devices, sockets and pipes show as sockets, which nothing can open. */
const KINDS = {
  file: { qid: 0x00, mode: 0o100000 },
  folder: { qid: 0x80, mode: 0o040000 },
  link: { qid: 0x02, mode: 0o120000 },
  other: { qid: 0x00, mode: 0o140000 },
};

type Reply = Uint8Array[];
export type ServerState = FidsState;

const qid = (kind: Attributes["kind"], inode: number): Uint8Array => concat([u8(KINDS[kind].qid), u32(0), u64(inode)]);

/** Everything belongs to root, and has one time for all three. */
export class NinePServer {
  readonly #folder: Folder;
  readonly #writable: boolean;
  readonly #fids: Fids;

  constructor(folder: Folder, writable: boolean, state?: ServerState) {
    // A snapshot's paths are no more to be trusted than a guest's.
    for (const [, { path }] of state?.fids ?? []) for (const name of path) checkName(name);
    this.#folder = folder;
    this.#writable = writable;
    this.#fids = new Fids(folder, state);
  }

  save(): ServerState {
    return this.#fids.save();
  }

  close(): void {
    this.#fids.clear();
  }

  /** `room` is how long the answer may be. */
  answer(bytes: Uint8Array, room: number): Uint8Array {
    const [type, tag] = [bytes[4], bytes[5] | (bytes[6] << 8)];
    const frame = (replyType: number, reply: Reply): Uint8Array => {
      const size = reply.reduce((sum, part) => sum + part.length, HEADER_BYTES);
      if (size > room && replyType !== LERROR) throw failure("EMSGSIZE");
      return concat([u32(size), u8(replyType), u16(tag), ...reply]);
    };
    try {
      const request = new Reader(bytes.subarray(0, new Reader(bytes).u32()));
      request.bytes(HEADER_BYTES);
      const message = BY_TYPE.get(type);
      if (!message) throw failure("ENOTSUP");
      if (CHANGES.includes(message)) this.#checkWritable();
      const dataRoom = Math.max(0, Math.min(room, MAX_MESSAGE_BYTES) - HEADER_BYTES - COUNT_BYTES);
      return frame(type + 1, this[message](request, dataRoom));
    } catch (error) {
      const { code } = error as { code?: keyof typeof ERRNO };
      if (typeof code !== "string") throw error;
      return frame(LERROR, [u32(ERRNO[code] ?? ERRNO.EIO)]);
    }
  }

  version(request: Reader): Reply {
    const size = Math.min(request.u32(), MAX_MESSAGE_BYTES);
    const known = request.string() === VERSION;
    this.close();
    return [u32(size), string(known ? VERSION : "unknown")];
  }

  attach(request: Reader): Reply {
    this.#fids.add(request.u32(), []);
    return [this.#qidOf([])];
  }

  /** Every request has been answered by the time that the next is read. */
  flush(): Reply {
    return [];
  }

  walk(request: Reader): Reply {
    const [from, to, count] = [request.u32(), request.u32(), request.u16()];
    if (count > MAX_WALK) throw failure("EINVAL");
    let path = this.#fids.pathOf(this.#fids.get(from));
    const qids: Reply = [];
    for (const name of Array.from({ length: count }, () => request.string())) {
      try {
        if (name === "..") path = path.slice(0, -1);
        else if (name !== ".") path = this.#fids.below(path, checkName(name));
        qids.push(this.#qidOf(path));
      } catch (error) {
        if (qids.length === 0) throw error;
        return [u16(qids.length), ...qids];
      }
    }
    if (to === from) this.#fids.drop(from);
    this.#fids.add(to, path);
    return [u16(count), ...qids];
  }

  clunk(request: Reader): Reply {
    this.#fids.drop(request.u32());
    return [];
  }

  statfs(): Reply {
    const counts = [BLOCKS, BLOCKS, BLOCKS, 0, 0];
    return [u32(V9FS_MAGIC), u32(BLOCK_BYTES), ...counts.map(u64), u64(0), u32(255)];
  }

  getattr(request: Reader): Reply {
    const fid = this.#fid(request);
    const { kind, mode, size, modifiedMs } = this.#fids.stat(fid);
    const bytes = kind === "folder" ? 0 : size;
    const seconds = Math.floor(modifiedMs / 1e3);
    const time = [seconds, Math.floor((modifiedMs - seconds * 1e3) * 1e6)];
    const [owner, group, links, device] = [0, 0, 1, 0];
    const sizes = [bytes, BLOCK_BYTES, Math.ceil(bytes / 512)];
    const reserved = [0, 0, 0, 0];
    return [
      u64(GET_BASIC),
      qid(kind, fid.inode),
      ...[KINDS[kind].mode | (mode & PERMISSIONS), owner, group].map(u32),
      ...[links, device, ...sizes, ...time, ...time, ...time, ...reserved].map(u64),
    ];
  }

  setattr(request: Reader): Reply {
    const [fid, valid, mode] = [this.#fid(request), request.u32(), request.u32()];
    const [_owners, size, _accessed] = [request.bytes(8), new Reader(request.bytes(8)), request.bytes(16)];
    const modifiedMs = request.i64() * 1e3 + request.i64() / 1e6;
    if (valid & SET.size) this.#truncate(fid, size.extent());
    if (fid.removed) return [];
    if (valid & SET.mode) this.#folder.setMode(fid.path, mode & PERMISSIONS);
    if (valid & SET.modified) this.#folder.setModified(fid.path, valid & SET.modifiedIsGiven ? modifiedMs : undefined);
    return [];
  }

  lopen(request: Reader): Reply {
    const [fid, flags] = [this.#unopenedFid(request), request.u32()];
    const { kind } = this.#fids.stat(fid);
    const writes = (flags & (OPEN.accessMode | OPEN.truncate)) !== 0;
    if (writes) this.#checkWritable();
    if (kind === "folder" && writes) throw failure("EISDIR");
    if (kind !== "folder") {
      const file = this.#fids.keepOpen(fid, this.#folder.open(this.#fids.pathOf(fid), writes));
      if (flags & OPEN.truncate) file.truncate(0);
    }
    fid.access = writes ? "write" : "read";
    fid.appends = (flags & OPEN.append) !== 0;
    return [qid(kind, fid.inode), u32(0)];
  }

  lcreate(request: Reader): Reply {
    const fid = this.#unopenedFid(request);
    const [path, flags, mode] = [this.#child(fid, request), request.u32(), request.u32()];
    this.#fids.keepOpen(fid, this.#folder.createFile(path, mode & PERMISSIONS));
    Object.assign(fid, {
      path,
      access: "write",
      appends: (flags & OPEN.append) !== 0,
      inode: this.#fids.inodeOf(path),
    });
    return [qid("file", fid.inode), u32(0)];
  }

  read(request: Reader, room: number): Reply {
    const bytes = this.#fids.fileOf(this.#fid(request)).read(request.extent(), Math.min(request.u32(), room));
    return [u32(bytes.length), bytes];
  }

  write(request: Reader): Reply {
    const fid = this.#fid(request);
    if (fid.access !== "write") throw failure("EBADF");
    const [file, offset, bytes] = [this.#fids.fileOf(fid), request.extent(), request.bytes(request.u32())];
    return [u32(file.write(fid.appends ? file.stat().size : offset, bytes))];
  }

  fsync(request: Reader): Reply {
    const fid = this.#fid(request);
    if (fid.access === "write") this.#fids.fileOf(fid).flush();
    return [];
  }

  /** An offset is a place in the listing. It is sorted, so that every host gives the same. */
  readdir(request: Reader, room: number): Reply {
    const [fid, offset, count] = [this.#fid(request), request.extent(), Math.min(request.u32(), room)];
    const path = this.#fids.pathOf(fid);
    if (offset === 0 || !fid.listing) fid.listing = [".", "..", ...this.#folder.list(path).sort()];
    const entries: Reply = [];
    let size = 0;
    for (let index = offset; index < fid.listing.length; index++) {
      const entry = this.#folderEntry(path, fid.listing[index], index + 1);
      // An empty answer would say that the folder has ended.
      if (size === 0 && entry.length > count) throw failure("EINVAL");
      if (size + entry.length > count) break;
      entries.push(entry);
      size += entry.length;
    }
    return [u32(size), concat(entries)];
  }

  mkdir(request: Reader): Reply {
    const path = this.#child(this.#fid(request), request);
    this.#folder.createFolder(path, request.u32() & PERMISSIONS);
    return [this.#qidOf(path)];
  }

  symlink(request: Reader): Reply {
    const [path, target] = [this.#child(this.#fid(request), request), request.string()];
    if (target === "" || target.includes("\0")) throw failure("EINVAL");
    this.#folder.createLink(path, target);
    return [this.#qidOf(path)];
  }

  readlink(request: Reader): Reply {
    return [string(this.#folder.readLink(this.#fids.pathOf(this.#fid(request))))];
  }

  link(request: Reader): Reply {
    const [parent, existing] = [this.#fid(request), this.#fid(request)];
    this.#folder.createHardLink(this.#child(parent, request), this.#fids.pathOf(existing));
    return [];
  }

  renameat(request: Reader): Reply {
    const [from, to] = [this.#child(this.#fid(request), request), this.#child(this.#fid(request), request)];
    const { kind } = this.#folder.stat(from);
    this.#folder.rename(from, to);
    this.#fids.noteRenamed(from, to, kind === "folder");
    return [];
  }

  unlinkat(request: Reader): Reply {
    const [path, flags] = [this.#child(this.#fid(request), request), request.u32()];
    const isFolder = this.#folder.stat(path).kind === "folder";
    if (isFolder !== ((flags & REMOVE_FOLDER) !== 0)) throw failure(isFolder ? "EISDIR" : "ENOTDIR");
    return this.#remove(path);
  }

  /** The fid goes, whether or not the file does. */
  remove(request: Reader): Reply {
    const number = request.u32();
    const fid = this.#fids.get(number);
    this.#fids.drop(number);
    this.#checkWritable();
    return this.#remove(this.#fids.pathOf(fid));
  }

  /** The guest's kernel has already settled it among its own processes. */
  lock(): Reply {
    return [u8(LOCK.granted)];
  }

  getlock(request: Reader): Reply {
    const [_fidAndType, rangeAndProcess, client] = [request.bytes(5), request.bytes(20), request.string()];
    return [u8(LOCK.unlocked), rangeAndProcess, string(client)];
  }

  #checkWritable(): void {
    if (!this.#writable) throw failure("EROFS");
  }

  #fid(request: Reader): Fid {
    return this.#fids.get(request.u32());
  }

  #unopenedFid(request: Reader): Fid {
    const fid = this.#fid(request);
    if (fid.access) throw failure("EBADF");
    return fid;
  }

  #child(parent: Fid, request: Reader): Path {
    return this.#fids.below(this.#fids.pathOf(parent), request.name());
  }

  #qidOf(path: Path): Uint8Array {
    return qid(this.#folder.stat(path).kind, this.#fids.inodeOf(path));
  }

  /** Empty for a name that has gone since the listing. */
  #folderEntry(folder: Path, name: string, next: number): Uint8Array {
    try {
      const path = name === "." ? folder : name === ".." ? folder.slice(0, -1) : [...folder, checkName(name)];
      const { kind } = this.#folder.stat(path);
      return concat([qid(kind, this.#fids.inodeOf(path)), u64(next), u8(KINDS[kind].mode >> 12), string(name)]);
    } catch {
      return new Uint8Array(0);
    }
  }

  #truncate(fid: Fid, size: number): void {
    const file = fid.access === "write" ? this.#fids.fileOf(fid) : this.#folder.open(this.#fids.pathOf(fid), true);
    try {
      file.truncate(size);
    } finally {
      if (fid.access !== "write") file.close();
    }
  }

  #remove(path: Path): Reply {
    if (path.length === 0) throw failure("EBUSY");
    this.#folder.remove(path);
    this.#fids.noteRemoved(path);
    return [];
  }
}
