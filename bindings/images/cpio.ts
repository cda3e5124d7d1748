import { LIMITS } from "../limits.ts";
import { alignUp, concat, decodeCString, encodeText, Fields, hasMagic, skipZeros } from "./bytes.ts";
import { Origin } from "./origin.ts";

/** The type bits of a mode. */
export const FILE_TYPE = {
  mask: 0o170000,
  fifo: 0o010000,
  characterDevice: 0o020000,
  directory: 0o040000,
  blockDevice: 0o060000,
  file: 0o100000,
  symlink: 0o120000,
} as const;

export interface CpioEntry {
  /** From the root, with or without a leading slash. */
  path: string;
  /** A `FILE_TYPE` and permissions. Permissions alone mean a file. */
  mode: number;
  /** A file's contents, or a symlink's target. */
  data?: Uint8Array | string;
  /** The numbers of a device node. */
  device?: { major: number; minor: number };
}

const MAGIC = "070701";
const MAGIC_WITH_CHECKSUM = "070702";
const HEADER_BYTES = 110;
const TRAILER = "TRAILER!!!";
/** The header's fields that matter here, by position. Each is eight hexadecimal digits. */
const FIELD = { inode: 0, mode: 1, links: 4, size: 6, major: 9, minor: 10, nameSize: 11 };
const FIELD_COUNT = 13;

/**
 * Writes a "newc" archive, which is what Linux unpacks. Root owns everything and every time is zero, so the same
 * entries give the same bytes. Linux creates no missing folder, so each one is written before what it holds, whether
 * it is listed or not. Of two entries with one path, the later wins.
 */
export function writeCpio(entries: Iterable<CpioEntry>): Uint8Array {
  const byPath = new Map<string, CpioEntry>();
  for (const entry of entries) {
    let path = "";
    for (const part of entry.path.split("/")) {
      if (part === "" || part === ".") continue;
      path = path ? `${path}/${part}` : part;
      if (!byPath.has(path)) byPath.set(path, { path, mode: FILE_TYPE.directory | 0o755 });
    }
    const mode = entry.mode & FILE_TYPE.mask ? entry.mode : entry.mode | FILE_TYPE.file;
    // The "./" keeps a file of the trailer's name from ending the archive.
    byPath.set(path, { ...entry, path: path === TRAILER ? `./${path}` : path || ".", mode });
  }
  const records = [...byPath.values(), { path: TRAILER, mode: 0 }];
  return concat(records.flatMap((entry, index) => encodeEntry(entry, index + 1)));
}

function encodeEntry({ path, mode, data = "", device }: CpioEntry, inode: number): Uint8Array[] {
  const contents = typeof data === "string" ? encodeText(data) : data;
  const name = encodeText(`${path}\0`);
  const fields = new Array<number>(FIELD_COUNT).fill(0);
  fields[FIELD.inode] = inode;
  fields[FIELD.mode] = mode;
  fields[FIELD.links] = 1;
  fields[FIELD.size] = contents.length;
  fields[FIELD.major] = device?.major ?? 0;
  fields[FIELD.minor] = device?.minor ?? 0;
  fields[FIELD.nameSize] = name.length;
  const header = new Uint8Array(alignUp(HEADER_BYTES + name.length, 4));
  header.set(encodeText(MAGIC + fields.map((field) => field.toString(16).padStart(8, "0")).join("")));
  header.set(name, HEADER_BYTES);
  return [header, contents, new Uint8Array(-contents.length & 3)];
}

export function isCpio(bytes: Uint8Array, offset = 0): boolean {
  return hasMagic(bytes, MAGIC, offset) || hasMagic(bytes, MAGIC_WITH_CHECKSUM, offset);
}

export type StoredCpioEntry = CpioEntry & { data: Uint8Array };

/** The entries of one uncompressed archive, or of several in a row. Their data is a view of `bytes`. */
export function readCpio(bytes: Uint8Array, name = "archive"): StoredCpioEntry[] {
  const origin = new Origin(name, "bad-initrd");
  const entries: StoredCpioEntry[] = [];
  let offset = 0;
  do {
    offset = skipZeros(bytes, scanCpio(bytes, offset, origin, entries));
  } while (offset < bytes.length);
  return entries;
}

/** Adds the entries of the archive at `start` to `entries`, and returns the offset after its trailer. */
export function scanCpio(bytes: Uint8Array, start: number, origin: Origin, entries: StoredCpioEntry[]): number {
  const archive = new Fields(bytes, "big", origin, "the cpio archive");
  for (let offset = start; ; ) {
    const header = String.fromCharCode(...archive.span(offset, HEADER_BYTES));
    if (!isCpio(bytes, offset) || /[^\da-f]/i.test(header)) throw archive.damaged(`bad header at byte ${offset}`);
    const field = (index: number): number => Number.parseInt(header.slice(6 + 8 * index, 14 + 8 * index), 16);
    const path = decodeCString(archive.span(offset + HEADER_BYTES, field(FIELD.nameSize)));
    const dataAt = offset + alignUp(HEADER_BYTES + field(FIELD.nameSize), 4);
    const data = archive.span(dataAt, field(FIELD.size));
    offset = dataAt + alignUp(data.length, 4);
    if (path === TRAILER) return offset;
    const entry: StoredCpioEntry = { path, mode: field(FIELD.mode), data };
    const type = entry.mode & FILE_TYPE.mask;
    if (type === FILE_TYPE.characterDevice || type === FILE_TYPE.blockDevice) {
      entry.device = { major: field(FIELD.major), minor: field(FIELD.minor) };
    }
    if (entries.push(entry) > LIMITS.archiveEntries) {
      throw origin.tooLarge(`it has more than the limit of ${LIMITS.archiveEntries} files`);
    }
  }
}
