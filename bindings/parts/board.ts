import type { Chip, ChipBlock } from "../chips/chip.ts";
import type { Block, Member } from "../core/block.ts";
import type { Hardware } from "../core/hardware.ts";
import type { DeviceTree, TreeNode } from "../devicetree/index.ts";
import type { Part, Provides, Resource } from "./part.ts";
import { wireFromProperties } from "./wiring.ts";

export interface BoardOptions {
  chip: Chip;
  /** Nodes with no model are disabled in it. */
  tree: DeviceTree;
  parts: Part[];
  memoryBytes: number;
  cores: number;
}

/** Nodes under these describe memory and cores, not devices. */
const NOT_DEVICES = ["reserved-memory", "cpus", "chosen"];
/** Features of the core that a tree describes with a node, and that the CPU lacks. */
const MISSING_CORE_FEATURES = /^arm,.*-pmu(v3)?$/;

/** A chip, and what its tree puts around it, built in the core and ready for `hardware.start()`. */
export class Board {
  readonly hardware: Hardware;
  readonly chip: Chip;
  readonly tree: DeviceTree;
  readonly memoryBytes: number;
  readonly cores: Block[];
  /** The row of each on-chip block. */
  readonly rows = new Map<Block, ChipBlock>();
  /** The nodes that were disabled because nothing models them. */
  readonly disabled: TreeNode[] = [];
  readonly #parts: Part[];
  readonly #byNode = new Map<TreeNode, { block: Block; provides?: Provides }>();
  readonly #wiring: (() => void)[] = [];

  constructor(hardware: Hardware, { chip, tree, parts, memoryBytes, cores }: BoardOptions) {
    this.hardware = hardware;
    this.chip = chip;
    this.tree = tree;
    this.memoryBytes = memoryBytes;
    this.#parts = parts;

    hardware.addRam(chip.dramAddress, memoryBytes);
    for (const bank of chip.banks) hardware.addRam(bank.address, bank.size);
    this.cores = Array.from({ length: cores }, (_, index) =>
      hardware.add(`cpu@${index}`, "cortex-a57", { counterHz: chip.counterHz }),
    );
    for (const row of chip.blocks(cores)) this.#addChipBlock(row);
    for (const node of tree.root.children) if (!NOT_DEVICES.includes(node.name)) this.#visit(node);
    for (const wire of this.#wiring) wire();
  }

  /** The block that a node describes. */
  blockOf(node: TreeNode): Block | undefined {
    return this.#byNode.get(node)?.block;
  }

  nodeOf(block: Block): TreeNode | undefined {
    for (const [node, entry] of this.#byNode) if (entry.block === block) return node;
    return undefined;
  }

  /** The port that a reference leads to. A node inside a block's own, such as a power domain, belongs to that block. */
  resolve(resource: Resource, node: TreeNode, cells: number[] = []): Member | undefined {
    for (let owner: TreeNode | undefined = node; owner; owner = owner.parent) {
      const entry = this.#byNode.get(owner);
      if (entry) return entry.provides?.[resource]?.(entry.block, cells, node);
    }
    return undefined;
  }

  #addChipBlock(row: ChipBlock): void {
    const config = typeof row.config === "function" ? row.config(this) : row.config;
    const block = this.hardware.add(row.name, row.model ?? "unmodelled", config);
    for (const [address, size, offset] of row.regions) this.hardware.map(block, address, size, offset);
    this.rows.set(block, row);
    this.#wiring.push(() => {
      this.chip.wire(row, block, this);
      row.wire?.(block, this);
    });
  }

  #visit(node: TreeNode): void {
    if (node.compatible.length > 0 && !this.#matchChipBlock(node) && node.enabled) {
      const part = this.#partFor(node);
      if (part?.model) this.#addPart(part, part.model, node);
      if (!part && this.#needsModel(node)) {
        node.set("status", "disabled");
        this.disabled.push(node);
      }
    }
    if (node.enabled) for (const child of node.children) this.#visit(child);
  }

  /** Whether the node is of a kind that the chip has a model of. At a wrong address it stays, and misbehaves. */
  #matchChipBlock(node: TreeNode): boolean {
    const { compatible } = node;
    let address: number | undefined;
    let known = false;
    for (const [block, row] of this.rows) {
      if (!row.model || !row.compatible.some((each) => compatible.includes(each))) continue;
      known = true;
      address ??= node.regions()[0]?.address;
      if (row.regions.some(([start]) => start === address)) this.#byNode.set(node, { block, provides: row.provides });
    }
    return known;
  }

  #partFor(node: TreeNode): Part | undefined {
    const claimant = this.#parts.find((each) => each.claims?.(node));
    if (claimant) return claimant;
    for (const compatible of node.compatible) {
      const part = this.#parts.find((each) => each.compatible.includes(compatible));
      if (part) return part;
    }
    return undefined;
  }

  /** Other nodes, such as a fixed regulator's, describe nothing that a driver would talk to. */
  #needsModel(node: TreeNode): boolean {
    const controller = node.parent && this.blockOf(node.parent);
    const onBus = node.has("reg") && ["i2c", "spi"].some((bus) => controller?.find(`${bus}.bus`));
    return onBus || node.regions().length > 0 || node.compatible.some((each) => MISSING_CORE_FEATURES.test(each));
  }

  #addPart(part: Part, model: string, node: TreeNode): void {
    const name = this.hardware.find(node.name) ? node.path.slice(1) : node.name;
    const block = this.hardware.add(name, model, part.config?.(node, this));
    const regions = node.regions();
    (part.regionOffsets ?? [0]).forEach((offset, index) => {
      if (regions[index]?.size > 0) this.hardware.map(block, regions[index].address, regions[index].size, offset);
    });
    this.#byNode.set(node, { block, provides: part.provides });
    this.#wiring.push(() => {
      wireFromProperties(block, node, this);
      part.wire?.(block, node, this);
    });
  }
}
