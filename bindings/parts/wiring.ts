import type { Block, Member } from "../core/block.ts";
import type { TreeNode } from "../devicetree/index.ts";
import type { Board } from "./board.ts";
import { wireDma } from "./dma-topology.ts";
import type { Resource } from "./part.ts";

type PortName = (index: number, name?: string) => [name: string, index: number];

/** The first of a list gates the block; any other goes to a port that has its name. */
const firstOrNamed =
  (first: string, prefix: string): PortName =>
  (index, name) => [index === 0 ? first : `${prefix}${name}`, 0];

const LISTS: [property: string, cells: string, resource: Resource, port: PortName][] = [
  ["clocks", "#clock-cells", "clock", firstOrNamed("clock", "")],
  ["resets", "#reset-cells", "reset", firstOrNamed("reset", "reset.")],
  ["power-domains", "#power-domain-cells", "power", firstOrNamed("power", "power.")],
  ["pwms", "#pwm-cells", "pwm", (index) => ["pwm", index]],
];

/**
 * Connects a part's ports as its node says, where it has a port of the conventional name and the other end has a
 * model. On a controller's `i2c.bus` or `spi.bus` it hangs its `i2c` or `spi` port, under its `reg`.
 */
export function wireFromProperties(block: Block, node: TreeNode, board: Board): void {
  const connect = (port: Member | undefined, resource: Resource, target: TreeNode, cells: number[]): void => {
    if (port) board.resolve(resource, target, cells)?.connect(port, cells[0]);
  };
  board.tree.interrupts(node).forEach((interrupt, index) => {
    connect(block.find("irq", index), "interrupt", interrupt.node, interrupt.args);
  });
  for (const [property, cells, resource, portName] of LISTS) {
    board.tree.references(node, property, cells).forEach((reference, index) => {
      connect(block.find(...portName(index, reference.name)), resource, reference.node, reference.args);
    });
  }
  wireDma(block, node, board);
  const controller = node.parent && board.blockOf(node.parent);
  for (const bus of ["i2c", "spi"]) {
    const port = block.find(bus);
    if (port) controller?.find(`${bus}.bus`)?.connect(port, node.cell("reg"));
  }
}
