// Everything that the models declare, for `tegrasim list` and docs/reference/.
import { BOARDS } from "../boards/index.ts";
import type { Block } from "../core/block.ts";
import type { RuleInfo } from "../core/description.ts";
import { Hardware } from "../core/hardware.ts";
import type { DeviceTree } from "../devicetree/index.ts";
import { buildBoard } from "../loader/index.ts";
import type { Board } from "../parts/board.ts";

const MEMORY_BYTES = 1 << 20;

/** A board that is wired, but never started. */
export const boardToDescribe = (module: WebAssembly.Module, tree: DeviceTree): Board =>
  buildBoard(new Hardware(module), tree, MEMORY_BYTES);

/** The blocks of all our own boards, and then one of each model that none of them has. */
export function everyBlock(module: WebAssembly.Module): Block[] {
  const trees = Object.values(BOARDS).flatMap((board) => board.tree?.() ?? []);
  const blocks = trees.flatMap((tree) => boardToDescribe(module, tree).hardware.blocks);
  const spare = new Hardware(module);
  const absent = spare.models.filter((model) => !blocks.some((block) => block.model === model));
  return [...blocks, ...absent.map((model) => spare.add(model, model))];
}

export interface RuleUse extends RuleInfo {
  /** Whether it holds for every block. */
  universal: boolean;
  /** Otherwise, the models that check it. */
  models: string[];
}

/** The universal rules first. Models may share a rule's name and give it their own summary. */
export function rulesOf(module: WebAssembly.Module, blocks: Block[]): RuleUse[] {
  const uses = new Map<string, RuleUse>();
  const useOf = (rule: RuleInfo, universal: boolean): RuleUse => {
    const key = `${rule.name} ${rule.severity} ${rule.summary}`;
    if (!uses.has(key)) uses.set(key, { ...rule, universal, models: [] });
    return uses.get(key) as RuleUse;
  };
  for (const rule of new Hardware(module).universalRules) useOf(rule, true);
  for (const { members, model } of blocks) {
    for (const { rule } of members) {
      const use = rule && useOf(rule, false);
      if (use && !use.universal && !use.models.includes(model)) use.models.push(model);
    }
  }
  return [...uses.values()].sort(
    (a, b) => Number(b.universal) - Number(a.universal) || a.name.localeCompare(b.name, "en"),
  );
}
