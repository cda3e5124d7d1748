import { Origin } from "../images/origin.ts";
import { LIMITS } from "../limits.ts";
import { followInterruptMaps } from "./interrupt-map.ts";
import { TreeNode } from "./node.ts";

/** An entry of the memory reservation block. */
export interface Reservation {
  address: bigint;
  size: bigint;
}

/** One entry of a list such as `clocks`: the provider, the cells that follow it, and its name from `clock-names`. */
export interface Reference {
  node: TreeNode;
  args: number[];
  name?: string;
}

export class DeviceTree {
  /** What errors call this tree: its file, or its board. */
  readonly name: string;
  readonly root = new TreeNode();
  readonly reservations: Reservation[] = [];
  bootCpu = 0;
  readonly #phandles = new Map<number, TreeNode>();

  constructor(name = "device tree") {
    this.name = name;
  }

  /** Finds "/a/path", "alias", "alias/child" or "label". Options after a colon, as in `stdout-path`, are ignored. */
  find(pathOrAliasOrLabel: string): TreeNode | undefined {
    const [first, ...rest] = pathOrAliasOrLabel.split(":")[0].split("/");
    if (first === "") return rest.length > 0 ? descend(this.root, rest) : undefined;
    const path =
      this.root.child("aliases")?.string(first) ?? this.root.child("__symbols__")?.string(first.replace(/^&/, ""));
    return path === undefined ? undefined : descend(this.root, [...path.split("/"), ...rest]);
  }

  byPhandle(phandle: number): TreeNode | undefined {
    const known = this.#phandles.get(phandle);
    if (known?.phandle === phandle && known.root === this.root) return known;
    this.#phandles.clear();
    for (const node of this.root.walk()) if (node.phandle !== undefined) this.#phandles.set(node.phandle, node);
    return this.#phandles.get(phandle);
  }

  /** Gives a node a label that overlays can refer to, and returns the node. */
  label(name: string, node: TreeNode): TreeNode {
    node.ensurePhandle();
    this.root.add("__symbols__").set(name, node.path);
    return node;
  }

  /**
   * Reads a list of phandles, each followed by as many cells as its provider's `cellsProperty` says. For a list of
   * fixed width give the number of cells instead; by default there are none. Empty entries are left out.
   */
  references(node: TreeNode, property: string, cellsProperty: string | number = 0): Reference[] {
    const cells = this.#wholeCells(node, property);
    const names = node.strings(`${property.replace(/(s-extended|(?<=x)es|s)$/, "")}-names`);
    const found: Reference[] = [];
    for (let next = 0, index = 0; next < cells.length; index++) {
      const phandle = cells[next++];
      if (phandle === 0) continue;
      const provider = this.#provider(node, property, phandle);
      const count = typeof cellsProperty === "number" ? cellsProperty : provider.cell(cellsProperty);
      if (count === undefined) {
        throw this.#error(node, `"${property}" refers to ${provider.path}, which has no ${cellsProperty}`);
      }
      const args = cells.slice(next, next + count);
      if (args.length < count) {
        throw this.#error(node, `"${property}" gives ${args.length} cells to ${provider.path}, which takes ${count}`);
      }
      found.push(reference(provider, args, names[index]));
      next += count;
    }
    return found;
  }

  /** A node's interrupts, each with the controller that it goes to first, past any `interrupt-map`. */
  interrupts(node: TreeNode): Reference[] {
    return followInterruptMaps(this, node, this.#statedInterrupts(node));
  }

  #statedInterrupts(node: TreeNode): Reference[] {
    if (node.has("interrupts-extended")) return this.references(node, "interrupts-extended", "#interrupt-cells");
    const cells = this.#wholeCells(node, "interrupts");
    if (cells.length === 0) return [];
    const controller = this.#interruptParent(node);
    const count = controller.cell("#interrupt-cells") ?? 0;
    if (count === 0 || cells.length % count !== 0) {
      throw this.#error(node, `"interrupts" has ${cells.length} cells, but ${controller.path} takes ${count} for each`);
    }
    const names = node.strings("interrupt-names");
    return Array.from({ length: cells.length / count }, (_, index) =>
      reference(controller, cells.slice(index * count, (index + 1) * count), names[index]),
    );
  }

  clone(): DeviceTree {
    const copy = new DeviceTree(this.name);
    copy.bootCpu = this.bootCpu;
    for (const reservation of this.reservations) copy.reservations.push({ ...reservation });
    copyInto(copy.root, this.root);
    return copy;
  }

  #interruptParent(node: TreeNode): TreeNode {
    let current: TreeNode | undefined = node;
    // Bounded, since `interrupt-parent` can make a loop.
    for (let steps = 0; current && steps < 2 * LIMITS.treeDepth; steps++) {
      const phandle: number | undefined = current.cell("interrupt-parent");
      current = phandle === undefined ? current.parent : this.#provider(current, "interrupt-parent", phandle);
      if (current?.has("#interrupt-cells")) return current;
    }
    throw this.#error(node, `it has "interrupts", but no "interrupt-parent" leads to a controller`);
  }

  #provider(node: TreeNode, property: string, phandle: number): TreeNode {
    const provider = this.byPhandle(phandle);
    if (provider) return provider;
    const hex = `0x${phandle.toString(16)}`;
    throw this.#error(node, `"${property}" refers to phandle ${hex}, which no node has (is a cell count wrong?)`);
  }

  #wholeCells(node: TreeNode, property: string): number[] {
    if ((node.properties.get(property)?.length ?? 0) % 4 === 0) return node.cells(property);
    throw this.#error(node, `"${property}" is not a list of cells`);
  }

  #error(node: TreeNode, cause: string): Error {
    return new Origin(this.name, "bad-tree").error(`${node.path}: ${cause}`, "correct the tree's source");
  }
}

function reference(node: TreeNode, args: number[], name: string | undefined): Reference {
  return name === undefined ? { node, args } : { node, args, name };
}

function descend(start: TreeNode, names: string[]): TreeNode | undefined {
  return names.reduce<TreeNode | undefined>((node, name) => (name === "" ? node : node?.child(name)), start);
}

function copyInto(copy: TreeNode, original: TreeNode): void {
  for (const [name, value] of original.properties) copy.properties.set(name, value);
  for (const child of original.children) copyInto(new TreeNode(child.name, copy), child);
}
