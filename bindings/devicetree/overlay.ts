import { viewOf } from "../images/bytes.ts";
import { Origin } from "../images/origin.ts";
import { LIMITS } from "../limits.ts";
import { TreeNode } from "./node.ts";
import type { DeviceTree } from "./tree.ts";

const CONTENT = "__overlay__";
const PHANDLE_PROPERTIES = ["phandle", "linux,phandle"];
const MAX_PHANDLE = 0xfffffffe;

export function isOverlay(tree: DeviceTree): boolean {
  return tree.root.children.some((fragment) => fragment.child(CONTENT));
}

/** Merges an overlay into `tree`, as a bootloader does. If the overlay does not fit, the tree is left as it was. */
export function applyOverlay(tree: DeviceTree, overlay: DeviceTree, name = overlay.name): void {
  const origin = new Origin(name, "bad-tree");
  if (!isOverlay(overlay)) {
    throw origin.error("it is not an overlay, since it has no fragments", "build it from source that says /plugin/;");
  }
  if (overlay.root.children.length > LIMITS.overlayFragments) {
    throw origin.tooLarge(`it has more than the limit of ${LIMITS.overlayFragments} fragments`);
  }
  // A fragment may target what an earlier one adds, so only a rehearsal can tell whether all of them fit.
  for (const base of [tree.clone(), tree]) new Merge(base, overlay.clone().root, origin).run();
}

class Merge {
  readonly #base: DeviceTree;
  readonly #overlay: TreeNode;
  readonly #origin: Origin;
  /** Lookups by name and by phandle, which keep the work linear however wide the trees are. */
  readonly #childIndex = new Map<TreeNode, Map<string, TreeNode>>();
  readonly #byPhandle = new Map<number, TreeNode>();
  /** The cells in which the overlay refers to its own nodes. */
  readonly #localReferences: DataView[] = [];

  constructor(base: DeviceTree, overlay: TreeNode, origin: Origin) {
    this.#base = base;
    this.#overlay = overlay;
    this.#origin = origin;
  }

