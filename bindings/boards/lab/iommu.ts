// Variants of the lab board with add-on IOMMUs. Their masters are copy engines, which have two interfaces each.
import type { TreeNode } from "../../devicetree/index.ts";
import { type Lab, type Properties, spi } from "./builder.ts";

const SMMU_BANKS = 8;
/** An empty entry of `iommus`. */
const BYPASS = 0;

/** Adds a node at an address that the X1 leaves empty. */
export function addAt(
  lab: Lab,
  name: string,
  address: number,
  size: number,
  more: Properties,
  bus?: TreeNode,
): TreeNode {
  return lab.add(`${name}@${address.toString(16)}`, { reg: [0, address, 0, size], ...more }, bus);
}

/** Engine `n` has the label `copyN`. They share an interrupt. */
export function addCopyEngine(lab: Lab, number: number, more: Properties, bus?: TreeNode): void {
  const properties: Properties = {
    compatible: "tegrasim,copy-engine",
    interrupts: spi(170),
    "dma-coherent": true,
    ...more,
  };
  addAt(lab, `copy${number}: copy-engine`, 0x6e80_0000 + 0x1000 * number, 0x1000, properties, bus);
}

export function addArmSmmu(lab: Lab, label: string, number: number, more: Properties = {}): number {
  addAt(lab, `${label}: iommu`, 0x6e00_0000 + 0x1_0000 * number, 0x1_0000, {
    compatible: ["arm,mmu-500", "arm,smmu-v2"],
    interrupts: new Array<number>(1 + SMMU_BANKS).fill(171 + number).flatMap(spi),
    "#global-interrupts": 1,
    "#iommu-cells": 1,
    "dma-coherent": true,
    ...more,
  });
  return lab.ref(label);
}

function addSysmmu(lab: Lab, number: number, version: "v3.3" | "v5", more: Properties = {}): number {
  lab.add("sysmmu_clock: clock-sysmmu", { compatible: "fixed-clock", "#clock-cells": 0, "clock-frequency": 266e6 });
  addAt(lab, `sysmmu${number}: sysmmu`, 0x6e40_0000 + 0x1_0000 * number, 0x1000, {
    compatible: [`tegrasim,sysmmu-${version}`, "samsung,exynos-sysmmu"],
    interrupts: spi(174 + number),
    clocks: lab.ref("sysmmu_clock"),
    "clock-names": "sysmmu",
    "#iommu-cells": 0,
    ...more,
  });
  return lab.ref(`sysmmu${number}`);
}

export function addIommus(lab: Lab): void {
  const smmu = addArmSmmu(lab, "smmu", 0);
  addCopyEngine(lab, 0, { iommus: [smmu, 0x10, smmu, 0x11] });
  addCopyEngine(lab, 1, { iommus: [smmu, 0x20, smmu, 0x21] });
  addCopyEngine(lab, 2, { iommus: [addSysmmu(lab, 0, "v5"), addSysmmu(lab, 1, "v5")] });
  const bus = lab.add("window: bus@6e803000", {
    compatible: "simple-bus",
    "#address-cells": 2,
    "#size-cells": 2,
    ranges: [0, 0x6e80_3000, 0, 0x6e80_3000, 0, 0x1000],
    // Its masters see the first GiB of DRAM from 0.
    "dma-ranges": [0, 0, 0, 0x8000_0000, 0, 0x4000_0000],
  });
  addCopyEngine(lab, 3, {}, bus);
}

/** Linux uses one entry format for all System MMUs, so this version needs a board of its own. */
export function addSysmmuV3(lab: Lab): void {
  addCopyEngine(lab, 0, { iommus: [addSysmmu(lab, 0, "v3.3"), addSysmmu(lab, 1, "v3.3")] });
}

export function addChains(lab: Lab): void {
  const outer = addArmSmmu(lab, "outer", 0);
  const inner = addArmSmmu(lab, "inner", 1, { iommus: [outer, 1] });
  const v5 = addSysmmu(lab, 0, "v5", { iommus: [outer, 2] });
  const v3 = addSysmmu(lab, 1, "v3.3", { iommus: [inner, 2] });
  addCopyEngine(lab, 0, { iommus: [inner, 1, inner, 1] });
  addCopyEngine(lab, 1, { iommus: [v5, v5] });
  addCopyEngine(lab, 2, { iommus: [v3, v3] });
  addCopyEngine(lab, 3, { iommus: [BYPASS, outer, 3] });
  addCopyEngine(lab, 4, {});
}
