import { identify } from "../images/identify.ts";

export { readTree, writeTree } from "./flattened.ts";
export { type PropertyValue, type Region, TreeNode } from "./node.ts";
export { applyOverlay, isOverlay } from "./overlay.ts";
export { DeviceTree, type Reference, type Reservation } from "./tree.ts";

/** Whether a file is .dts text, which a host has to compile before `readTree` can take it. */
export function isTreeSource(bytes: Uint8Array): boolean {
  return identify(bytes) === "treeSource";
}
