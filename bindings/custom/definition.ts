// How a program describes a device of its own. docs/custom-devices.md walks through one.
import type { Duration } from "../machine/duration.ts";

/** How bits answer a write. Plain bits store it. Self-clearing ones reach `afterWrite` and are never stored. */
export type BitAccess = "read-only" | "write-one-to-clear" | "self-clearing";

/** A bit's number, or the highest and the lowest of several. */
export type FieldBits = number | readonly [high: number, low: number];

/** A 32-bit register, or an array of them. */
export interface RegisterDefinition {
  offset: number;
  reset?: number;
  access?: BitAccess;
  count?: number;
  /** By default 4. */
  stride?: number;
  fields?: Readonly<Record<string, FieldBits | { bits: FieldBits; access: BitAccess }>>;
}

/** A fact of the world, which `machine.inputs` and snapshots know like any other. */
export interface InputDefinition {
  summary?: string;
  unit?: string;
  minimum: number;
  maximum: number;
  initial: number;
}

/** In a list, "&label" or "&/a/path" stands for that node's phandle. */
export type NodeProperty = true | string | number | bigint | Uint8Array | readonly (string | number | bigint)[];

/** What a device's callbacks are given. It is valid only during one of them. */
export interface DeviceContext<State> {
  /** A copy of the definition's `state`, made anew at each reset. Snapshots hold it. */
  state: State;
  readonly nowNs: number;
  /** A stored value, by "REGISTER" or "REGISTER.FIELD". */
  get(name: string, index?: number): number;
  set(name: string, value: number, index?: number): void;
  input(name: string): number;
  setInterrupt(asserted: boolean): void;
  /** Replaces any earlier deadline of that timer. */
  startTimer(name: string, delay: Duration): void;
  cancelTimer(name: string): void;
  /** DMA, through any IOMMU that the node names. A fault raises a finding, and gives `undefined` or `false`. */
  readMemory(address: number, length: number): Uint8Array | undefined;
  writeMemory(address: number, bytes: Uint8Array): boolean;
}

/** Returning `false` withholds the acknowledge. */
export interface I2cCallbacks<State> {
  /** A start or repeated start with its address. */
  start?(device: DeviceContext<State>, read: boolean): unknown;
  write?(device: DeviceContext<State>, byte: number): unknown;
  read?(device: DeviceContext<State>): number;
  stop?(device: DeviceContext<State>): void;
}

export interface SpiCallbacks<State> {
  select?(device: DeviceContext<State>, selected: boolean): void;
  /** Takes a byte, and returns the one that goes the other way at the same time. */
  transfer(device: DeviceContext<State>, byte: number): number;
}

/** A memory-mapped block; or with `i2c` or `spi`, a part on that bus. Many machines may share one definition. */
export interface DeviceDefinition<State = unknown> {
  /** Of its node, before the "@". It is unique in a machine, and snapshots know the device by it. */
  name: string;
  compatible?: string | readonly string[];
  /** The label, alias or path of a node that the tree already has, in place of a new one. */
  node?: string;
  /** For a part, the label, alias or path of its controller. */
  bus?: string;
  /** A physical address, by default a free one; or an I2C address or a chip select. */
  address?: number;
  /** Of a block. By default the pages that its registers need. */
  size?: number;
  /** A shared interrupt of the GIC, or `true` for a free one. */
  interrupt?: number | boolean;
  /** More for its node. `clocks`, `resets`, `power-domains` and `iommus` take effect. */
  properties?: Readonly<Record<string, NodeProperty>>;

  registers?: Readonly<Record<string, RegisterDefinition>>;
  timers?: readonly string[];
  inputs?: Readonly<Record<string, InputDefinition>>;
  /** JSON, in which a `Uint8Array` may stand anywhere. */
  state?: State;

  /** What a read returns, if not the stored value. Change nothing here: inspectors call it too. */
  liveValue?(device: DeviceContext<State>, register: string, index: number): number | undefined;
  afterRead?(device: DeviceContext<State>, register: string, index: number): void;
  afterWrite?(device: DeviceContext<State>, register: string, written: number, index: number): void;
  onTimer?(device: DeviceContext<State>, timer: string): void;
  onInput?(device: DeviceContext<State>, input: string): void;
  /** Also at power-on. */
  onReset?(device: DeviceContext<State>): void;
  /** Follows each of the others, except `liveValue`: the place to drive the interrupt from the state. */
  update?(device: DeviceContext<State>): void;
  i2c?: I2cCallbacks<State>;
  spi?: SpiCallbacks<State>;
}

/** Returns its argument. It is here so that TypeScript infers the type of `state`. */
export function defineDevice<State>(definition: DeviceDefinition<State>): DeviceDefinition<State> {
  return definition;
}
