import type { Block, Member } from "../core/block.ts";
import type { Config } from "../core/hardware.ts";
import type { TreeNode } from "../devicetree/index.ts";
import type { Board } from "./board.ts";

/** Turns the cells of a reference into one of a block's ports. `node` is the one that was referred to. */
export type Resolver = (block: Block, cells: number[], node: TreeNode) => Member | undefined;

/** The kinds of reference that a tree can make. */
export type Resource = "interrupt" | "clock" | "reset" | "power" | "iommu" | "gpio" | "pwm" | "supply";

export type Provides = Partial<Record<Resource, Resolver>>;

/**
 * Something that a tree puts on the board: a chip on a bus, a panel, an add-on block. It is created for each enabled
 * node that is compatible, and wired from the standard properties: see `wireFromProperties`.
 */
export interface Part {
  compatible: string[];
  /** Takes a node from any other part, whatever it is compatible with. */
  claims?(node: TreeNode): boolean;
  /** A name in assembly/catalogue/. With none, the node needs no device of its own and is left enabled. */
  model?: string;
  config?(node: TreeNode, board: Board): Config;
  /** For each entry of `reg`, its offset among the model's registers. Entries past these are not mapped. */
  regionOffsets?: number[];
  provides?: Provides;
  /** Wiring beyond the standard properties. It runs once every block and part exists. */
  wire?(block: Block, node: TreeNode, board: Board): void;
}