  run(): void {
    for (const node of this.#base.root.walk()) if (node.phandle) this.#byPhandle.set(node.phandle, node);
    this.#renumber(this.#base.root.highestPhandle());
    this.#resolveLabels();
    const merged = new Map<TreeNode, TreeNode>();
    for (const fragment of this.#overlay.children) {
      const content = fragment.child(CONTENT);
      if (content) this.#merge(this.#target(fragment), content, merged);
    }
    // A node that was there already keeps its phandle, since the base refers to it by that.
    for (const cell of this.#localReferences) {
      cell.setUint32(0, this.#byPhandle.get(cell.getUint32(0))?.phandle ?? cell.getUint32(0));
    }
    this.#exportLabels(merged);
  }

  /** Moves the overlay's phandles above the base's. */
  #renumber(delta: number): void {
    for (const node of this.#overlay.walk()) {
      // Values are about to be patched in place, and the caller's overlay shares them.
      for (const [name, value] of node.properties) node.set(name, new Uint8Array(value));
      for (const name of PHANDLE_PROPERTIES) {
        const phandle = node.cell(name);
        if (phandle === undefined) continue;
        if (phandle + delta > MAX_PHANDLE) throw this.#damaged(`the phandle of ${node.path} is too high`);
        node.set(name, phandle + delta);
      }
    }
    const fixups = this.#overlay.child("__local_fixups__");
    if (fixups) this.#collectLocalReferences(fixups, this.#overlay);
    for (const cell of this.#localReferences) cell.setUint32(0, cell.getUint32(0) + delta);
  }

  #collectLocalReferences(fixups: TreeNode, node: TreeNode | undefined): void {
    for (const property of fixups.properties.keys()) {
      for (const offset of fixups.cells(property)) this.#localReferences.push(this.#cell(node, property, offset));
    }
    for (const child of fixups.children) {
      this.#collectLocalReferences(child, node && this.#children(node).get(child.name));
    }
  }

  /** Fills in the phandles of the base's nodes that the overlay names by label. */
  #resolveLabels(): void {
    const fixups = this.#overlay.child("__fixups__");
    if (!fixups) return;
    const symbols = this.#base.root.child("__symbols__");
    for (const label of fixups.properties.keys()) {
      if (!symbols) {
        throw this.#origin.error(
          `it refers to &${label}, but ${this.#base.name} has no __symbols__`,
          "compile that tree with `dtc -@`, or name nodes by path, as in &{/i2c@7000c000}",
        );
      }
      const path = symbols.string(label);
      const node = path === undefined ? undefined : this.#find(this.#base.root, path);
      if (!node) throw this.#misfit(`it refers to &${label}`);
      const phandle = node.phandle;
      if (phandle === undefined) throw this.#misfit(`it needs a phandle in ${node.path}`);
      for (const place of fixups.strings(label)) {
        const [nodePath, property, offset] = place.split(":");
        this.#cell(this.#find(this.#overlay, nodePath), property, Number(offset)).setUint32(0, phandle);
      }
    }
  }

  #target(fragment: TreeNode): TreeNode {
    const phandle = fragment.cell("target");
    if (phandle) {
      const target = this.#byPhandle.get(phandle);
      if (!target) throw this.#misfit(`${fragment.name} targets phandle 0x${phandle.toString(16)}`);
      return target;
    }
    const path = fragment.string("target-path");
    if (path === undefined) throw this.#damaged(`${fragment.name} has no target`);
    const target = (path.startsWith("/") && this.#find(this.#base.root, path)) || this.#base.find(path);
    if (!target) throw this.#misfit(`${fragment.name} targets ${path}`);
    return target;
  }

  #merge(target: TreeNode, content: TreeNode, merged: Map<TreeNode, TreeNode>): void {
    if (depthOf(target) > LIMITS.treeDepth) {
      throw this.#origin.tooLarge(`it nests nodes deeper than the limit of ${LIMITS.treeDepth}`);
    }
    merged.set(content, target);
    if (content.phandle) this.#byPhandle.set(content.phandle, target);
    const keepsPhandle = target.phandle !== undefined;
    for (const [name, value] of content.properties) {
      if (!(keepsPhandle && PHANDLE_PROPERTIES.includes(name))) target.set(name, value);
    }
    const existing = this.#children(target);
    for (const child of content.children) {
      const node = existing.get(child.name) ?? new TreeNode(child.name, target);
      addToIndex(existing, node);
      this.#merge(node, child, merged);
    }
  }

  /** Adds the overlay's labels to the base, for later overlays. */
  #exportLabels(merged: Map<TreeNode, TreeNode>): void {
    const labels = this.#overlay.child("__symbols__");
    if (!labels) return;
    const symbols = this.#base.root.add("__symbols__");
    for (const label of labels.properties.keys()) {
      const content = this.#find(this.#overlay, labels.string(label) ?? "");
      const node = content && merged.get(content);
      if (node) symbols.set(label, node.path);
    }
  }

  #cell(node: TreeNode | undefined, property: string, offset: number): DataView {
    const value = node?.properties.get(property);
    if (value && offset >= 0 && offset + 4 <= value.length) return viewOf(value.subarray(offset, offset + 4));
    throw this.#damaged(`a fixup lies outside "${property}"`);
  }

  #children(node: TreeNode): Map<string, TreeNode> {
    const known = this.#childIndex.get(node);
    if (known) return known;
    const index = new Map<string, TreeNode>();
    for (const child of node.children) addToIndex(index, child);
    this.#childIndex.set(node, index);
    return index;
  }

  #find(root: TreeNode, path: string): TreeNode | undefined {
    let node: TreeNode | undefined = root;
    for (const name of path.split("/")) if (name !== "") node = node && this.#children(node).get(name);
    return node;
  }

  #misfit(need: string): Error {
    return this.#origin.error(`${need}, which ${this.#base.name} lacks`, "check that the overlay is for this board");
  }

  #damaged(detail: string): Error {
    return this.#origin.damaged("the overlay", detail);
  }
}

/** As in libfdt, a name with no unit address also stands for the first node that has it with one. */
function addToIndex(index: Map<string, TreeNode>, node: TreeNode): void {
  const [bareName] = node.name.split("@");
  if (!index.has(bareName)) index.set(bareName, node);
  index.set(node.name, node);
}

function depthOf(node: TreeNode): number {
  return node.parent ? 1 + depthOf(node.parent) : 0;
}
