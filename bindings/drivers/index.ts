// Small drivers that touch only registers, RAM and interrupts, for programs that drive the machine without a kernel.
export type { ResetName } from "../chips/tegra210/car/index.ts";
export type { PartitionName } from "../chips/tegra210/partitions.ts";
export { ApbDma, type DmaTransfer } from "./apb-dma.ts";
export { type ClockName, Clocks } from "./clocks.ts";
export { Emc } from "./emc.ts";
export { I2c } from "./i2c.ts";
export { bringUp, Power, type ResetCause } from "./power.ts";
export { Qspi, type SpiTransfer } from "./qspi.ts";
export { SpiFlash } from "./spi-flash.ts";
