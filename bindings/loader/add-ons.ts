// Finds room in any board's tree for devices that the silicon does not have.
import { chipFor } from "../chips/index.ts";
import type { DeviceTree, PropertyValue, TreeNode } from "../devicetree/index.ts";
import { TegrasimError } from "../errors.ts";
import { alignUp } from "../images/bytes.ts";
import { regCells } from "./fixups.ts";

/** A stretch that the chip leaves empty. */
const FIRST_ADDRESS = 0x6f00_0000;
const PAGE_BYTES = 0x1000;
const LAST_INTERRUPT = 191;
const SHARED = 0;
const LEVEL_HIGH = 4;

export interface AddOn {
  name: string;
  size: number;
  /** By default, the first that is free. */
  address?: number;
  /** A shared interrupt of the GIC, or `true` for the last that is free. */
  interrupt?: number | boolean;
  properties: Record<string, PropertyValue>;
}

export function findGic(tree: DeviceTree): TreeNode | undefined {
  const isGic = (node: TreeNode): boolean => node.compatible.includes("arm,gic-400");
  return tree.root.children.find(isGic) ?? [...tree.root.walk()].find(isGic);
}

function freeAddress(tree: DeviceTree, size: number): number {
  const taken = [...tree.root.walk()].flatMap((node) => node.regions()).sort((a, b) => a.address - b.address);
  let address = FIRST_ADDRESS;
  for (const region of taken) {
    const end = region.address + region.size;
    if (region.address < address + size && address < end) address = alignUp(end, PAGE_BYTES);
  }
  return address;
}

function freeInterrupt(tree: DeviceTree, name: string): number {
  const chip = chipFor(tree, tree.name);
  const taken = new Set(chip.blocks(chip.cores).flatMap((row) => row.interrupts ?? []));
  // Whichever controller a node names, a number that may be a shared interrupt is left alone.
  for (const node of tree.root.walk()) {
    for (const cell of [...node.cells("interrupts"), ...node.cells("interrupts-extended")]) taken.add(cell);
  }
  for (let number = LAST_INTERRUPT; number >= 0; number--) if (!taken.has(number)) return number;
  throw new TegrasimError("too-large", `no interrupt is left for ${name}; add fewer devices`);
}

export function interruptProperties(tree: DeviceTree, name: string, interrupt: number | boolean): AddOn["properties"] {
  if (interrupt === false) return {};
  const number = interrupt === true ? freeInterrupt(tree, name) : interrupt;
  if (!Number.isInteger(number) || number < 0 || number > LAST_INTERRUPT) {
    throw new TegrasimError(
      "bad-option",
      `${name} cannot have interrupt ${number}; give 0 to ${LAST_INTERRUPT}, or true`,
    );
  }
  const gic = findGic(tree);
  if (!gic) throw new TegrasimError("bad-tree", `${tree.name} has no GIC for the interrupt of ${name}; add one`);
  return { "interrupt-parent": gic, interrupts: [SHARED, number, LEVEL_HIGH] };
}

export function addOn(tree: DeviceTree, { name, size, address, interrupt = false, properties }: AddOn): TreeNode {
  const base = address ?? freeAddress(tree, size);
  const wiring = { reg: regCells(tree.root, base, size), ...interruptProperties(tree, name, interrupt) };
  return tree.root.add(`${name}@${base.toString(16)}`, { ...wiring, ...properties });
}

export function addVirtio(tree: DeviceTree, compatible: string, properties: AddOn["properties"] = {}): TreeNode {
  const standard = { compatible: [compatible, "virtio,mmio"], "dma-coherent": true } as const;
  return addOn(tree, { name: "virtio", size: 0x200, interrupt: true, properties: { ...standard, ...properties } });
}
