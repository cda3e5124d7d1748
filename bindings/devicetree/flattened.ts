import { alignUp, concat, decodeText, encodeText, Fields, viewOf } from "../images/bytes.ts";
import { type FileKind, identify, wrongKind } from "../images/identify.ts";
import { Origin } from "../images/origin.ts";
import { LIMITS } from "../limits.ts";
import { formatSize } from "../size.ts";
import { TreeNode } from "./node.ts";
import { DeviceTree } from "./tree.ts";

// The flattened format: chapter 5 of the Devicetree Specification.

const MAGIC = 0xd00dfeed;
const VERSION = 17;
const OLDEST_VERSION = 16;
const HEADER = {
  magic: 0,
  totalSize: 4,
  structureAt: 8,
  stringsAt: 12,
  reservationsAt: 16,
  version: 20,
  compatibleVersion: 24,
  bootCpu: 28,
  stringsSize: 32,
  structureSize: 36,
};
const HEADER_BYTES = 40;
const RESERVATION_BYTES = 16;
const TOKEN = { beginNode: 1, endNode: 2, property: 3, nop: 4, end: 9 };
/** Each is read again for every node that it serves. */
const SEARCHED_TABLES = ["ranges", "interrupt-map", "interrupt-map-mask"];
const WHAT = "the device tree";

const WAYS_OUT: Partial<Record<FileKind, string>> = {
  treeSource: "compile it with `dtc -@ -O dtb`",
  compressed: "unpack it if it holds one, or check that the files are not swapped",
};

/** Reads a .dtb or a .dtbo. Padding is ignored, and the tree keeps no hold on `bytes`. */
export function readTree(bytes: Uint8Array, name = "device tree"): DeviceTree {
  const origin = new Origin(name, "bad-tree");
  const kind = identify(bytes);
  if (kind !== "tree") throw wrongKind(origin, kind, "a compiled device tree", WAYS_OUT[kind] ?? "give a .dtb file");
  const tree = parseTree(bytes, origin);
  if (isFit(tree)) throw origin.error("it is a FIT image, not a device tree", "give it as the kernel");
  let size = 0;
  for (const node of tree.root.walk()) {
    for (const [property, value] of node.properties) {
      size += value.length;
      if (size > LIMITS.treeBytes) throw origin.tooLarge(`it is past the limit of ${formatSize(LIMITS.treeBytes)}`);
      node.properties.set(property, new Uint8Array(value));
    }
  }
  return tree;
}

/** U-Boot's FIT images use the flattened format as a container. */
export function isFit(tree: DeviceTree): boolean {
  return !tree.root.has("compatible") && tree.root.child("images") !== undefined;
}

/** The size that a flattened tree's header states. */
export function flattenedSize(bytes: Uint8Array, origin: Origin): number {
  return new Fields(bytes, "big", origin, WHAT).u32(HEADER.totalSize);
}

/** Parses bytes that start with the magic. The properties are views of them. */
export function parseTree(bytes: Uint8Array, origin: Origin): DeviceTree {
  const file = new Fields(bytes, "big", origin, WHAT);
  const blob = file.span(0, flattenedSize(bytes, origin));
  const version = file.u32(HEADER.version);
  if (version < OLDEST_VERSION || file.u32(HEADER.compatibleVersion) > VERSION) {
    throw origin.error(`it is a device tree of version ${version}`, `compile it with \`dtc -V ${VERSION}\``);
  }
  const tree = new DeviceTree(origin.name);
  tree.bootCpu = file.u32(HEADER.bootCpu);
  new Parser(blob, origin).readInto(tree);
  return tree;
}

class Parser {
  readonly #blob: Uint8Array;
  readonly #view: DataView;
  readonly #origin: Origin;
  #offset = 0;
  #items = 0;

  constructor(blob: Uint8Array, origin: Origin) {
    this.#blob = blob;
    this.#view = viewOf(blob);
    this.#origin = origin;
  }

