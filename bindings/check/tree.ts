import type { ChipBlock } from "../chips/chip.ts";
import { chipFor } from "../chips/index.ts";
import { applyOverlay, type DeviceTree, isOverlay, readTree, type TreeNode } from "../devicetree/index.ts";
import { TegrasimError } from "../errors.ts";
import { checkKeys } from "../machine/names.ts";
import { checkAddOnAddress, checkAddresses } from "./addresses.ts";
import { checkAddOnDma, checkDma } from "./dma.ts";
import { checkAddOnGates, checkGates, checkPowerDomain, isPowerDomain } from "./gates.ts";
import type { CheckOptions } from "./index.ts";
import { checkAddOnInterrupts, checkInterrupts } from "./interrupts.ts";
import type { TreeProblem } from "./problem.ts";
import { isKindOf, Subject } from "./subject.ts";

const BLOCK_CHECKS = [checkAddresses, checkInterrupts, checkGates, checkDma];
const ADD_ON_CHECKS = [checkAddOnAddress, checkAddOnInterrupts, checkAddOnGates, checkAddOnDma];

/** What dtc adds to a tree: paths, under names that may be those of properties. */
const TABLES = /^\/(aliases|__symbols__|__fixups__|__local_fixups__)(\/|$)/;

function checkNode(tree: DeviceTree, rows: ChipBlock[], node: TreeNode): TreeProblem[] {
  const subject = new Subject(tree, rows, node);
  const { compatible } = node;
  const kindred = rows.filter((row) => isKindOf({ compatible }, row));
  if (kindred.length === 0) {
    for (const check of isPowerDomain(subject, node) ? [checkPowerDomain] : ADD_ON_CHECKS) check(subject);
    return subject.problems;
  }
  // Its address may be the mistake, so it stands for the block of its kind that it differs from least.
  const verdicts = kindred.map((row) => {
    const trial = new Subject(tree, rows, node);
    for (const check of BLOCK_CHECKS) check(trial, row);
    return { problems: trial.problems, distance: trial.problems.length + (row.name === node.name ? 0 : 0.5) };
  });
  return verdicts.reduce((best, each) => (each.distance < best.distance ? each : best)).problems;
}

export function compareWithChip(tree: DeviceTree): TreeProblem[] {
  const chip = chipFor(tree, tree.name);
  const rows = chip.blocks(chip.cores);
  return [...tree.root.walk()].filter(({ path }) => !TABLES.test(path)).flatMap((node) => checkNode(tree, rows, node));
}

function read(bytes: Uint8Array, role: string): DeviceTree {
  if (bytes instanceof Uint8Array) return readTree(bytes, role);
  throw new TegrasimError("bad-option", `${role}: give the bytes of a flattened tree, as a Uint8Array`);
}

export function checkFlattened(dtb: Uint8Array, options: CheckOptions): TreeProblem[] {
  checkKeys("checkTree", options, ["overlays"]);
  const tree = read(dtb, "dtb");
  if (isOverlay(tree)) throw new TegrasimError("bad-tree", "dtb: it is an overlay; give it as one, with its base tree");
  for (const overlay of [options.overlays ?? []].flat()) applyOverlay(tree, read(overlay, "overlay"));
  return compareWithChip(tree);
}
