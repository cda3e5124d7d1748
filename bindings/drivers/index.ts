// Small drivers that touch only registers, RAM and interrupts, for programs that drive the machine without a kernel.
export type { ResetName } from "../chips/tegra210/car/index.ts";
export type { PartitionName } from "../chips/tegra210/partitions.ts";
export { type ClockName, Clocks } from "./clocks.ts";
export { Emc } from "./emc.ts";
export { bringUp, Power, type ResetCause } from "./power.ts";
