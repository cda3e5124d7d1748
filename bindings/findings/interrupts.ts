import type { Block } from "../core/block.ts";
import type { Board } from "../parts/board.ts";

/** A block's shared interrupts, by the index of its `irq` output. */
function linesOf(board: Board, block: Block): (number | undefined)[] {
  const row = board.rows.get(block);
  if (row) return row.interrupts ?? [];
  const node = board.nodeOf(block);
  const specifiers = node ? board.tree.interrupts(node) : [];
  const isChips = (controller: Block | undefined): boolean => controller?.find("spi") !== undefined;
  return specifiers.map(({ node, args }) => (isChips(board.blockOf(node)) && args[0] === 0 ? args[1] : undefined));
}

/** Each shared interrupt whose line is high, with the blocks that hold it so. */
export function raisedInterrupts(board: Board): Map<number, Block[]> {
  const raised = new Map<number, Block[]>();
  for (const block of board.hardware.blocks) {
    linesOf(board, block).forEach((line, index) => {
      if (line === undefined || block.find("irq", index)?.value !== 1) return;
      raised.set(line, [...(raised.get(line) ?? []), block]);
    });
  }
  return raised;
}
