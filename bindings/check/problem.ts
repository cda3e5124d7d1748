import { printable } from "../trace/printable.ts";

export type TreeRule =
  "address" | "compatible" | "interrupt" | "clock" | "reset" | "power-domain" | "dma-request" | "iommu-group";

/** A difference between a tree and its chip. */
export interface TreeProblem {
  rule: TreeRule;
  /** A mistake in a disabled node is a warning. */
  severity: "error" | "warning";
  /** The node's path. */
  node: string;
  property: string;
  /** What the tree says, and what the chip has. */
  says: string;
  chipHas: string;
}

export function formatTreeProblem({ severity, rule, node, property, says, chipHas }: TreeProblem): string {
  const lines = [`${severity}[${rule}] ${node}: ${property}`, `  the tree says ${says}`, `  the chip has  ${chipHas}`];
  return lines.map(printable).join("\n");
}
