import { activeLowPins, GPIO_CONTROLLER } from "../../parts/gpio.ts";
import type { ChipBlock } from "../chip.ts";
import { PARTITIONS } from "./partitions.ts";

const GPIO_ADDRESS = 0x6000_d000;

const sixteenFrom = (first: number): number[] => Array.from({ length: 16 }, (_, index) => first + index);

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

function i2c(address: number, interrupt: number, id: number, request: number): ChipBlock {
  return {
    name: `i2c@${address.toString(16)}`,
    model: "tegra-i2c",
    compatible: ["nvidia,tegra210-i2c", "nvidia,tegra124-i2c", "nvidia,tegra114-i2c"],
    regions: [[address, 0x100]],
    interrupts: [interrupt],
    clocks: { "div-clk": id },
    resets: { i2c: id },
    dmaRequests: { rx: request, tx: request },
  };
}

export const IO: ChipBlock[] = [
  uart(0x7000_6000, 36, 6, 6, 8),
  uart(0x7000_6040, 37, 224, 7, 9),
  uart(0x7000_6200, 46, 55, 55, 10),
  uart(0x7000_6300, 90, 65, 65, 19),
  i2c(0x7000_c000, 38, 12, 21),
  i2c(0x7000_c400, 84, 54, 22),
  i2c(0x7000_c500, 92, 67, 23),
  i2c(0x7000_c700, 120, 103, 26),
  i2c(0x7000_d000, 53, 47, 24),
  i2c(0x7000_d100, 63, 166, 30),
  {
    name: "i2c@546c0000",
    model: "tegra-i2c-vi",
    compatible: ["nvidia,tegra210-i2c-vi"],
    regions: [[0x546c_0000, 0x4_0000]],
    interrupts: [17],
    clocks: { "div-clk": 208, slow: 81 },
    resets: { i2c: 208 },
    partition: PARTITIONS.venc,
  },
  {
    name: "gpio@6000d000",
    model: "tegra-gpio",
    config: ({ tree }) => {
      const node = tree.root.children.find(
        (each) => each.has("gpio-controller") && each.regions()[0]?.address === GPIO_ADDRESS,
      );
      return { activeLow: node && activeLowPins(tree, node) };
    },
    compatible: ["nvidia,tegra210-gpio", "nvidia,tegra30-gpio"],
    regions: [[GPIO_ADDRESS, 0x1000]],
    interrupts: [32, 33, 34, 35, 55, 87, 89, 125],
    provides: GPIO_CONTROLLER,
  },
  {
    name: "pinmux@700008d4",
    model: "tegra-pinmux",
    compatible: ["nvidia,tegra210-pinmux"],
    regions: [
      [0x7000_08d4, 0x29c],
      [0x7000_3000, 0x294, 0x400],
    ],
  },
  {
    name: "dma@60020000",
    model: "tegra-apb-dma",
    compatible: ["nvidia,tegra210-apbdma", "nvidia,tegra148-apbdma"],
    // Stock trees give 0x1400 bytes, which is short of the upper 16 channels.
    regions: [[0x6002_0000, 0x1800]],
    interrupts: [...sixteenFrom(104), ...sixteenFrom(128)],
    clocks: { dma: 34 },
    resets: { dma: 34 },
  },
  {
    name: "spi@70410000",
    model: "tegra210-qspi",
    compatible: ["nvidia,tegra210-qspi"],
    regions: [[0x7041_0000, 0x1000]],
    interrupts: [10],
    clocks: { qspi: 211, qspi_out: 278 },
    resets: { qspi: 211 },
    dmaRequests: { rx: 5, tx: 5 },
  },
  {
    name: "rtc@7000e000",
    model: "tegra-rtc",
    compatible: ["nvidia,tegra210-rtc", "nvidia,tegra20-rtc"],
    regions: [[0x7000_e000, 0x100]],
    interrupts: [2],
    clocks: { rtc: 4 },
  },
];
