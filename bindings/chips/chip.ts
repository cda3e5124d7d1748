import type { Block } from "../core/block.ts";
import type { Config } from "../core/hardware.ts";
import type { Board } from "../parts/board.ts";
import type { Provides } from "../parts/part.ts";

/** One on-chip block. This is what the silicon has, whatever a device tree says. */
export interface ChipBlockInfo {
  /** As stock trees name its node. */
  name: string;
  /** The most specific first. */
  compatible: string[];
  /** Address, size and, where it is not 0, the region's offset among the model's registers. */
  regions: [address: number, size: number, offset?: number][];
  /** Shared interrupt numbers. The model's `irq` outputs drive them, in order. */
  interrupts?: number[];
  /** Clock IDs, by their names in the binding. The first gates the block; any other goes to the port of its name. */
  clocks?: Record<string, number>;
  /** Reset IDs, likewise. */
  resets?: Record<string, number>;
  /** The ID of its power partition. */
  partition?: number;
  /** Its client group at the memory controller, which is the stream of its `dma` port. */
  clientGroup?: number;
  /** APB DMA request lines, by name. The model's `request.NAME` outputs drive them. */
  dmaRequests?: Record<string, number>;
}

/** A row of a chip's table: a block, and how to build it. */
export interface ChipBlock extends ChipBlockInfo {
  /** A name in assembly/catalogue/. A block with none reads as zero, and the loader disables its node. */
  model?: string;
  /** A function, where it depends on how the board is wired. */
  config?: Config | ((board: Board) => Config);
  /** What the nodes of a board get when they refer to this block's node. */
  provides?: Provides;
  /** Any wiring that the columns above can't say. It runs once every block and part exists. */
  wire?(block: Block, board: Board): void;
}

export interface Gate {
  /** Of the clock, reset or partition. */
  name: string;
  /** What to do about it, such as "enable it first: CLK_OUT_ENB_L bit 17". */
  advice: string;
}

export interface Chip {
  name: string;
  /** A tree selects the chip by having this in its root's `compatible`. */
  compatible: string;
  cores: number;
  /** The rate of the generic timer's counter. */
  counterHz: number;
  dramAddress: number;
  /** On-chip RAM. */
  banks: { address: number; size: number }[];
  blocks(cores: number): ChipBlock[];
  /** Connects a block as its row says. */
  wire(row: ChipBlock, block: Block, board: Board): void;
  /** Names the gate that keeps a block from the bus now, and says which bit opens it. */
  explainGate(kind: "clock" | "reset" | "partition", block: Block, board: Board): Gate | undefined;
}
