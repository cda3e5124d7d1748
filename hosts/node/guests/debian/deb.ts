import { posix } from "node:path";
import { decompress } from "../../../../bindings/images/decompress.ts";
import { buildError } from "../job.ts";

const AR_MAGIC = "!<arch>\n";
const AR_HEADER_BYTES = 60;
const TAR_BLOCK_BYTES = 512;
const MAX_LINKS = 16;

function text(bytes: Uint8Array, offset = 0, length = bytes.length): string {
  return new TextDecoder().decode(bytes.subarray(offset, offset + length)).split("\0", 1)[0];
}

/** The tar archive of the files that a .deb installs. */
export async function unpackDeb(deb: Uint8Array, name: string): Promise<Uint8Array> {
  let offset = text(deb, 0, AR_MAGIC.length) === AR_MAGIC ? AR_MAGIC.length : deb.length;
  while (offset + AR_HEADER_BYTES <= deb.length) {
    const size = Number(text(deb, offset + 48, 10));
    const start = offset + AR_HEADER_BYTES;
    if (!(size >= 0) || start + size > deb.length) break;
    if (text(deb, offset, 16).startsWith("data.tar")) return decompress(deb.subarray(start, start + size), name);
    offset = start + size + (size % 2);
  }
  throw buildError(`${name} is not a Debian package; choose another mirror with --mirror`);
}

export interface PackageFile {
  mode: number;
  data: Uint8Array;
}

/** The files of a package, by absolute path. Nothing is ever unpacked onto the host. */
export class PackageContents {
  private readonly files = new Map<string, PackageFile>();
  private readonly links = new Map<string, string>();

  constructor(tar: Uint8Array, name: string) {
    // An entry of its own gives the next one a path or a target that is too long for its header.
    let long: { path?: string; linkpath?: string } = {};
    for (let offset = 0; offset < tar.length && tar[offset] !== 0; ) {
      const header = tar.subarray(offset, offset + TAR_BLOCK_BYTES);
      const size = Number.parseInt(text(header, 124, 12), 8);
      const start = offset + TAR_BLOCK_BYTES;
      if (!(size >= 0) || start + size > tar.length) {
        throw buildError(`${name} is damaged at byte ${offset}; delete it and try again`);
      }
      const data = tar.subarray(start, start + size);
      offset = start + Math.ceil(size / TAR_BLOCK_BYTES) * TAR_BLOCK_BYTES;

      const type = text(header, 156, 1) || "0";
      if (type === "L" || type === "K") {
        long[type === "L" ? "path" : "linkpath"] = text(data);
        continue;
      }
      const prefix = text(header, 257, 6) === "ustar" ? text(header, 345, 155) : "";
      const path = posix.join("/", long.path ?? `${prefix}/${text(header, 0, 100)}`);
      const target = long.linkpath ?? text(header, 157, 100);
      long = {};
      if (type === "0") this.files.set(path, { mode: Number.parseInt(text(header, 100, 8), 8) & 0o777, data });
      if (type === "1") this.links.set(path, posix.join("/", target));
      if (type === "2") this.links.set(path, posix.resolve(posix.dirname(path), target));
    }
  }

  /** Files, and links to files of this package. */
  paths(): string[] {
    return [...this.files.keys(), ...[...this.links.keys()].filter((path) => this.file(path))];
  }

  /** The path that a chain of links ends at. */
  resolve(path: string): string {
    let end = path;
    for (let count = 0; count < MAX_LINKS; count++) end = this.links.get(end) ?? end;
    return end;
  }

  file(path: string): PackageFile | undefined {
    return this.files.get(this.resolve(path));
  }
}
