// What a bootloader does to a tree before it hands it over.
import type { TreeNode } from "../devicetree/node.ts";
import type { DeviceTree } from "../devicetree/tree.ts";
import type { Board } from "../parts/board.ts";
import { setCommandLine, setSeeds } from "./chosen.ts";
import type { Layout } from "./layout.ts";
import { addMemoryTable } from "./memory-table.ts";
import type { BootPlan } from "./plan.ts";

export interface Loading {
  /** Built and wired, but not yet started. Its tree is the one that the guest gets. */
  board: Board;
  /** Finds room in RAM. Take it with `allocateHigh`, which leaves the bottom to the kernel. */
  layout: Layout;
  /** Takes what has to be in RAM, or in registers, after each reset. */
  plan: BootPlan;
  seed: bigint;
  /** Words for the kernel's command line. */
  commandLine: (string | undefined)[];
}

/** A region as the cells of a `reg` under `parent`. */
export function regCells(parent: TreeNode, address: number, size: number): number[] {
  const cells = (value: number, count: number): number[] =>
    Array.from({ length: count }, (_, index) => Math.floor(value / 2 ** (32 * (count - 1 - index))) % 2 ** 32);
  return [...cells(address, parent.addressCells), ...cells(size, parent.sizeCells)];
}

function cpuNodes(tree: DeviceTree): TreeNode[] {
  const isCpu = (node: TreeNode): boolean => node.string("device_type") === "cpu" || /^cpu(@|$)/.test(node.name);
  return tree.root.child("cpus")?.children.filter(isCpu) ?? [];
}

const affinity = (node: TreeNode): number => node.cells("reg").at(-1) ?? 0;

/** How many of the chip's cores it takes to have each one that the tree lists. It may pass over some. */
export function coresNeeded(tree: DeviceTree, chipCores: number): number {
  const numbers = cpuNodes(tree).map(affinity);
  const highest = numbers.reduce((most, number) => (number < chipCores ? Math.max(most, number) : most), 0);
  return numbers.length === 0 ? chipCores : Math.min(chipCores, Math.max(numbers.length, highest + 1));
}

function setMemory({ board: { tree, chip, memoryBytes } }: Loading): void {
  const isMemory = (node: TreeNode): boolean =>
    node.string("device_type") === "memory" || /^memory(@|$)/.test(node.name);
  for (const node of tree.root.children.filter(isMemory)) node.remove();
  const reg = regCells(tree.root, chip.dramAddress, memoryBytes);
  tree.root.add(`memory@${chip.dramAddress.toString(16)}`, { device_type: "memory", reg });
}

function trimCores({ board: { tree, cores } }: Loading): void {
  const nodes = cpuNodes(tree).sort((a, b) => affinity(a) - affinity(b));
  const absent = nodes.slice(cores.length);
  tree.bootCpu = 0;
  for (const node of absent) node.remove();
  if (absent.length > 0) tree.find("/cpus/cpu-map")?.remove();
}

/** Some stock trees leave it to the firmware to say that it has PSCI. */
function announcePsci({ board: { tree } }: Loading): void {
  const isPsci = (node: TreeNode): boolean => node.compatible.some((each) => each.startsWith("arm,psci"));
  if (![...tree.root.walk()].some(isPsci)) {
    tree.root.add("psci", { compatible: ["arm,psci-1.0", "arm,psci-0.2"], method: "smc" });
  }
  for (const node of cpuNodes(tree)) if (!node.has("enable-method")) node.set("enable-method", "psci");
}

/** In order. They run once, with or without a kernel; a snapshot holds their results. */
export const FIXUPS: ((loading: Loading) => void)[] = [
  setMemory,
  trimCores,
  announcePsci,
  setSeeds,
  addMemoryTable,
  setCommandLine,
];
