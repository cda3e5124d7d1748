import type { DeviceTree } from "../devicetree/index.ts";
import { TegrasimError } from "../errors.ts";
import type { Chip } from "./chip.ts";
import { tegra210 } from "./tegra210/index.ts";

export const CHIPS: Chip[] = [tegra210];

export function chipFor(tree: DeviceTree, name: string): Chip {
  const { compatible } = tree.root;
  const chip = CHIPS.find((each) => compatible.includes(each.compatible));
  if (chip) return chip;
  const wanted = compatible.at(-1) ?? "no chip (its root has no compatible)";
  const known = CHIPS.map((each) => each.compatible).join(", ");
  throw new TegrasimError("bad-tree", `${name} is a tree for ${wanted}; tegrasim models only ${known}`);
}
