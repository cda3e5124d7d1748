import type { ChipBlock } from "../chips/chip.ts";
import type { DeviceTree, TreeNode } from "../devicetree/index.ts";
import type { Reference } from "../devicetree/tree.ts";
import { TegrasimError } from "../errors.ts";
import type { TreeProblem, TreeRule } from "./problem.ts";

/** The rule and the provider's cell count that go with each list of references. */
const LISTS = {
  interrupts: ["interrupt", "#interrupt-cells"],
  clocks: ["clock", "#clock-cells"],
  resets: ["reset", "#reset-cells"],
  "power-domains": ["power-domain", "#power-domain-cells"],
  dmas: ["dma-request", "#dma-cells"],
  iommus: ["iommu-group", "#iommu-cells"],
} as const;
export type List = keyof typeof LISTS;

export const hex = (value: number): string => `0x${value.toString(16)}`;

/** A node, and those above it. */
export const lineage = (node: TreeNode): TreeNode[] => (node.parent ? [node, ...lineage(node.parent)] : [node]);

export const isKindOf = ({ compatible }: { compatible: string[] }, row: ChipBlock): boolean =>
  compatible.some((each) => row.compatible.includes(each));

/** One node under examination, and the problems that have been found in it. */
export class Subject {
  readonly tree: DeviceTree;
  readonly rows: ChipBlock[];
  readonly node: TreeNode;
  readonly problems: TreeProblem[] = [];
  readonly enabled: boolean;

  constructor(tree: DeviceTree, rows: ChipBlock[], node: TreeNode) {
    this.tree = tree;
    this.rows = rows;
    this.node = node;
    this.enabled = lineage(node).every((each) => each.enabled);
  }

  /** Whether a node describes the chip's block of this name. Its address is checked where it stands, and not here. */
  is(node: TreeNode | undefined, name: string): boolean {
    const row = this.rows.find((each) => each.name === name);
    if (!node || !row || !isKindOf(node, row)) return false;
    const address = node.regions()[0]?.address;
    return !this.rows.some((other) => other !== row && other.regions[0][0] === address);
  }

  /** The entries of one of its lists, or `undefined` after reporting that they cannot be read. */
  read(list: List): Reference[] | undefined {
    try {
      return this.#references(this.node, list);
    } catch (error) {
      if (!(error instanceof TegrasimError)) throw error;
      const cause = error.message.slice(error.message.indexOf('"', error.message.indexOf(this.node.path)));
      this.wrong(list, `what cannot be read: ${cause.replace(/;[^;]*$/, "")}`, "no way to follow it");
      return undefined;
    }
  }

  /** The entries of another node's list. If it is malformed, that is reported there. */
  peek(node: TreeNode, list: List): Reference[] {
    try {
      return this.#references(node, list);
    } catch (error) {
      if (error instanceof TegrasimError) return [];
      throw error;
    }
  }

  wrong(list: List, says: string, chipHas: string, entry?: string | number): void {
    const property = entry === undefined ? list : `${list}[${JSON.stringify(entry)}]`;
    this.report(LISTS[list][0], property, says, chipHas);
  }

  /** A disabled node may leave anything out. */
  missing(list: List, chipHas: string, entry?: string): void {
    if (this.enabled) this.wrong(list, "nothing", chipHas, entry);
  }

  report(rule: TreeRule, property: string, says: string, chipHas: string): void {
    const severity = this.enabled ? "error" : "warning";
    this.problems.push({ rule, severity, node: this.node.path, property, says, chipHas });
  }

  /** For a wrong number: the blocks that it does belong to. */
  owners(owns: (row: ChipBlock) => boolean | undefined): string {
    const names = this.rows.filter(owns).map(({ name }) => name);
    return names.length === 0 || names.length > 2 ? "" : `, which belongs to ${names.join(" and ")}`;
  }

  #references(node: TreeNode, list: List): Reference[] {
    return list === "interrupts" ? this.tree.interrupts(node) : this.tree.references(node, list, LISTS[list][1]);
  }
}

/** A reference to a provider that should not be there. */
export const foreign = ({ node, args }: Reference): string => `<${[node.path, ...args].join(" ")}>`;
