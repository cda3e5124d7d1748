import { Fields } from "../bytes.ts";
import { crc32 } from "../checksums.ts";
import { type Container, placeRaw, wrongArchitecture } from "../kernel-image.ts";
import type { Origin } from "../origin.ts";

// U-Boot's legacy format, as `mkimage -T kernel` writes it.

const HEADER = { crc: 4, size: 12, load: 16, entry: 20, dataCrc: 24, architecture: 29, type: 30 };
const HEADER_BYTES = 64;
const TYPE = { standalone: 1, kernel: 2, ramdisk: 3, multi: 4, firmware: 5, script: 6, tree: 8, kernelAnywhere: 14 };
const NOT_KERNELS: Record<number, string> = {
  [TYPE.ramdisk]: "an initramfs",
  [TYPE.script]: "a boot script",
  [TYPE.tree]: "a device tree",
};
const ARM64 = 22;
const ARCHITECTURES: Record<number, string> = { 2: "32-bit ARM", 3: "32-bit x86", 24: "x86-64", 26: "RISC-V" };
const WHAT = "the U-Boot image";

function open(bytes: Uint8Array, origin: Origin): { header: Fields; data: Uint8Array } {
  const header = new Fields(bytes, "big", origin, WHAT);
  const summed = new Uint8Array(header.span(0, HEADER_BYTES)).fill(0, HEADER.crc, HEADER.crc + 4);
  if (crc32(summed) !== header.u32(HEADER.crc)) throw header.damaged("wrong header checksum");
  const data = header.span(HEADER_BYTES, header.u32(HEADER.size));
  if (crc32(data) !== header.u32(HEADER.dataCrc)) throw header.damaged("wrong checksum");
  return { header, data };
}

export const loadUImage: Container = async (bytes, origin, loadInner) => {
  const { header, data } = open(bytes, origin);
  const type = header.u8(HEADER.type);
  if (NOT_KERNELS[type]) throw origin.error(`it is a U-Boot image of ${NOT_KERNELS[type]}`, "give one of a kernel");
  const architecture = header.u8(HEADER.architecture);
  if (architecture !== ARM64) throw wrongArchitecture(origin, ARCHITECTURES[architecture] ?? "another processor");
  const [code, initrd, tree] = type === TYPE.multi ? splitMulti(new Fields(data, "big", origin, WHAT)) : [data];
  const kernel = await loadInner(code ?? new Uint8Array(0), origin.part("the kernel in it"));
  const load = type === TYPE.kernelAnywhere ? undefined : header.u32(HEADER.load);
  return {
    ...placeRaw(kernel, load, header.u32(HEADER.entry)),
    format: "uimage",
    ...(initrd && { initrd }),
    ...(tree && { tree }),
  };
};

/** A list of sizes that ends with zero, and then the parts: a kernel, an initramfs and a tree. */
function splitMulti(data: Fields): Uint8Array[] {
  let count = 0;
  while (data.u32(4 * count) !== 0) count++;
  let offset = 4 * (count + 1);
  return Array.from({ length: Math.min(count, 3) }, (_, index) => {
    const part = data.span(offset, data.u32(4 * index));
    offset += part.length + (-part.length & 3);
    return part;
  });
}

/** The archive inside a uInitrd. */
export function unwrapRamdisk(bytes: Uint8Array, origin: Origin): Uint8Array {
  const { header, data } = open(bytes, origin);
  if (header.u8(HEADER.type) === TYPE.ramdisk) return data;
  throw origin.error("it is a U-Boot image, but not of an initramfs", "check that the files are not swapped");
}
