import { hasMagic, skipZeros, viewOf } from "./bytes.ts";
import { detectCompression } from "./decompress.ts";
import type { Origin } from "./origin.ts";
import { decodeTextFile } from "./text.ts";

/** How each kind of file reads in "it is ...". */
const DESCRIPTIONS = {
  empty: "empty",
  zeros: "nothing but zeros",
  arm64Image: "an arm64 kernel",
  zboot: "an EFI zboot kernel",
  elf: "an ELF file",
  uImage: "a U-Boot image",
  android: "an Android boot image",
  androidVendor: "an Android vendor_boot image",
  arm32Kernel: "a 32-bit ARM kernel",
  x86Kernel: "an x86 kernel",
  riscvKernel: "a RISC-V kernel",
  efi: "an EFI or Windows program",
  tree: "a device tree",
  treeSource: "device tree source",
  cpio: "an initramfs (a cpio archive)",
  oldCpio: "a cpio archive in an old format",
  tar: "a tar archive",
  zip: "a zip archive",
  ar: "a Debian package or another ar archive",
  archive: "an archive",
  fileSystem: "a file system image",
  disk: "a disk image",
  media: "a picture or a document",
  compressed: "a compressed file",
  lfsPointer: "a Git LFS pointer whose file was not fetched",
  webPage: "a web page",
  text: "a text file",
  unknown: "in no known format",
} as const;

export type FileKind = keyof typeof DESCRIPTIONS;

/** The first match counts: an arm64 Image is an EFI program too, and an x86 kernel looks like a disk. */
const MAGICS: readonly (readonly [kind: FileKind, magic: string, offset?: number])[] = [
  ["tree", "\xd0\x0d\xfe\xed"],
  ["elf", "\x7fELF"],
  ["uImage", "\x27\x05\x19\x56"],
  ["android", "ANDROID!"],
  ["androidVendor", "VNDRBOOT"],
  ["cpio", "070701"],
  ["cpio", "070702"],
  ["oldCpio", "070707"],
  ["oldCpio", "\xc7\x71"],
  ["arm64Image", "ARM\x64", 0x38],
  ["zboot", "MZ\0\0zimg"],
  ["arm32Kernel", "\x18\x28\x6f\x01", 0x24],
  ["x86Kernel", "HdrS", 0x202],
  ["riscvKernel", "RSC\x05", 0x38],
  ["efi", "MZ"],
  ["tar", "ustar", 257],
  ["zip", "PK\x03\x04"],
  ["ar", "!<arch>\n"],
  ["archive", "7z\xbc\xaf\x27\x1c"],
  ["archive", "\xed\xab\xee\xdb"], // RPM
  ["fileSystem", "hsqs"],
  ["fileSystem", "\x3a\xff\x26\xed"], // Android's sparse image
  ["disk", "QFI\xfb"],
  ["disk", "EFI PART", 0x200],
  ["disk", "CD001", 0x8001],
  ["media", "\x89PNG"],
  ["media", "\xff\xd8\xff"],
  ["media", "%PDF"],
];

const SAMPLE_BYTES = 16 << 10;

/** Tells what a file is from its first bytes, so that one given in the wrong place can be named. */
export function identify(bytes: Uint8Array): FileKind {
  if (bytes.length === 0) return "empty";
  if (detectCompression(bytes)) return "compressed";
  const known = MAGICS.find(([, magic, offset]) => hasMagic(bytes, magic, offset));
  if (known) return known[0];
  // These magics are short enough to turn up in code, so the empty space before them has to be there too.
  if (hasMagic(bytes, "\x53\xef", 0x438) && skipZeros(bytes) >= 0x400) return "fileSystem";
  if (hasMagic(bytes, "\0\0\x55\xaa", 0x1fc)) return "disk";
  if (skipZeros(bytes) === bytes.length) return "zeros";
  if (isArm32Code(bytes)) return "arm32Kernel";
  return identifyText(bytes.subarray(0, SAMPLE_BYTES));
}

/** Nearly every A32 instruction has the condition "always" in its top four bits, and few A64 ones look so. */
function isArm32Code(bytes: Uint8Array): boolean {
  const words = 32;
  if (bytes.length < 4 * words) return false;
  const view = viewOf(bytes);
  let unconditional = 0;
  for (let i = 0; i < words; i++) if (view.getUint32(4 * i, true) >>> 28 === 0xe) unconditional++;
  return unconditional > words / 2;
}

function identifyText(sample: Uint8Array): FileKind {
  const text = decodeTextFile(sample);
  if (/[^\P{Cc}\t\n\f]/u.test(text)) return "unknown";
  // Text in a legacy code page has a few bytes that are not UTF-8; machine code has many.
  if (8 * (text.split("\ufffd").length - 1) > text.length) return "unknown";
  if (text.startsWith("version https://git-lfs")) return "lfsPointer";
  if (/^\s*<(!doctype|html|\?xml)/i.test(text)) return "webPage";
  return /\/dts-v1\/|^#include .{1,200}\.dtsi?[">]|^\/ \{/m.test(text) ? "treeSource" : "text";
}

/** The error for a file of one kind where another was wanted. */
export function wrongKind(origin: Origin, kind: FileKind, wanted: string, wayOut: string): Error {
  return origin.error(`it is ${DESCRIPTIONS[kind]}, not ${wanted}`, wayOut);
}
