import type { TreeProblem } from "./problem.ts";

export { formatTreeProblem, type TreeProblem, type TreeRule } from "./problem.ts";

export interface CheckOptions {
  /** Flattened overlays to apply first. */
  overlays?: readonly Uint8Array[];
}

/** Compares a flattened device tree with the chip that it names. It makes no machine. */
export async function checkTree(dtb: Uint8Array, options: CheckOptions = {}): Promise<TreeProblem[]> {
  return (await import("./tree.ts")).checkFlattened(dtb, options);
}
