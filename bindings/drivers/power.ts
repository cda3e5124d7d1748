import { findClock } from "../chips/tegra210/car/index.ts";
import { isPartition, PARTITIONS, type PartitionName } from "../chips/tegra210/partitions.ts";
import { PMC } from "../chips/tegra210/system.ts";
import { TegrasimError } from "../errors.ts";
import type { Bus } from "../machine/bus.ts";
import type { Device } from "../machine/device.ts";
import { Clocks } from "./clocks.ts";

const RESET_CAUSES = ["power-on", "watchdog", "thermal", "software"] as const;
export type ResetCause = (typeof RESET_CAUSES)[number];

/** REMOVE_CLAMPING_CMD has the PCIe partition's bit one place up. */
const clampBit = (id: number): number => 1 << (id === PARTITIONS.pcie ? id + 1 : id);

/** The power management controller. */
export class Power {
  readonly #pmc: Device;

  constructor(bus: Bus) {
    this.#pmc = bus.device(PMC);
  }

  isOn(partition: PartitionName | number): boolean {
    return ((this.#pmc.read("PWRGATE_STATUS") >>> idOf(partition)) & 1) === 1;
  }

  /** Powers a partition and removes its clamps. */
  async on(partition: PartitionName | number): Promise<void> {
    await this.#switch(idOf(partition), true);
    this.#pmc.write("REMOVE_CLAMPING_CMD", clampBit(idOf(partition)));
  }

  /** Its blocks lose their state. */
  async off(partition: PartitionName | number): Promise<void> {
    await this.#switch(idOf(partition), false);
  }

  get resetCause(): ResetCause | undefined {
    return RESET_CAUSES[this.#pmc.read("RST_STATUS.RST_SOURCE")];
  }

  resetChip(): void {
    this.#pmc.modify("CNTRL", { MAIN_RST: true });
  }

  async #switch(id: number, on: boolean): Promise<void> {
    if (this.#pmc.read("PWRGATE_TOGGLE.START")) await this.#pmc.poll("PWRGATE_TOGGLE.START", false);
    if (this.isOn(id) === on) return;
    this.#pmc.write("PWRGATE_TOGGLE", { PARTID: id, START: true });
    await this.#pmc.poll("PWRGATE_STATUS", (status) => ((status >>> id) & 1) === Number(on), { within: "1ms" });
  }
}

function idOf(partition: string | number): number {
  if (typeof partition === "string" && isPartition(partition)) return PARTITIONS[partition];
  if (Object.values<unknown>(PARTITIONS).includes(partition)) return partition as number;
  const known = Object.keys(PARTITIONS).join(", ");
  throw new TegrasimError("bad-option", `the Tegra X1 has no partition ${JSON.stringify(partition)}; it has ${known}`);
}

/**
 * Makes a block answer: powers its partition, starts its clocks and releases its resets, as the chip's table lists them.
 * A block that is up already stays as it is. An add-on block is in no such table, and is returned untouched.
 */
export async function bringUp(bus: Bus, name: string): Promise<Device> {
  const device = bus.device(name);
  const { partition, clocks = {}, resets = {} } = device.chip ?? {};
  const car = new Clocks(bus);
  if (partition !== undefined) await new Power(bus).on(partition);
  for (const id of Object.values(clocks)) if (findClock(id)) await car.enable(id);
  for (const id of Object.values(resets)) car.releaseReset(id);
  return device;
}
