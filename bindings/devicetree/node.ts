import { TegrasimError } from "../errors.ts";
import { decodeCString, decodeText, encodeText } from "../images/bytes.ts";

/** `true` is an empty property, a bigint takes two cells, and a node stands for its phandle. */
export type PropertyValue =
  true | string | readonly string[] | number | bigint | Uint8Array | TreeNode | readonly (number | bigint | TreeNode)[];

/** A span of the CPU's physical address space. */
export interface Region {
  address: number;
  size: number;
}

export class TreeNode {
  /** With its unit address, as in "serial@70006000". The root's is empty. */
  readonly name: string;
  parent: TreeNode | undefined;
  readonly children: TreeNode[] = [];
  /** Values are shared between clones: replace one, and never write into it. */
  readonly properties = new Map<string, Uint8Array>();

  constructor(name = "", parent?: TreeNode) {
    this.name = name;
    this.parent = parent;
    parent?.children.push(this);
  }

  get path(): string {
    if (!this.parent) return "/";
    return `${this.parent.parent ? this.parent.path : ""}/${this.name}`;
  }

  get root(): TreeNode {
    return this.parent?.root ?? this;
  }

  get compatible(): string[] {
    return this.strings("compatible");
  }

  /** By this node's own `status`, whatever its parents' are. */
  get enabled(): boolean {
    const status = this.string("status") ?? "okay";
    return status === "okay" || status === "ok";
  }

  get phandle(): number | undefined {
    return this.cell("phandle") ?? this.cell("linux,phandle");
  }

  /** The node's phandle. One that has none gets the next that is free in its tree. */
  ensurePhandle(): number {
    const existing = this.phandle;
    if (existing !== undefined) return existing;
    const phandle = this.root.highestPhandle() + 1;
    this.set("phandle", phandle);
    return phandle;
  }

  /** The highest phandle in this node and below it, or zero. */
  highestPhandle(): number {
    return this.children.reduce((highest, child) => Math.max(highest, child.highestPhandle()), this.phandle ?? 0);
  }

  /** As in a path, the unit address may be left out. */
  child(name: string): TreeNode | undefined {
    const prefix = `${name}@`;
    return this.#exactChild(name) ?? this.children.find((child) => child.name.startsWith(prefix));
  }

  /** Adds a child and returns it. As in tree source, naming an existing child adds to that one. */
  add(name: string, properties: Record<string, PropertyValue> = {}): TreeNode {
    const child = this.#exactChild(name) ?? new TreeNode(name, this);
    for (const [property, value] of Object.entries(properties)) child.set(property, value);
    return child;
  }

  #exactChild(name: string): TreeNode | undefined {
    return this.children.find((child) => child.name === name);
  }

  /** Takes this node out of its tree. */
  remove(): void {
    this.parent?.children.splice(this.parent.children.indexOf(this), 1);
    this.parent = undefined;
  }

  set(name: string, value: PropertyValue): this {
    this.properties.set(name, this.#encode(name, value));
    return this;
  }

  #encode(name: string, value: PropertyValue): Uint8Array {
    if (value === true) return new Uint8Array(0);
    if (value instanceof Uint8Array) return value;
    const items: readonly (string | number | bigint | TreeNode)[] = Array.isArray(value) ? value : [value];
    if (typeof items[0] === "string") return stringBytes(`${items.join("\0")}\0`);
    const cells: number[] = [];
    for (const item of items) {
      if (typeof item === "number" && (item === item >>> 0 || item === (item | 0))) cells.push(item);
      else if (item instanceof TreeNode) cells.push(item.ensurePhandle());
      else if (typeof item === "bigint")
        cells.push(Number(BigInt.asUintN(32, item >> 32n)), Number(BigInt.asUintN(32, item)));
      else
        throw new TegrasimError(
          "bad-tree",
          `${this.path}: ${item} does not fit a cell of "${name}"; give a bigint for two cells`,
        );
    }
    return cellBytes(cells);
  }

  /** Deletes a property, and returns whether it was there. */
  delete(name: string): boolean {
    return this.properties.delete(name);
  }

  has(name: string): boolean {
    return this.properties.has(name);
  }

  /** The first string of a property. */
  string(name: string): string | undefined {
    const value = this.properties.get(name);
    return value && decodeCString(value);
  }

  strings(name: string): string[] {
    const value = this.properties.get(name);
    return value?.length ? decodeText(value).replace(/\0$/, "").split("\0") : [];
  }

  /** The first cell of a property. */
  cell(name: string): number | undefined {
    const value = this.properties.get(name);
    return value && value.length >= 4 ? cellAt(value, 0) : undefined;
  }

  cells(name: string): number[] {
    const value = this.properties.get(name);
    return value ? Array.from({ length: value.length >> 2 }, (_, index) => cellAt(value, index)) : [];
  }

  /** How many cells the addresses of this node's children take. Linux lets a node inherit this. */
  get addressCells(): number {
    return this.cell("#address-cells") ?? this.parent?.addressCells ?? 2;
  }

  get sizeCells(): number {
    return this.cell("#size-cells") ?? this.parent?.sizeCells ?? 1;
  }

  /** The node's `reg` as the CPU sees it, through every `ranges` above. Empty if it is not memory-mapped. */
  regions(): Region[] {
    const bus = this.parent;
    if (!bus || bus.sizeCells === 0) return [];
    let entries = rows(this.cells("reg"), [bus.addressCells, bus.sizeCells]);
    for (let inner = bus; inner.parent; inner = inner.parent) {
      if (inner.properties.get("ranges")?.length === 0) continue;
      const windows = rows(inner.cells("ranges"), [inner.addressCells, inner.parent.addressCells, inner.sizeCells]);
      entries = entries.flatMap(([address, size]) => {
        const window = windows.find(([from, , length]) => address >= from && address < from + length);
        return window ? [[address - window[0] + window[1], size]] : [];
      });
    }
    return entries.map(([address, size]) => ({ address: Number(address), size: Number(size) }));
  }

  /** This node and all below it, parents first. */
  *walk(): Iterable<TreeNode> {
    const pending: TreeNode[] = [this];
    for (let node = pending.pop(); node; node = pending.pop()) {
      yield node;
      for (let index = node.children.length - 1; index >= 0; index--) pending.push(node.children[index]);
    }
  }
}

// Small arrays are filled by hand: a `DataView` or a `TextEncoder` gives each its own buffer, at ten times the cost.

function stringBytes(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) {
    if (text.charCodeAt(at) > 0x7f) return encodeText(text);
    bytes[at] = text.charCodeAt(at);
  }
  return bytes;
}

function cellBytes(cells: number[]): Uint8Array {
  const bytes = new Uint8Array(4 * cells.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = cells[at >> 2] >>> (24 - 8 * (at & 3));
  return bytes;
}

function cellAt(bytes: Uint8Array, index: number): number {
  const at = 4 * index;
  return ((bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3]) >>> 0;
}

/** Linux translates no address that is wider. */
const MAX_NUMBER_CELLS = 4;

/** Splits cells into rows of numbers, each as many cells wide as its column. A partial row is dropped. */
function rows(cells: number[], widths: number[]): bigint[][] {
  const rowWidth = widths.reduce((sum, width) => sum + width);
  if (rowWidth === 0 || widths.some((width) => width > MAX_NUMBER_CELLS)) return [];
  let next = 0;
  return Array.from({ length: Math.floor(cells.length / rowWidth) }, () =>
    widths.map((width) => {
      next += width;
      return cells.slice(next - width, next).reduce((value, cell) => (value << 32n) | BigInt(cell), 0n);
    }),
  );
}
