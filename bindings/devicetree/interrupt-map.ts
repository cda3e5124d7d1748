// Interrupt nexus nodes, such as connectors: section 2.4.3 of the Devicetree Specification.
import type { TreeNode } from "./node.ts";
import type { DeviceTree, Reference } from "./tree.ts";

/** Maps can make a loop. */
const MAX_NEXUSES = 8;

/** An interrupt in the terms of one domain. A nexus tells its children apart by their unit addresses. */
interface Route {
  node: TreeNode;
  address: number[];
  args: number[];
}

type Lookup = (route: Route) => Route | undefined;

/** Takes a device's interrupts through each `interrupt-map` on their way. One that no row matches ends at that nexus. */
export function followInterruptMaps(tree: DeviceTree, device: TreeNode, interrupts: Reference[]): Reference[] {
  if (!interrupts.some(({ node }) => node.has("interrupt-map"))) return interrupts;
  const address = device.cells("reg");
  const lookups = new Map<TreeNode, Lookup>();
  return interrupts.map((interrupt) => {
    let route: Route = { ...interrupt, address };
    for (let steps = 0; steps < MAX_NEXUSES; steps++) {
      const { node } = route;
      const lookUp = lookups.get(node) ?? readMap(tree, node, steps === 0 ? node.addressCells : route.address.length);
      lookups.set(node, lookUp);
      route = lookUp(route) ?? route;
      if (route.node === node) break;
    }
    return { ...interrupt, node: route.node, args: route.args };
  });
}

/** Rows that lead to a disabled controller are passed over, and a malformed one ends the map, as in Linux. */
function readMap(tree: DeviceTree, nexus: TreeNode, addressCells: number): Lookup {
  const map = nexus.cells("interrupt-map");
  const mask = nexus.cells("interrupt-map-mask");
  const keyCells = addressCells + (nexus.cell("#interrupt-cells") ?? 0);
  const rows: { key: number[]; to: Route }[] = [];
  for (let at = 0; at + keyCells < map.length; ) {
    const node = tree.byPhandle(map[at + keyCells]);
    const argumentCells = node?.cell("#interrupt-cells");
    if (!node || argumentCells === undefined) break;
    const addressAt = at + keyCells + 1;
    const argumentsAt = addressAt + (node.cell("#address-cells") ?? 0);
    const end = argumentsAt + argumentCells;
    if (end > map.length) break;
    const to = { node, address: map.slice(addressAt, argumentsAt), args: map.slice(argumentsAt, end) };
    if (node.enabled) rows.push({ key: map.slice(at, at + keyCells), to });
    at = end;
  }
  return ({ address, args }) => {
    const given = (index: number): number => (index < addressCells ? address[index] : args[index - addressCells]) ?? 0;
    return rows.find(({ key }) => key.every((cell, index) => ((cell ^ given(index)) & (mask[index] ?? -1)) === 0))?.to;
  };
}
