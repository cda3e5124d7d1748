// Clocks, resets and power domains.
import type { ChipBlock } from "../chips/chip.ts";
import { findClock, RESETS, resetName } from "../chips/tegra210/car/index.ts";
import { MC } from "../chips/tegra210/index.ts";
import { isPartition, PARTITIONS, partitionName } from "../chips/tegra210/partitions.ts";
import { CAR, PMC } from "../chips/tegra210/system.ts";
import type { TreeNode } from "../devicetree/index.ts";
import type { Reference } from "../devicetree/tree.ts";
import { bindingOf, HOT_RESETS, ID_COUNTS } from "./bindings.ts";
import { foreign, lineage, type Subject } from "./subject.ts";

const GATE_LISTS = ["clocks", "resets"] as const;
type GateList = (typeof GATE_LISTS)[number];

function named(list: GateList, id: number): string {
  const name = list === "clocks" ? findClock(id)?.name : RESETS[id] && resetName(id);
  return `${list.slice(0, -1)} ${id}${name && name !== String(id) ? ` (${name})` : ""}`;
}

const uses = (row: ChipBlock, list: GateList, id?: number): boolean =>
  id !== undefined && Object.values(row[list] ?? {}).includes(id);

const idOf = (subject: Subject, { node, args }: Reference): number | undefined =>
  subject.is(node, CAR) ? args[0] : undefined;

function describe(subject: Subject, list: GateList, reference: Reference): string {
  const id = idOf(subject, reference);
  return id === undefined ? foreign(reference) : named(list, id) + subject.owners((row) => uses(row, list, id));
}

export const isPowerDomain = (subject: Subject, node: TreeNode): boolean =>
  node.parent?.name === "powergates" && subject.is(node.parent.parent, PMC);

const liesIn = (row: ChipBlock, partition: number): boolean =>
  row.partition === partition || bindingOf(row).alsoIn === partition;

/** The other nodes that may hold a block's clocks and resets for it: its buses, and their power domains and its own. */
function keepers(subject: Subject): TreeNode[] {
  const nodes = lineage(subject.node);
  const domains = nodes.flatMap((node) => subject.peek(node, "power-domains").map((domain) => domain.node));
  return [...nodes.slice(1), ...domains];
}

function checkHotReset(subject: Subject, { name, clientGroup }: ChipBlock, reference: Reference, index: number): void {
  const [id] = reference.args;
  const expected = HOT_RESETS[clientGroup ?? -1];
  if (id === expected) return;
  const says = `hot reset ${id}${subject.owners((row) => HOT_RESETS[row.clientGroup ?? -1] === id)}`;
  const chipHas = expected === undefined ? "no hot reset" : `hot reset ${expected}`;
  subject.wrong("resets", says, `${chipHas} for ${name}`, reference.name ?? index);
}

function checkRange(subject: Subject, list: GateList, reference: Reference, index: number): void {
  const id = idOf(subject, reference) ?? 0;
  const count = list === "clocks" ? ID_COUNTS.clock : ID_COUNTS.reset;
  if (id >= count) subject.wrong(list, named(list, id), `${list} 0 to ${count - 1}`, reference.name ?? index);
}

function checkGateList(subject: Subject, row: ChipBlock, list: GateList): void {
  const references = subject.read(list);
  if (!references) return;
  const wanted = new Map(Object.entries(row[list] ?? {}));
  const unmet = new Map(wanted);
  const forRow = (id: number): string => `${named(list, id)} for ${row.name}`;
  references.forEach((reference, index) => {
    const id = idOf(subject, reference);
    const name = reference.name ?? [...wanted.keys()][index];
    const expected = wanted.get(name);
    unmet.delete(name);
    if (list === "resets" && subject.is(reference.node, MC)) checkHotReset(subject, row, reference, index);
    else if (expected === undefined || bindingOf(row).anyClock?.includes(name))
      checkRange(subject, list, reference, index);
    else if (id !== expected)
      subject.wrong(list, describe(subject, list, reference), forRow(expected), reference.name ?? index);
  });
  const kept = keepers(subject).flatMap((node) => subject.peek(node, list).map((each) => idOf(subject, each)));
  for (const [name, id] of unmet) if (!kept.includes(id)) subject.missing(list, forRow(id), name);
}

function checkDomains(subject: Subject, row: ChipBlock): void {
  const domains = subject.read("power-domains");
  if (!domains) return;
  const { partition } = row;
  const chipHas = `${partition === undefined ? "no partition" : `partition "${partitionName(partition)}"`} for ${row.name}`;
  const partitionOf = ({ node }: Reference): number =>
    isPowerDomain(subject, node) && isPartition(node.name) ? PARTITIONS[node.name] : -1;
  const strays = domains.filter((domain) => !liesIn(row, partitionOf(domain)));
  for (const stray of strays) {
    const says = isPowerDomain(subject, stray.node) ? `partition "${stray.node.name}"` : foreign(stray);
    subject.wrong("power-domains", says, chipHas, domains.indexOf(stray));
  }
  if (strays.length > 0 || partition === undefined || bindingOf(row).switchesPower) return;
  const inherited = lineage(subject.node).flatMap((node) => subject.peek(node, "power-domains"));
  if (!inherited.some((domain) => partitionOf(domain) === partition)) subject.missing("power-domains", chipHas);
}

export function checkGates(subject: Subject, row: ChipBlock): void {
  for (const list of GATE_LISTS) checkGateList(subject, row, list);
  checkDomains(subject, row);
}

export function checkAddOnGates(subject: Subject): void {
  for (const list of GATE_LISTS) {
    for (const [index, reference] of subject.read(list)?.entries() ?? []) checkRange(subject, list, reference, index);
  }
  subject.read("power-domains");
}

/** The PMC's driver finds a partition by its node's name, and toggles these clocks and resets as it switches it. */
export function checkPowerDomain(subject: Subject): void {
  const { name } = subject.node;
  if (!isPartition(name)) {
    subject.report("power-domain", "its name", `"${name}"`, `the partitions ${Object.keys(PARTITIONS).join(", ")}`);
    return;
  }
  const inside = subject.rows.filter((row) => liesIn(row, PARTITIONS[name]));
  const chipHas = `${inside.map((row) => row.name).join(", ") || "no block"} in partition "${name}"`;
  for (const list of GATE_LISTS) {
    subject.read(list)?.forEach((reference, index) => {
      const isHot = list === "resets" && subject.is(reference.node, MC);
      const owns = (row: ChipBlock): boolean =>
        isHot ? HOT_RESETS[row.clientGroup ?? -1] === reference.args[0] : uses(row, list, idOf(subject, reference));
      if (inside.some(owns)) return;
      const says = isHot ? `hot reset ${reference.args[0]}${subject.owners(owns)}` : describe(subject, list, reference);
      if (subject.rows.some(owns)) subject.wrong(list, says, chipHas, index);
      else checkRange(subject, list, reference, index);
    });
  }
}
