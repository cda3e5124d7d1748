import { LIMITS } from "../limits.ts";
import { formatSize } from "../size.ts";
import { checkEfiMachine, checkImageIsWhole, describeImage } from "./arm64-image.ts";
import { Fields, viewOf } from "./bytes.ts";
import { detectCompression, unpack } from "./decompress.ts";
import { type FileKind, identify, wrongKind } from "./identify.ts";
import type { KernelImage, LoadInner } from "./kernel-image.ts";
import { type Ceiling, Origin } from "./origin.ts";

export type { KernelImage } from "./kernel-image.ts";

const FOR_ARM64 = "give a kernel built for arm64";
const UNPACK = "unpack it and give the kernel in it";
const WAYS_OUT: Partial<Record<FileKind, string>> = {
  arm32Kernel: FOR_ARM64,
  x86Kernel: FOR_ARM64,
  riscvKernel: FOR_ARM64,
  cpio: "give it as the initramfs",
  treeSource: "give it as the device tree",
  androidVendor: "give boot.img",
  tar: UNPACK,
  zip: UNPACK,
  ar: UNPACK,
  archive: UNPACK,
  lfsPointer: "run `git lfs pull`",
  webPage: "check the address that it was downloaded from",
};
const ANY_KERNEL = "give an Image, vmlinuz, vmlinux, uImage, FIT or Android boot image, or raw A64 code";

const ZBOOT = { payloadAt: 8, payloadSize: 12 };

/** Works out what a kernel file is, unpacks it, and describes what to put in memory. */
export async function loadKernel(bytes: Uint8Array, name = "kernel", ceiling?: Ceiling): Promise<KernelImage> {
  return load(bytes, new Origin(name, "bad-kernel", ceiling?.what), ceiling?.bytes ?? LIMITS.kernelBytes, 0);
}

async function load(bytes: Uint8Array, origin: Origin, limit: number, depth: number): Promise<KernelImage> {
  if (bytes.length > LIMITS.kernelBytes) {
    throw origin.tooLarge(`it is past the limit of ${formatSize(LIMITS.kernelBytes)}`);
  }
  if (depth > LIMITS.containerDepth) {
    throw origin.tooLarge(`it is packed more than the limit of ${LIMITS.containerDepth} layers deep`);
  }
  const loadInner: LoadInner = (inner, innerOrigin) => load(inner, innerOrigin, limit, depth + 1);

  const compression = detectCompression(bytes);
  if (compression) {
    const { data, rest } = await unpack(bytes, compression, origin, limit);
    const kernel = await loadInner(data, origin.part("unpacked"));
    // An Image.gz-dtb has a tree after the stream. Linux's own build may leave the unpacked size there.
    return identify(rest) === "tree" ? { ...kernel, tree: rest } : kernel;
  }

  const kind = identify(bytes);
  switch (kind) {
    case "arm64Image":
      checkImageIsWhole(bytes, origin);
      return describeImage(bytes, origin);
    case "zboot": {
      checkEfiMachine(bytes, origin);
      const file = new Fields(bytes, "little", origin, "the EFI zboot kernel");
      const payload = file.span(file.u32(ZBOOT.payloadAt), file.u32(ZBOOT.payloadSize));
      return { ...(await loadInner(payload, origin)), format: "zboot" };
    }
    case "elf":
      return (await import("./elf.ts")).loadElf(bytes, origin);
    case "uImage":
      return (await import("./containers/uimage.ts")).loadUImage(bytes, origin, loadInner);
    case "tree":
      return (await import("./containers/fit.ts")).loadFit(bytes, origin, loadInner);
    case "android":
      return (await import("./containers/android.ts")).loadAndroid(bytes, origin, loadInner);
    case "efi":
      checkEfiMachine(bytes, origin);
      break;
    case "unknown":
      if (startsWithCode(bytes)) return describeRaw(bytes);
  }
  throw wrongKind(origin, kind, "an arm64 kernel", WAYS_OUT[kind] ?? ANY_KERNEL);
}

function describeRaw(bytes: Uint8Array): KernelImage {
  const segments = [{ bytes, memorySize: bytes.length }];
  return { format: "raw", protocol: "bare", segments, entry: 0, textOffset: 0, imageSize: bytes.length };
}

/**
 * A raw binary has no magic number. But a quarter of all words lie in the groups that ARMv8.0 leaves unallocated,
 * and a program meets none of them before its first jump, after which there may be data.
 */
function startsWithCode(bytes: Uint8Array): boolean {
  const view = viewOf(bytes);
  for (let offset = 0; offset + 4 <= Math.min(bytes.length, 256); offset += 4) {
    const word = view.getUint32(offset, true);
    if (word === 0) return offset > 0;
    if (((word >>> 27) & 3) === 0) return false;
    // B, a branch to a register, and a call to firmware.
    if (word >>> 26 === 0b000101 || word >>> 24 === 0xd6 || word >>> 24 === 0xd4) return true;
  }
  return bytes.length >= 4;
}
