import type { ChipBlock } from "../chip.ts";

function uart(address: number, interrupt: number, clock: number, reset: number, request: number): ChipBlock {
  return {
    name: `serial@${address.toString(16)}`,
    model: "tegra-uart",
    compatible: ["nvidia,tegra210-uart", "nvidia,tegra20-uart", "nvidia,tegra30-hsuart"],
    regions: [[address, 0x40]],
    interrupts: [interrupt],
    clocks: { serial: clock },
    resets: { serial: reset },
    dmaRequests: { rx: request, tx: request },
  };
}

export const IO: ChipBlock[] = [
  uart(0x7000_6000, 36, 6, 6, 8),
  uart(0x7000_6040, 37, 224, 7, 9),
  uart(0x7000_6200, 46, 55, 55, 10),
  uart(0x7000_6300, 90, 65, 65, 19),
];
