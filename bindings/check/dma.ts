// DMA requests and IOMMU groups.
import type { ChipBlock } from "../chips/chip.ts";
import { APB_DMA, MC } from "../chips/tegra210/index.ts";
import { bindingOf, ID_COUNTS } from "./bindings.ts";
import { foreign, type Subject } from "./subject.ts";

/** A node may leave either out: its driver then does without DMA, or without translation. */
export function checkDma(subject: Subject, row: ChipBlock): void {
  const { controller, requests } = bindingOf(row).dma ?? { controller: APB_DMA, requests: row.dmaRequests ?? {} };
  const wanted = new Map(Object.entries(requests));
  subject.read("dmas")?.forEach((reference, index) => {
    const [line] = reference.args;
    const expected = wanted.get(reference.name ?? [...wanted.keys()][index]);
    const arrives = subject.is(reference.node, controller);
    if (arrives && line === expected) return;
    const owner = subject.owners(
      (other) => controller === APB_DMA && Object.values(other.dmaRequests ?? {}).includes(line),
    );
    const chipHas = expected === undefined ? "no such request" : `request ${expected} of ${controller}`;
    const says = arrives ? `request ${line}${owner}` : foreign(reference);
    subject.wrong("dmas", says, `${chipHas} for ${row.name}`, reference.name ?? index);
  });
  subject.read("iommus")?.forEach((reference, index) => {
    const [group] = reference.args;
    const arrives = subject.is(reference.node, MC);
    if (arrives && group === row.clientGroup) return;
    const says = arrives
      ? `group ${group}${subject.owners((other) => other.clientGroup === group)}`
      : foreign(reference);
    const chipHas = row.clientGroup === undefined ? "no group" : `group ${row.clientGroup} of ${MC}`;
    subject.wrong("iommus", says, `${chipHas} for ${row.name}`, index);
  });
}

export function checkAddOnDma(subject: Subject): void {
  const lists = [
    ["dmas", APB_DMA, "request", ID_COUNTS.dmaRequest],
    ["iommus", MC, "group", ID_COUNTS.clientGroup],
  ] as const;
  for (const [list, provider, noun, count] of lists) {
    subject.read(list)?.forEach(({ node, args: [id], name }, index) => {
      if (!subject.is(node, provider) || id < count) return;
      subject.wrong(list, `${noun} ${id}`, `${noun}s 0 to ${count - 1}`, name ?? index);
    });
  }
}
