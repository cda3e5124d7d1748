// Pins and rails, as parts refer to them. A pin's wire is high while its signal is asserted, whatever its polarity.
import type { Member } from "../core/block.ts";
import type { DeviceTree, TreeNode } from "../devicetree/index.ts";
import type { Board } from "./board.ts";
import type { Provides } from "./part.ts";

const GPIO_ACTIVE_LOW = 1;
const EDGE_FALLING = 2;
const LEVEL_LOW = 8;
const GPIO_PROPERTY = /(^|-)gpios?$/;

export const GPIO_CONTROLLER: Provides = {
  gpio: (block, [pin]) => block.find("outputs", pin),
  interrupt: (block, [pin]) => block.find("inputs", pin),
};

/** The pins of a controller that the tree uses as active low. Disabled nodes count, since their pull-ups are there. */
export function activeLowPins(tree: DeviceTree, controller: TreeNode): number[] {
  const { phandle } = controller;
  const pins: number[] = [];
  if (phandle === undefined) return pins;
  for (const node of tree.root.walk()) {
    for (const property of node.properties.keys()) {
      if (!GPIO_PROPERTY.test(property) || node.cell(property) !== phandle || node.has("gpio-hog")) continue;
      const cells = node.cells(property);
      for (let at = 0; cells[at] === phandle; at += 3) if (isActiveLow(node, cells[at + 2])) pins.push(cells[at + 1]);
    }
    const ownInterrupt = node.cell("interrupt-parent") === phandle ? node.cells("interrupts") : [];
    const [pin, trigger] =
      node.cell("interrupts-extended") === phandle ? node.cells("interrupts-extended").slice(1) : ownInterrupt;
    if (trigger === EDGE_FALLING || trigger === LEVEL_LOW) pins.push(pin);
  }
  return pins;
}

/** A fixed regulator has a property for its polarity, which overrides the flag. */
function isActiveLow(node: TreeNode, flags: number): boolean {
  return node.compatible.includes("regulator-fixed")
    ? !node.has("enable-active-high")
    : (flags & GPIO_ACTIVE_LOW) !== 0;
}

/** Joins a part's wire, of either direction, to the pin that a property names. False if there is no such pin. */
export function connectGpio(board: Board, node: TreeNode, property: string, port: Member): boolean {
  const [reference] = board.tree.references(node, property, "#gpio-cells");
  const output = reference && board.resolve("gpio", reference.node, reference.args);
  if (!output) return false;
  const drivesPin = port.block.memberWith(port.handle).kind === "wire-out";
  port.connect(drivesPin ? output.block.member("inputs", output.index) : output);
  return true;
}

/** Joins a part's wire to the rail that a property names. False if that rail has no model. */
export function connectSupply(board: Board, node: TreeNode, property: string, port: Member): boolean {
  const [reference] = board.tree.references(node, property);
  const rail = reference && board.resolve("supply", reference.node);
  rail?.connect(port);
  return rail !== undefined;
}
