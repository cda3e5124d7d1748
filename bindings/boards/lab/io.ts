import { ACTIVE_LOW, type Lab, LEVEL_LOW, type Properties, spi } from "./builder.ts";

const KEY_POWER = 116;
const BUS: Properties = { "#address-cells": 1, "#size-cells": 0 };
const PINS: Properties = {
  "gpio-controller": true,
  "#gpio-cells": 2,
  "interrupt-controller": true,
  "#interrupt-cells": 2,
};

function addSerialPorts(lab: Lab): void {
  const console = lab.block("uarta: serial@70006000", {
    compatible: ["nvidia,tegra210-uart", "nvidia,tegra20-uart"],
    "reg-shift": 2,
    dmas: undefined,
    "dma-names": undefined,
  });
  const fast = lab.block("uartb: serial@70006040", { compatible: "nvidia,tegra30-hsuart" });
  lab.add("aliases", { serial0: console.path, serial1: fast.path });
  lab.add("chosen", { "stdout-path": "serial0:115200n8" });
}

function addI2c(lab: Lab): void {
  const bus = lab.block("i2c1: i2c@7000c000", { ...BUS, "clock-frequency": 400_000 });
  const supply = { "vcc-supply": lab.ref("vdd_1v8") };
  lab.add("eeprom: eeprom@50", { compatible: "atmel,24c256", reg: 0x50, pagesize: 64, ...supply }, bus);
  const interrupt = { "interrupts-extended": lab.gpio("L", 1, LEVEL_LOW) };
  lab.add("exp1: gpio@74", { compatible: "ti,tca9539", reg: 0x74, ...PINS, ...interrupt, ...supply }, bus);
  const ddc = lab.block("hdmi_ddc: i2c@7000c700", { ...BUS, "clock-frequency": 100_000 });
  lab.add("aliases", { i2c0: bus.path, i2c3: ddc.path });
}

function addFlash(lab: Lab): void {
  const first = lab.block("qspi: spi@70410000", BUS);
  // The Tegra186 kind is an add-on. It borrows the interrupt, clock, reset and DMA line of the fourth plain SPI block.
  const [car, dma] = [lab.ref("tegra_car"), lab.ref("apbdma")];
  const second = lab.add("qspi186: spi@70420000", {
    ...BUS,
    compatible: "nvidia,tegra186-qspi",
    reg: [0, 0x7042_0000, 0, 0x1000],
    interrupts: spi(93),
    clocks: [car, 68],
    "clock-names": "qspi",
    resets: [car, 68],
    dmas: [dma, 18, dma, 18],
    "dma-names": ["rx", "tx"],
  });
  const chip = (label: string, compatible: string, lines: number, rateHz: number): Properties => ({
    compatible: [compatible, "jedec,spi-nor"],
    reg: 0,
    label,
    "spi-max-frequency": rateHz,
    "spi-tx-bus-width": lines,
    "spi-rx-bus-width": lines,
  });
  const flash = lab.add("flash: flash@0", chip("qspi", "winbond,w25q32dw", 4, 102_000_000), first);
  const flash186 = lab.add("flash186: flash@0", chip("qspi186", "winbond,w25q16dw", 1, 51_000_000), second);
  lab.add("aliases", { spi0: first.path, spi1: second.path, mtd0: flash.path, mtd3: flash186.path });
}

export function addIo(lab: Lab): void {
  lab.supply("vdd_5v0_sys", 5_000_000);
  lab.supply("vdd_3v3_sys", 3_300_000);
  lab.supply("vdd_1v8", 1_800_000);
  lab.supply("vdd_1v2", 1_200_000);
  // The GPIO driver hands out no pin until the pin controller has probed.
  lab.block("pinmux: pinmux@700008d4");
  lab.block("gpio: gpio@6000d000", PINS);
  lab.block("apbdma: dma@60020000", { "#dma-cells": 1 });
  lab.block("rtc: rtc@7000e000");
  addSerialPorts(lab);
  addI2c(lab);
  addFlash(lab);
  const keys = lab.add("gpio-keys", { compatible: "gpio-keys" });
  lab.add("key-power", { label: "Power", gpios: lab.gpio("X", 5, ACTIVE_LOW), "linux,code": KEY_POWER }, keys);
}
