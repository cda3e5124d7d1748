import type { ChipBlock } from "../../chips/chip.ts";
import { tegra210 } from "../../chips/tegra210/index.ts";
import { DeviceTree, type PropertyValue, type TreeNode } from "../../devicetree/index.ts";

/** `undefined` leaves a property out, also one that the chip's table would give. */
export type Properties = Record<string, PropertyValue | undefined>;

export const LEVEL_HIGH = 4;
export const LEVEL_LOW = 8;
export const ACTIVE_HIGH = 0;
export const ACTIVE_LOW = 1;

/** The labels of the PMC's power domains, by partition. Drivers switch the other partitions themselves. */
const POWER_DOMAINS: Record<number, string> = { 2: "pd_venc", 17: "pd_sor", 23: "pd_vic", 27: "pd_audio" };

/** Labels count down from here, so they never meet the phandles that `TreeNode` hands out, which count up. */
const FIRST_PHANDLE = 0x400;

/** The specifier of a shared interrupt, for the GIC or the legacy controller. */
export const spi = (number: number): number[] => [0, number, LEVEL_HIGH];

/** Builds the lab board's tree. Labels are those of the stock trees, so the same overlays fit. */
export class Lab {
  readonly tree = new DeviceTree("lab");
  readonly root = this.tree.root;
  readonly #symbols = this.root.add("__symbols__");
  readonly #rows = tegra210.blocks(tegra210.cores);
  readonly #phandles = new Map<string, number>();
  readonly #nodes = new Map<string, TreeNode>();

  /** The phandle of a label, whose node may come later. */
  ref(label: string): number {
    const phandle = this.#phandles.get(label) ?? FIRST_PHANDLE - this.#phandles.size;
    this.#phandles.set(label, phandle);
    return phandle;
  }

  /** The node that has a label already. */
  node(label: string): TreeNode {
    const node = this.#nodes.get(label);
    if (node) return node;
    throw new Error(`the lab tree has no node labelled ${label} yet`);
  }

  /** Adds a node. As in tree source, its name may start with a label: "fan: pwm-fan". */
  add(labelAndName: string, properties: Properties = {}, parent: TreeNode = this.root): TreeNode {
    const [label, name] = splitLabel(labelAndName);
    const node = parent.add(name);
    for (const property in properties) {
      const value = properties[property];
      if (value !== undefined) node.set(property, value);
    }
    if (label) {
      this.#nodes.set(label, node.set("phandle", this.ref(label)));
      this.#symbols.set(label, node.path);
    }
    return node;
  }

  /** Adds the node of an on-chip block, with all that its row in the chip's table says. */
  block(labelAndName: string, properties: Properties = {}, parent: TreeNode = this.root): TreeNode {
    const [, name] = splitLabel(labelAndName);
    const row = this.#rows.find((each) => each.name === name);
    if (!row) throw new Error(`the chip has no block named ${name}`);
    return this.add(labelAndName, { ...this.#describe(row, parent), ...properties }, parent);
  }

  /** The cells that refer to one of the chip's GPIOs, such as `gpio("X", 5, ACTIVE_LOW)`. */
  gpio(port: string, pin: number, flags: number = ACTIVE_HIGH): number[] {
    const portNumber = port.charCodeAt(0) - "A".charCodeAt(0) + 26 * (port.length - 1);
    return [this.ref("gpio"), 8 * portNumber + pin, flags];
  }

  /** Adds a rail that is always on, and returns its phandle. */
  supply(label: string, microvolts: number): number {
    this.add(`${label}: regulator-${label.replaceAll("_", "-")}`, {
      compatible: "regulator-fixed",
      "regulator-name": label.toUpperCase(),
      "regulator-min-microvolt": microvolts,
      "regulator-max-microvolt": microvolts,
      "regulator-always-on": true,
    });
    return this.ref(label);
  }

  #describe(row: ChipBlock, { addressCells, sizeCells }: TreeNode): Properties {
    const widen = (value: number, cells: number): number[] => (cells === 2 ? [0, value] : [value]);
    const domain = row.partition === undefined ? undefined : POWER_DOMAINS[row.partition];
    return {
      compatible: row.compatible,
      reg: row.regions.flatMap(([address, size]) => [...widen(address, addressCells), ...widen(size, sizeCells)]),
      interrupts: row.interrupts?.flatMap(spi),
      ...this.#list("clock", "tegra_car", row.clocks),
      ...this.#list("reset", "tegra_car", row.resets),
      ...this.#list("dma", "apbdma", row.dmaRequests),
      "power-domains": domain && this.ref(domain),
      iommus: row.clientGroup === undefined ? undefined : [this.ref("mc"), row.clientGroup],
    };
  }

  #list(kind: string, provider: string, ids: Record<string, number> | undefined): Properties {
    if (!ids) return {};
    const phandle = this.ref(provider);
    return { [`${kind}s`]: Object.values(ids).flatMap((id) => [phandle, id]), [`${kind}-names`]: Object.keys(ids) };
  }
}

function splitLabel(labelAndName: string): [label: string | undefined, name: string] {
  const [first, second] = labelAndName.split(": ");
  return second ? [first, second] : [undefined, first];
}