  readInto(tree: DeviceTree): void {
    this.#take(HEADER_BYTES);
    this.#offset = this.#view.getUint32(HEADER.reservationsAt);
    for (;;) {
      const at = this.#take(RESERVATION_BYTES);
      const size = this.#view.getBigUint64(at + 8);
      if (size === 0n) break;
      this.#count();
      tree.reservations.push({ address: this.#view.getBigUint64(at), size });
    }
    this.#offset = this.#view.getUint32(HEADER.structureAt);
    if (this.#token() !== TOKEN.beginNode) throw this.#damaged("no root node");
    this.#nodeName();
    this.#readNode(tree.root, 0);
    if (this.#token() !== TOKEN.end) throw this.#damaged("no end after the root node");
  }

  #readNode(node: TreeNode, depth: number): void {
    if (depth > LIMITS.treeDepth) {
      throw this.#origin.tooLarge(`its nodes nest deeper than the limit of ${LIMITS.treeDepth}`);
    }
    for (let token = this.#token(); token !== TOKEN.endNode; token = this.#token()) {
      this.#count();
      if (token === TOKEN.beginNode) this.#readNode(new TreeNode(this.#nodeName(), node), depth + 1);
      else if (token === TOKEN.property) this.#readProperty(node);
      else throw this.#damaged(`unknown token in ${node.path}`);
    }
  }

  #readProperty(node: TreeNode): void {
    const length = this.#word();
    const name = decodeText(this.#nameAt(this.#view.getUint32(HEADER.stringsAt) + this.#word()));
    const at = this.#take(length);
    if (SEARCHED_TABLES.includes(name) && length > LIMITS.treeRangesBytes) {
      throw this.#origin.tooLarge(
        `"${name}" of ${node.path} passes the limit of ${formatSize(LIMITS.treeRangesBytes)}`,
      );
    }
    // Of two properties with one name, Linux finds the first.
    if (!node.has(name)) node.properties.set(name, this.#blob.subarray(at, at + length));
  }

  #nodeName(): string {
    const name = this.#nameAt(this.#offset);
    this.#take(name.length + 1);
    return decodeText(name);
  }

  #nameAt(offset: number): Uint8Array {
    const window = this.#blob.subarray(offset, offset + LIMITS.treeNameLength + 1);
    const length = window.indexOf(0);
    if (length < 0) throw this.#damaged(`a name has no end within ${LIMITS.treeNameLength} bytes`);
    return window.subarray(0, length);
  }

  #token(): number {
    let token = this.#word();
    while (token === TOKEN.nop) token = this.#word();
    return token;
  }

  #word(): number {
    return this.#view.getUint32(this.#take(4));
  }

  /** Steps over some bytes and their padding, and returns where they start. */
  #take(length: number): number {
    const start = this.#offset;
    if (start + length > this.#blob.length) throw this.#damaged("its contents run past its stated size");
    this.#offset += alignUp(length, 4);
    return start;
  }

  #count(): void {
    if (++this.#items <= LIMITS.treeItems) return;
    throw this.#origin.tooLarge(`it has more than the limit of ${LIMITS.treeItems} nodes and properties`);
  }

  #damaged(detail: string): Error {
    return this.#origin.damaged(WHAT, detail);
  }
}

/** Writes a .dtb with no padding. */
export function writeTree(tree: DeviceTree): Uint8Array {
  const nameOffsets = new Map<string, number>();
  const strings: Uint8Array[] = [];
  let stringsSize = 0;
  const intern = (name: string): number => {
    const known = nameOffsets.get(name);
    if (known !== undefined) return known;
    const bytes = encodeText(`${name}\0`);
    nameOffsets.set(name, stringsSize);
    strings.push(bytes);
    stringsSize += bytes.length;
    return stringsSize - bytes.length;
  };

  // The structure block, as words and as runs of bytes that are padded to a word.
  const structure: (number | Uint8Array)[] = [];
  const emit = (node: TreeNode): void => {
    structure.push(TOKEN.beginNode, encodeText(`${node.name}\0`));
    for (const [name, value] of node.properties) structure.push(TOKEN.property, value.length, intern(name), value);
    node.children.forEach(emit);
    structure.push(TOKEN.endNode);
  };
  emit(tree.root);
  structure.push(TOKEN.end);
  const sizeOf = (item: number | Uint8Array): number => (typeof item === "number" ? 4 : alignUp(item.length, 4));

  const structureAt = HEADER_BYTES + RESERVATION_BYTES * (tree.reservations.length + 1);
  const structureSize = structure.reduce<number>((sum, item) => sum + sizeOf(item), 0);
  const stringsAt = structureAt + structureSize;
  const header: typeof HEADER = {
    magic: MAGIC,
    totalSize: stringsAt + stringsSize,
    structureAt,
    stringsAt,
    reservationsAt: HEADER_BYTES,
    version: VERSION,
    compatibleVersion: OLDEST_VERSION,
    bootCpu: tree.bootCpu,
    stringsSize,
    structureSize,
  };
  const blob = new Uint8Array(header.totalSize);
  const view = viewOf(blob);
  for (const field of Object.keys(HEADER) as (keyof typeof HEADER)[]) view.setUint32(HEADER[field], header[field]);
  for (const [index, { address, size }] of tree.reservations.entries()) {
    view.setBigUint64(HEADER_BYTES + index * RESERVATION_BYTES, address);
    view.setBigUint64(HEADER_BYTES + index * RESERVATION_BYTES + 8, size);
  }
  let offset = structureAt;
  for (const item of structure) {
    if (typeof item === "number") view.setUint32(offset, item);
    else blob.set(item, offset);
    offset += sizeOf(item);
  }
  blob.set(concat(strings), stringsAt);
  return blob;
}
