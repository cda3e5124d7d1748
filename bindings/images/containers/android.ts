import { alignUp, decodeCString, Fields } from "../bytes.ts";
import { identify } from "../identify.ts";
import type { Container } from "../kernel-image.ts";

const VERSION_AT = 40;
const LATEST_VERSION = 4;
/** Before there were versions, some vendors kept the size of a table of trees in that field. */
const SMALLEST_VENDOR_TABLE = 64;

interface Layout {
  /** Where the header gives each part's size. The parts follow the header in this order, each on a new page. */
  sizes: Record<string, number>;
  /** The spans of the header that together hold the command line. */
  commandLine: [offset: number, length: number][];
}

const V0: Layout = {
  sizes: { kernel: 8, ramdisk: 16, second: 24 },
  commandLine: [
    [64, 512],
    [608, 1024],
  ],
};
const V1: Layout = { ...V0, sizes: { ...V0.sizes, recoveryOverlays: 1632 } };
const V2: Layout = { ...V0, sizes: { ...V1.sizes, tree: 1648 } };
const V3: Layout = { sizes: { kernel: 8, ramdisk: 12 }, commandLine: [[44, 1536]] };
const LAYOUTS = [V0, V1, V2, V3, V3];
const V0_PAGE_SIZE_AT = 36;
const V3_PAGE_SIZE = 4096;

/** Android's boot.img. From version 3 on, the tree is in vendor_boot.img instead. */
export const loadAndroid: Container = async (bytes, origin, loadInner) => {
  const file = new Fields(bytes, "little", origin, "the Android boot image");
  const version = file.u32(VERSION_AT);
  const layout = version >= SMALLEST_VENDOR_TABLE ? V0 : LAYOUTS[version];
  if (!layout) {
    const wayOut = `give one of version ${LATEST_VERSION} or lower, or the kernel in it`;
    throw origin.error(`it is an Android boot image of version ${version}`, wayOut);
  }
  const pageSize = layout === V3 ? V3_PAGE_SIZE : file.u32(V0_PAGE_SIZE_AT);
  if (pageSize === 0) throw file.damaged("no page size");

  const parts: Record<string, Uint8Array | undefined> = {};
  let offset = pageSize;
  for (const [name, sizeAt] of Object.entries(layout.sizes)) {
    const size = file.u32(sizeAt);
    if (size > 0) parts[name] = file.span(offset, size);
    offset += alignUp(size, pageSize);
  }
  if (!parts.kernel) throw origin.error("it is an Android boot image with no kernel", "give boot.img");

  const kernel = { ...(await loadInner(parts.kernel, origin.part("the kernel in it"))), format: "android" as const };
  if (parts.ramdisk) kernel.initrd = parts.ramdisk;
  if (parts.tree && identify(parts.tree) === "tree") kernel.tree = parts.tree;
  const commandLine = layout.commandLine.map(([at, length]) => decodeCString(file.span(at, length))).join("");
  if (commandLine) kernel.commandLine = commandLine;
  return kernel;
};
