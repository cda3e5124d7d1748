// Where a kernel, its initramfs and its tree go: Documentation/arch/arm64/booting.rst in Linux.
import { writeTree } from "../devicetree/flattened.ts";
import { alignUp } from "../images/bytes.ts";
import type { KernelImage } from "../images/kernel-image.ts";
import { Origin } from "../images/origin.ts";
import { formatSize } from "../size.ts";
import type { Loading } from "./fixups.ts";

const KERNEL_ALIGNMENT = 2 << 20;
/** The largest page size, so that the kernel can free these on their own. */
const FILE_ALIGNMENT = 64 << 10;
const MAX_TREE_BYTES = 2 << 20;
/** Where Linux looks for the end of its command line. */
const MAX_COMMAND_LINE = 2047;

export interface Program {
  name: string;
  image: KernelImage;
  initrd?: Uint8Array;
}

/** Puts the program's own segments in the plan, and returns its entry point. */
export function placeKernel({ board, layout, plan }: Loading, { name, image }: Program): number {
  const [first] = image.segments;
  if (first.address === undefined) {
    const address = layout.allocate(name, image.imageSize, KERNEL_ALIGNMENT, image.textOffset);
    plan.segments.push({ ...first, address });
    return address + image.entry;
  }
  const { banks } = board.hardware;
  for (const { address = 0, bytes, memorySize } of image.segments) {
    if (!banks.some((bank) => address >= bank.address && address + memorySize <= bank.address + bank.size)) {
      const ram = banks.map((bank) => `${formatSize(bank.size)} at 0x${bank.address.toString(16)}`).join(" and ");
      const cause = `it wants ${formatSize(memorySize)} at 0x${address.toString(16)}, which is not all RAM`;
      throw new Origin(name, "bad-kernel").error(cause, `link it for this machine, which has ${ram}`);
    }
    layout.reserve(address, memorySize);
    plan.segments.push({ address, bytes, memorySize });
  }
  layout.reserve(first.address, image.protocol === "linux" ? image.imageSize : 0);
  return image.entry;
}

/** Puts the initramfs and the finished tree in the plan, and returns the tree's address. */
export function placeFiles({ board: { tree }, layout, plan }: Loading, { image, initrd }: Program): number {
  const place = (what: string, bytes: Uint8Array): number => {
    const address = layout.allocateHigh(what, alignUp(bytes.length, FILE_ALIGNMENT), FILE_ALIGNMENT);
    plan.segments.push({ address, bytes, memorySize: bytes.length });
    return address;
  };
  const chosen = tree.root.add("chosen");
  chosen.delete("linux,initrd-start");
  chosen.delete("linux,initrd-end");
  if (initrd) {
    const address = place("the initramfs", initrd);
    chosen.set("linux,initrd-start", BigInt(address)).set("linux,initrd-end", BigInt(address + initrd.length));
  }
  if ((chosen.properties.get("bootargs")?.length ?? 0) - 1 > MAX_COMMAND_LINE) {
    throw new Origin("append", "bad-option").error(
      `Linux takes ${MAX_COMMAND_LINE} bytes of command line`,
      "shorten it",
    );
  }
  const bytes = writeTree(tree);
  if (bytes.length > MAX_TREE_BYTES) {
    throw new Origin(tree.name, "bad-tree").tooLarge(`it is past Linux's limit of ${formatSize(MAX_TREE_BYTES)}`);
  }
  if (image.treeOffset !== undefined) {
    const address = plan.segments[0].address + image.treeOffset;
    layout.reserve(address, bytes.length);
    plan.segments.push({ address, bytes, memorySize: bytes.length });
  }
  return place("the device tree", bytes);
}
