// Looks at a machine for the panels. Nothing here has an effect that a guest could see.
import type { DeviceStatus, GaugeInfo, InputInfo, Machine, RegisterInfo } from "tegrasim/browser/in-thread";
import type { Sample } from "./history.ts";
import type { LoggedFrame } from "./session.ts";

export interface BlockInfo {
  name: string;
  model: string;
  hasRegisters: boolean;
  /** From the chip's table. A block of the board has none. */
  onChip?: { address: number; interrupts: number[]; hasClock: boolean };
}

export type BlockStates = Record<string, DeviceStatus & { hasFinding: boolean }>;

/** One for each instance of an array. */
export type RegisterList = (Pick<RegisterInfo, "name" | "fields" | "reset"> & { offset: number })[];

export interface Master {
  device: string;
  /** An address that it is using, where that is known. */
  address?: number;
}

export interface World {
  inputs: InputInfo[];
  gauges: GaugeInfo[];
  history: Sample[];
  /** Absent on a board with no CAN bus. */
  canLog?: LoggedFrame[];
}

export function blocks({ bus }: Machine): BlockInfo[] {
  return bus.devices.map((name) => {
    const { model, chip, registers } = bus.device(name);
    const onChip = chip && {
      address: chip.regions[0]?.[0] ?? 0,
      interrupts: chip.interrupts ?? [],
      hasClock: chip.clocks !== undefined,
    };
    return { name, model, hasRegisters: registers.length > 0, onChip };
  });
}

export function blockStates({ bus, findings }: Machine): BlockStates {
  const blamed = new Set(findings.filter(({ severity }) => severity !== "note").map(({ device }) => device));
  return Object.fromEntries(
    bus.devices.map((name) => [name, { ...bus.device(name).status, hasFinding: blamed.has(name) }]),
  );
}

export function registers({ bus }: Machine, device: string): RegisterList {
  const list = bus.device(device).registers.flatMap(({ name, offsets, fields, reset }) =>
    offsets.map((offset, index) => ({
      name: offsets.length > 1 ? `${name}[${index}]` : name,
      offset,
      fields,
      reset,
    })),
  );
  return list.sort((a, b) => a.offset - b.offset);
}

/** In the order of `registers`. */
export function registerValues(machine: Machine, name: string): number[] {
  const device = machine.bus.device(name);
  return registers(machine, name).map((register) => device.peek(register.name));
}

/** The blocks that do DMA. */
export function masters(machine: Machine): Master[] {
  const { bus } = machine;
  return bus.devices.flatMap((device) => {
    try {
      machine.explainDma(device, 0);
    } catch {
      return [];
    }
    const starts = registers(machine, device).filter(({ name }) => /^(START_ADDR|DMASTART)\b/.test(name));
    return { device, address: starts.map(({ name }) => bus.device(device).peek(name)).find(Boolean) };
  });
}

export function world(machine: Machine, history: Sample[], canLog: LoggedFrame[]): World {
  const hasCan = machine.channels.includes("can");
  return { inputs: machine.inputs.list(), gauges: machine.gauges.list(), history, canLog: hasCan ? canLog : undefined };
}
