import type { Block } from "../../core/block.ts";
import type { Board } from "../../parts/board.ts";
import type { Chip, ChipBlock } from "../chip.ts";
import { DISPLAY } from "./display.ts";
import { explainGate } from "./gates.ts";
import { gic } from "./gic.ts";
import { GRAPHICS } from "./graphics.ts";
import { IO } from "./io.ts";
import { MEDIA } from "./media.ts";
import { PERIPHERALS } from "./peripherals.ts";
import { CAR, LIC, PMC, SYSTEM } from "./system.ts";
import { unmodelled } from "./unmodelled.ts";

export { CAR, LIC, PMC };
export const MC = "memory-controller@70019000";
export const APB_DMA = "dma@60020000";

function wire(row: ChipBlock, block: Block, { hardware }: Board): void {
  const connect = (port: string, index: number, to: string, peer: string, peerIndex: number, key?: number): void => {
    const member = block.find(port, index);
    if (member) hardware.find(to)?.member(peer, peerIndex).connect(member, key);
  };
  row.interrupts?.forEach((number, index) => {
    connect("irq", index, LIC, "spi", number);
  });
  Object.entries(row.clocks ?? {}).forEach(([name, id], index) => {
    connect(index === 0 ? "clock" : name, 0, CAR, "clocks", id);
  });
  Object.entries(row.resets ?? {}).forEach(([name, id], index) => {
    connect(index === 0 ? "reset" : `reset.${name}`, 0, CAR, "resets", id);
  });
  for (const [name, line] of Object.entries(row.dmaRequests ?? {})) {
    connect(`request.${name}`, 0, APB_DMA, `requests.${name}`, line);
  }
  if (row.partition !== undefined) connect("power", 0, PMC, "partitions", row.partition);
  if (row.clientGroup !== undefined) connect("dma", 0, MC, "clients", 0, row.clientGroup);
}

const MODELLED = [...SYSTEM, ...IO, ...GRAPHICS, ...DISPLAY, ...PERIPHERALS, ...MEDIA];
const STAND_INS = unmodelled(MODELLED);

export const tegra210: Chip = {
  name: "Tegra X1",
  compatible: "nvidia,tegra210",
  cores: 4,
  counterHz: 19_200_000,
  dramAddress: 0x8000_0000,
  banks: [{ address: 0x4000_0000, size: 256 << 10 }],
  blocks: (cores) => [gic(cores), ...MODELLED, ...STAND_INS],
  wire,
  explainGate,
};
