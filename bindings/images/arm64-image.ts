import { LIMITS } from "../limits.ts";
import { formatSize } from "../size.ts";
import { Fields, hasMagic } from "./bytes.ts";
import { type KernelImage, wrongArchitecture } from "./kernel-image.ts";
import type { Origin } from "./origin.ts";

// The header is in Linux's Documentation/arch/arm64/booting.rst.
const HEADER = { textOffset: 8, imageSize: 16, flags: 24, peHeader: 60 };
const BIG_ENDIAN = 1;
const PAGES_OF_16K = 2;
/** Before Linux 3.17 the header gave no size, and the offset was always this. */
const LEGACY_TEXT_OFFSET = 0x80000;

const PE = { machine: 4, sectionCount: 6, optionalHeaderSize: 20, optionalHeader: 24 };
const PE_SECTION = { size: 16, offset: 20, next: 40 };
const PE_ARM64 = 0xaa64;
const PE_MACHINES: Record<number, string> = {
  332: "32-bit x86",
  450: "32-bit ARM",
  20580: "RISC-V",
  25188: "LoongArch",
  34404: "x86-64",
};

/** Describes memory that starts with an Image header. */
export function describeImage(bytes: Uint8Array, origin: Origin): KernelImage {
  const header = new Fields(bytes, "little", origin, "the kernel");
  const statedSize = header.u64(HEADER.imageSize);
  const textOffset = statedSize === 0 ? LEGACY_TEXT_OFFSET : header.u64(HEADER.textOffset);
  const flags = header.u32(HEADER.flags);
  if (flags & BIG_ENDIAN) throw origin.error("it is a big-endian kernel", "build it with CONFIG_CPU_LITTLE_ENDIAN");
  if (((flags >> 1) & 3) === PAGES_OF_16K) {
    throw origin.error("it uses 16 KiB pages, which a Cortex-A57 lacks", "build it with 4 KiB or 64 KiB pages");
  }
  const imageSize = Math.max(statedSize, bytes.length);
  if (textOffset + imageSize > LIMITS.kernelBytes) {
    throw origin.tooLarge(`it claims more memory than the limit of ${formatSize(LIMITS.kernelBytes)}`);
  }
  const segments = [{ bytes, memorySize: imageSize }];
  return { format: "image", protocol: "linux", segments, entry: 0, textOffset, imageSize };
}

/** The header has no file size, but what it points to has to be there: the PE sections and the first branch's target. */
export function checkImageIsWhole(bytes: Uint8Array, origin: Origin): void {
  const image = new Fields(bytes, "little", origin, "the kernel");
  for (const offset of [0, 4]) {
    const word = image.u32(offset);
    const isForwardBranch = word >>> 25 === 0b0001010;
    if (isForwardBranch) image.need(offset + 4 * (word & 0x1ffffff), 4);
  }
  const pe = image.u32(HEADER.peHeader);
  if (pe === 0 || !hasMagic(image.span(pe, 4), "PE\0\0")) return;
  let section = pe + PE.optionalHeader + image.u16(pe + PE.optionalHeaderSize);
  for (let count = image.u16(pe + PE.sectionCount); count > 0; count--, section += PE_SECTION.next) {
    image.need(image.u32(section + PE_SECTION.offset), image.u32(section + PE_SECTION.size));
  }
}

/** Refuses an EFI program for another processor. */
export function checkEfiMachine(bytes: Uint8Array, origin: Origin): void {
  const image = new Fields(bytes, "little", origin, "the kernel");
  const pe = image.u32(HEADER.peHeader);
  if (pe > bytes.length || !hasMagic(bytes, "PE\0\0", pe)) return;
  const machine = image.u16(pe + PE.machine);
  if (machine !== PE_ARM64) throw wrongArchitecture(origin, PE_MACHINES[machine] ?? "another processor");
}
