import { LIMITS } from "../limits.ts";
import { formatSize } from "../size.ts";
import { concat, hasMagic, skipZeros, viewOf } from "./bytes.ts";
import { Output } from "./codecs/output.ts";
import { isCpio, type StoredCpioEntry, scanCpio } from "./cpio.ts";
import { type Compression, detectCompression, unpackStream } from "./decompress.ts";
import { type FileKind, identify, wrongKind } from "./identify.ts";
import { type Ceiling, Origin } from "./origin.ts";

const AS_KERNEL = "give it as the kernel";
const AS_DISK = "attach it as a disk";
const WAYS_OUT: Partial<Record<FileKind, string>> = {
  arm64Image: AS_KERNEL,
  zboot: AS_KERNEL,
  android: AS_KERNEL,
  tree: "check that the files are not swapped",
  fileSystem: AS_DISK,
  disk: AS_DISK,
  tar: "unpack it and give the folder",
  zip: "unpack it and give the folder",
  lfsPointer: "run `git lfs pull`",
};
const ANY_INITRAMFS = "give a folder, or an archive made with `cpio -o -H newc`";

/**
 * Checks that Linux will be able to unpack a file, and returns the bytes to hand to it. Those are the file's own,
 * except that a U-Boot header is taken off, and that a stream in a variant which Linux lacks is unpacked.
 */
export async function checkInitramfs(bytes: Uint8Array, name = "initramfs", ceiling?: Ceiling): Promise<Uint8Array> {
  const origin = new Origin(name, "bad-initrd", ceiling?.what);
  if (bytes.length > LIMITS.initramfsBytes) {
    throw origin.tooLarge(`it is past the limit of ${formatSize(LIMITS.initramfsBytes)}`);
  }
  const wrapped = identify(bytes) === "uImage";
  const file = wrapped ? (await import("./containers/uimage.ts")).unwrapRamdisk(bytes, origin) : bytes;
  const [archives, bootConfig] = splitBootConfig(file);
  const output = new Output(ceiling?.bytes ?? LIMITS.initramfsBytes, origin);
  const entries: StoredCpioEntry[] = [];
  const parts: Uint8Array[] = [];
  let changed = false;
  let opaque = false;

  for (let offset = skipZeros(archives); offset < archives.length; ) {
    if (parts.length === LIMITS.streams) {
      throw origin.tooLarge(`it has more than the limit of ${LIMITS.streams} archives`);
    }
    const rest = archives.subarray(offset);
    const compression = detectCompression(rest);
    let length: number;
    let replacement: Uint8Array | undefined;
    if (isCpio(rest)) {
      length = scanCpio(rest, 0, origin, entries);
      // Linux looks for an uncompressed archive only at a multiple of four, which `cat` does not ensure.
      changed ||= offset % 4 !== 0;
    } else if (compression === "bzip2" || compression === "lzo") {
      const { bzip2Length, lzopLength } = await import("./codecs/opaque.ts");
      length = (compression === "lzo" ? lzopLength : bzip2Length)(rest, origin);
      opaque = true;
    } else if (compression) {
      const start = output.length;
      length = await unpackStream(rest, compression, output, origin);
      scanArchives(output.since(start), origin.part("unpacked"), entries);
      if (!linuxUnpacks(rest, compression)) replacement = output.since(start);
    } else {
      throw parts.length === 0 ? notAnInitramfs(file, origin) : trailingData(offset, origin);
    }
    parts.push(replacement ?? rest.subarray(0, length));
    changed ||= replacement !== undefined;
    offset = skipZeros(archives, offset + length);
  }
  if (parts.length === 0) throw notAnInitramfs(file, origin);
  if (entries.length === 0 && !opaque) throw origin.error("it is an archive with no files", ANY_INITRAMFS);
  return changed ? joinInitramfs([...parts, bootConfig]) : file;
}

/** Joins archives, compressed or not, into one initramfs. Where paths clash, the later archive wins. */
export function joinInitramfs(parts: readonly Uint8Array[]): Uint8Array {
  const present = parts.filter((part) => part.length > 0);
  if (present.length === 1) return present[0];
  const split = present.map(splitBootConfig);
  // Zeros align the next archive, and a whole word of them is what ends an lz4 stream.
  const padded = split.flatMap(([archives]) => [archives, new Uint8Array(4 + (-archives.length & 3))]);
  const bootConfig = split.findLast(([, config]) => config.length > 0)?.[1];
  return concat(bootConfig ? [...padded, bootConfig] : padded);
}

function scanArchives(bytes: Uint8Array, origin: Origin, entries: StoredCpioEntry[]): void {
  if (!isCpio(bytes, skipZeros(bytes))) throw notAnInitramfs(bytes, origin);
  for (let offset = skipZeros(bytes); offset < bytes.length; ) {
    offset = skipZeros(bytes, scanCpio(bytes, offset, origin, entries));
  }
}

/** By default `xz` writes a check, and `lz4` a format, that Linux refuses. */
function linuxUnpacks(stream: Uint8Array, compression: Compression): boolean {
  if (compression === "xz") return stream[7] <= 1;
  return compression !== "lz4" || stream[0] === 0x02;
}

const BOOT_CONFIG_MAGIC = "#BOOTCONFIG\n";
/** A size, a checksum and the magic. */
const BOOT_CONFIG_FOOTER_BYTES = 8 + BOOT_CONFIG_MAGIC.length;

/** Linux looks for its boot configuration at the very end of the initramfs. */
function splitBootConfig(bytes: Uint8Array): [archives: Uint8Array, bootConfig: Uint8Array] {
  const footer = bytes.length - BOOT_CONFIG_FOOTER_BYTES;
  const present = footer >= 0 && hasMagic(bytes, BOOT_CONFIG_MAGIC, footer + 8);
  const start = present ? Math.max(0, footer - viewOf(bytes).getUint32(footer, true)) : bytes.length;
  return [bytes.subarray(0, start), bytes.subarray(start)];
}

function notAnInitramfs(bytes: Uint8Array, origin: Origin): Error {
  const kind = identify(bytes);
  return wrongKind(origin, kind, "an initramfs", WAYS_OUT[kind] ?? ANY_INITRAMFS);
}

function trailingData(offset: number, origin: Origin): Error {
  return origin.damaged("the initramfs", `what starts at byte ${offset} is not an archive`);
}
