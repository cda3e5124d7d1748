import type { Block, Member } from "../../core/block.ts";
import type { Board } from "../../parts/board.ts";
import type { ChipBlock } from "../chip.ts";

export const GIC = "interrupt-controller@50041000";

const SHARED_LINES = 192;
const PRIVATE_LINES = 16;
const VIRTUAL_TIMER_PPI = 11;
const PHYSICAL_TIMER_PPI = 14;

/** Resolves the three-cell specifier of a GIC. A part can have only shared interrupts. */
export function sharedInterrupt(block: Block, [type, number]: number[]): Member | undefined {
  return type === 0 ? block.find("spi", number) : undefined;
}

function wireCores(gic: Block, board: Board): void {
  board.cores.forEach((core, index) => {
    gic.member("irq", index).connect(core.member("irq"));
    core.member("timer.virtual").connect(gic.member("ppi", index * PRIVATE_LINES + VIRTUAL_TIMER_PPI));
    core.member("timer.physical").connect(gic.member("ppi", index * PRIVATE_LINES + PHYSICAL_TIMER_PPI));
  });
}

export function gic(cores: number): ChipBlock {
  return {
    name: GIC,
    model: "gic-400",
    config: { cores, lines: SHARED_LINES },
    compatible: ["arm,gic-400"],
    regions: [
      [0x5004_1000, 0x1000],
      [0x5004_2000, 0x2000, 0x1000],
    ],
    provides: { interrupt: sharedInterrupt },
    wire: wireCores,
  };
}
