import type { Origin } from "./origin.ts";

/** A run of memory to fill: `bytes`, and then zeros up to `memorySize`. */
export interface Segment {
  /** A physical address. Only a lone segment may lack one: it goes `textOffset` above a 2 MiB boundary in RAM. */
  address?: number;
  bytes: Uint8Array;
  memorySize: number;
}

/** What a bootloader has to put in memory to start a kernel. The bytes may be views of the file. */
export interface KernelImage {
  /** The outermost container, not counting compression. */
  format: "image" | "zboot" | "elf" | "uimage" | "fit" | "android" | "raw";
  /** "linux" for whatever has an arm64 Image header, U-Boot included: it expects a device tree's address in x0. */
  protocol: "linux" | "bare";
  segments: Segment[];
  /** The first instruction: an address if the segments have addresses, and otherwise an offset into the segment. */
  entry: number;
  textOffset: number;
  /** How much memory the program claims, from its lowest address up. */
  imageSize: number;
  /** A flattened tree, an initramfs and a command line, where the container brings its own. */
  tree?: Uint8Array;
  initrd?: Uint8Array;
  commandLine?: string;
  /**
   * U-Boot reads its own tree from just after its code, and its ELF file comes without one. The loader has to copy
   * the machine's tree to this offset in the first segment.
   */
  treeOffset?: number;
  /** The ELF file, if it was one, for `readSymbols`. */
  elf?: Uint8Array;
}

/** Loads the kernel that a container holds. */
export type LoadInner = (bytes: Uint8Array, origin: Origin) => Promise<KernelImage>;

/** Opens one kind of container. */
export type Container = (bytes: Uint8Array, origin: Origin, loadInner: LoadInner) => Promise<KernelImage>;

/** Applies a container's load address to a raw binary. Any other kernel knows best where it goes. */
export function placeRaw(kernel: KernelImage, address: number | undefined, entry = address): KernelImage {
  if (kernel.format !== "raw" || address === undefined) return kernel;
  return { ...kernel, segments: [{ ...kernel.segments[0], address }], entry: entry ?? address };
}

export function wrongArchitecture(origin: Origin, architecture: string): Error {
  return origin.error(`it is built for ${architecture}`, "give a kernel built for arm64");
}
